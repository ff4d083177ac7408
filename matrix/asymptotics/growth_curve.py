"""Growth against the size of the population, and the sizes at which it stands still."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from matrix.algebra.graph import reached_from
from matrix.asymptotics.structure import left_alone, stable_at
from matrix.forecasts.projection import advance
from scenario.arrays import Floats
from scenario.limits import MAX_CLASSES
from scenario.resolve.life_cycle import LifeCycle

STABLE, THRESHOLD, CYCLES, SWITCH = "stable", "threshold", "cycles", "switch"
_SEARCHED = np.geomspace(0.01, 1e9, 221)
_SHOWN, _MOST_EQUILIBRIA = 120, 12
_DUST, _JUMP, _NUDGE = 1e-8, 1e-5, 1e-6
_MOST_STATE = 3000  # classes times the censuses that formulas read


@dataclass(frozen=True)
class Equilibrium:
    """A size at which the population stands still.

    It grows away from a THRESHOLD if it is above it, and declines if it is below. Where it CYCLES,
    it overshoots for ever. At a SWITCH, growth jumps from above 1 to below it, so it hovers there.
    """

    counts: Floats
    kind: str

    @property
    def total(self) -> float:
        return float(self.counts.sum())


def why_no_curve(life: LifeCycle) -> str | None:
    """The cost grows as the cube of the classes, and a total needs one structure to stand for."""
    types, routes = life.types, life.routes
    if len(types) > MAX_CLASSES or len(types) * (life.formulas.longest_lag + 1) > _MOST_STATE:
        return "the classes are too many, or a lag too long"
    links, hers = np.zeros((types.sites,) * 2), ~types.male[routes.origin]
    links[types.site[routes.destination[hers]], types.site[routes.origin[hers]]] = 1
    if not any(reached_from(links, start).all() for start in np.eye(types.sites, dtype=bool)):
        return (
            "from no site can females disperse to all the others, so the sites settle apart; "
            "analyse each alone, or use `wildpop project`"
        )
    return None


class GrowthCurve:
    """Growth against size in the average first year, with the stable structure of each size."""

    def __init__(self, life: LifeCycle, *, harvested: bool) -> None:
        self.theory = left_alone(life if harvested else replace(life, hunting=life.hunting.closed))
        self.life, self.rates = life, self.theory.life.hunting.rate[0]
        jensen = life.density_model == "jensen"  # whose equation means nothing above K
        self.largest = life.regulation.capacity[0].sum() if jensen else _SEARCHED[-1]

    def growth(self, totals: Floats) -> Floats:
        return stable_at(self.theory, totals, self.rates)[1]

    def shown(self, found: list[Equilibrium]) -> Floats:
        """Return evenly spaced totals that take in the equilibria and the start."""
        start = max(self.life.founders.total, 1)
        top = 1.5 * max(start, *(each.total for each in found)) if found else 10.0 * start
        return np.linspace(0, min(top, self.largest), _SHOWN + 1)[1:]

    @cached_property
    def _searched(self) -> tuple[Floats, Floats]:
        """Return the totals at which growth is known, and that growth less 1."""
        totals = np.union1d(_SEARCHED, self.shown([]))
        surplus = self.growth(totals := totals[totals < self.largest]) - 1
        return totals[np.isfinite(surplus)], surplus[np.isfinite(surplus)]

    @property
    def ever_falls(self) -> bool:
        """Say whether more animals ever grow more slowly than fewer."""
        surplus = self._searched[1]
        return bool((np.maximum.accumulate(surplus) - surplus > _JUMP).any())

    def equilibria(self) -> list[Equilibrium]:
        totals, surplus = self._searched
        clear = np.flatnonzero(np.abs(surplus) > _DUST)
        crossings = [(a, b) for a, b in pairwise(clear) if surplus[a] * surplus[b] < 0]
        found = [
            self._between(totals[a], totals[b], rising=surplus[a] < 0)
            for a, b in crossings[:_MOST_EQUILIBRIA]
        ]
        if self.life.density_model == "jensen" and (surplus[-1:] > 0).any():
            found.append(self._near_K(totals[-1]))
        return [each for each in found if each]

    def _near_K(self, low: float) -> Equilibrium | None:
        """Jensen's equation stands still at K whatever the structure, unless it is hunted."""
        (counts,), (growth,) = stable_at(
            self.theory, np.array([self.largest - _NUDGE * low]), self.rates
        )
        if growth > 1:
            return Equilibrium(counts * self.largest / counts.sum(), STABLE)
        return self._between(low, counts.sum(), rising=False)

    def _between(self, low: float, high: float, *, rising: bool) -> Equilibrium | None:
        """Find the equilibrium between two totals. There is none within a gap of the curve."""
        while high - low > 1e-10 * high:  # many totals cost little more than one
            totals = np.linspace(low, high, 17)
            surplus = (self.growth(totals[1:-1]) - 1) * (1 if rising else -1)
            past = int(np.argmax(np.append(surplus, 1) > 0))
            low, high = totals[past : past + 2]
        (counts, _), (before, after) = stable_at(self.theory, np.array([low, high]), self.rates)
        if np.isnan(before + after):
            return None
        if rising or abs(before - after) > _JUMP:
            return Equilibrium(counts, THRESHOLD if rising else SWITCH)
        return Equilibrium(counts, STABLE if self._largest_root(counts) < 1 + 1e-4 else CYCLES)

    def _largest_root(self, counts: Floats) -> float:
        """Return the spectral radius of the Jacobian, whose state includes the lagged censuses."""
        life, size, step = self.theory.life, len(counts), _NUDGE * max(counts.sum(), 10)
        censuses, years = life.formulas.longest_lag + 1, self.theory.average_years
        jacobian, usual = np.eye(size * censuses, k=-size), np.tile(counts, (size + 1, 1))
        for lag in {0, *(each.lag for each in life.formulas.measures)}:
            history = [usual] * censuses
            history[-1 - lag] = usual + step * np.eye(size + 1, size, k=-1)
            after = advance(self.theory, 0, years, history[-1], self.rates, history[:-1])[0]
            jacobian[:size, lag * size : (lag + 1) * size] = (after[1:] - after[0]).T / step
        return float(np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max())
