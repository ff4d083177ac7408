"""Growth against the size of the population, and the sizes at which it stands still."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from matrix.asymptotics.structure import left_alone, stable_at
from matrix.asymptotics.yields import Outcome, equilibria
from scenario.arrays import Floats
from scenario.resolve.life_cycle import LifeCycle

STABLE, THRESHOLD, CYCLES, SWITCH = "stable", "threshold", "cycles", "switch"
_SEARCHED = np.geomspace(0.01, 1e9, 221)
_SHOWN, _MOST_EQUILIBRIA, _DUST = 120, 12, 1e-9


@dataclass(frozen=True)
class Equilibrium:
    """The population leaves a THRESHOLD either way. Where it CYCLES, it overshoots for ever. At a
    SWITCH, growth jumps from above 1 to below it, so the population hovers there."""

    counts: Floats
    kind: str

    @property
    def total(self) -> float:
        return float(self.counts.sum())


class GrowthCurve:
    """In the average first year, under the life cycle's harvest and with its stable structure."""

    def __init__(self, life: LifeCycle, *, harvested: bool) -> None:
        self.life = life if harvested else replace(life, hunting=life.hunting.closed)
        self.rates = self.life.hunting.rate[0]
        jensen = life.density_model == "jensen"  # whose equation means nothing above K
        self.largest = life.regulation.capacity[0].sum() if jensen else _SEARCHED[-1]

    def growth(self, totals: Floats) -> Floats:
        return stable_at(self.life, totals, self.rates)[1]

    def shown(self, found: list[Equilibrium]) -> Floats:
        """Evenly spaced totals that take in the equilibria and the start."""
        start = max(self.life.founders.total, 1)
        top = 1.5 * max(start, *(each.total for each in found)) if found else 10.0 * start
        return np.linspace(0, min(top, self.largest), _SHOWN + 1)[1:]

    def equilibria(self) -> list[Equilibrium]:
        totals = np.union1d(_SEARCHED[self.largest > _SEARCHED], self.shown([]))
        surplus = self.growth(totals := totals[totals < self.largest]) - 1
        clear = np.flatnonzero(np.abs(surplus) > _DUST)
        crossings = [(a, b) for a, b in pairwise(clear) if surplus[a] * surplus[b] < 0]
        found = [
            self._between(totals[a], totals[b], rising=surplus[a] < 0)
            for a, b in crossings[:_MOST_EQUILIBRIA]
        ]
        if self.life.density_model == "jensen" and surplus[-1] > 0:
            counts = stable_at(self.life, totals[-1:], self.rates)[0][0]
            found.append(Equilibrium(counts * self.largest / counts.sum(), STABLE))
        return found

    def _between(self, low: float, high: float, *, rising: bool) -> Equilibrium:
        while high - low > 1e-11 * high:  # many totals cost little more than one
            totals = np.linspace(low, high, 41)
            surplus = (self.growth(totals[1:-1]) - 1) * (1 if rising else -1)
            past = int(np.argmax(np.append(surplus, 1) > 0))
            low, high = totals[past : past + 2]
        (counts, _), (before, after) = stable_at(self.life, np.array([low, high]), self.rates)
        if rising or not abs(before - after) < 1e-6:
            return Equilibrium(counts, THRESHOLD if rising else SWITCH)
        nudged = equilibria(left_alone(self.life), self.rates[None], counts, horizon=1)
        return Equilibrium(counts, STABLE if nudged.outcome[0] == Outcome.SETTLED else CYCLES)
