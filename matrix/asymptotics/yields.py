"""What steady harvest rates lead to: an equilibrium and its yield, or else a growth rate.

Policies are rows of `rates` [cell, rule]. In a random environment the dynamics are those of the
average year.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from matrix.algebra.eigen import growth_rate, without_lingering_males
from matrix.algebra.spectrum import Spectrum
from matrix.asymptotics.growth_curve import why_no_curve
from matrix.asymptotics.structure import left_alone, stable_at
from matrix.averaging import average_years
from matrix.forecasts.projection import NEGATIVE, advance
from matrix.processes.mating import mates_limit, share_mated
from matrix.processes.measures import mean_readings
from matrix.theory import Theory
from matrix.year import by_state, fates
from matrix.years import Years
from scenario.arrays import Bools, Floats, Ints
from scenario.flows import whole
from scenario.resolve.life_cycle import LifeCycle

_SETTLED = 1e-8  # the classes' yearly change, over the total
# A stable equilibrium that loses up to _NUDGE of each class is not _UPSET by so much of its total.
_NUDGE, _UPSET, _NUDGED_YEARS = 1e-4, 1e-3, 2000
_GOLDEN = (5**0.5 - 1) / 2
_GONE = 1e-6  # animals
_NEGATIVE_YEARS = 200  # for which a projection is still followed once it is known to be void
_BLOCK = 20_000  # counts advanced at once, which then stay in the processor's cache
_DUST, _HALF_STEPS = 1e-12, 500


class Outcome(IntEnum):
    SETTLED = 0
    COLLAPSED = 1
    UNSETTLED = 2
    NEGATIVE = 3  # in some class and year, whatever came after


@dataclass(frozen=True)
class Equilibria:
    """Where each projection ended, which is an equilibrium only if it settled or collapsed."""

    outcome: Ints  # [cell]
    counts: Floats  # [cell, type]
    take: Floats  # [cell]

    @property
    def total(self) -> Floats:
        return np.asarray(self.counts.sum(axis=1))


def unhunted(life: LifeCycle, horizon: int) -> Floats:
    """The counts at which the founders settle with no harvest; the founders, if they never do.

    Searches start there, so that they judge a policy and not the smallness of the founders.
    """
    hunting, founders = life.hunting, life.founders.mean
    free = replace(life, hunting=hunting.closed)
    found = equilibria(free, np.zeros_like(hunting.rate[:1]), founders, horizon)
    return np.asarray(found.counts[0] if found.outcome[0] == Outcome.SETTLED else founders)


def equilibria(life: LifeCycle, rates: Floats, start: Floats, horizon: int) -> Equilibria:
    """Project `start` under each policy until nothing changes, or for `horizon` years.

    A projection can also stand still at an unstable equilibrium, so each is then nudged.
    """
    theory = Theory(life)
    found = _projected(theory, rates, np.tile(start, (len(rates), 1)), horizon, _NEGATIVE_YEARS)
    still = np.flatnonzero(found.outcome == Outcome.SETTLED)
    counts = found.counts[still]
    uneven = (np.arange(1, len(start) + 1) * _GOLDEN) % 1  # or sexes and sites would move alike
    nudged = _projected(theory, rates[still], counts * (1 - _NUDGE * uneven), _NUDGED_YEARS)
    stays = np.abs(nudged.counts - counts).sum(axis=1) < _UPSET * counts.sum(axis=1)
    found.outcome[still[~stays]] = Outcome.UNSETTLED
    return found


def _projected(
    theory: Theory, rates: Floats, counts: Floats, horizon: int, if_negative: float = math.inf
) -> Equilibria:
    life, years = theory.life, theory.average_years
    size = max(_BLOCK // (len(life.types) * len(years.weights)), 1)
    take, outcome = np.zeros(len(rates)), np.full(len(rates), Outcome.UNSETTLED.value)
    negative, moving = np.zeros(len(rates), dtype=bool), np.arange(len(rates))
    ones, past = np.ones(len(life.types)), deque[Floats](maxlen=life.formulas.longest_lag)
    with np.errstate(over="ignore", invalid="ignore"):
        for year in range(1, horizon + 1):
            census = counts.copy() if past.maxlen else counts
            for first in range(0, len(moving), size):
                cells = moving[first : first + size]
                before, earlier = counts[cells], [each[cells] for each in past]
                after, take[cells] = advance(theory, 0, years, before, rates[cells], earlier)
                counts[cells] = after
                negative[cells] |= (after < NEGATIVE).any(axis=1)
                stock, change = np.abs(after) @ ones, np.abs(after - before) @ ones
                outcome[cells[(change <= _SETTLED * stock) & np.isfinite(stock)]] = Outcome.SETTLED
                outcome[cells[stock < _GONE]] = Outcome.COLLAPSED
            past.append(census)
            moving = moving[(outcome[moving] == Outcome.UNSETTLED) & np.isfinite(take[moving])]
            if year >= if_negative:
                moving = moving[~negative[moving]]
            if not len(moving):
                break
    gone, lost = outcome == Outcome.COLLAPSED, ~np.isfinite(counts).all(axis=1)
    counts[gone], take[gone] = 0, 0
    counts[lost], take[lost] = np.nan, np.nan
    # What is left of a yield that dwindles to nothing.
    take[(outcome == Outcome.SETTLED) & (np.abs(take) < 10 * _SETTLED * (counts @ ones))] = 0
    outcome[negative] = Outcome.NEGATIVE
    return Equilibria(outcome, counts, take)


def within_jensen(life: LifeCycle, rates: Floats, counts: Floats) -> Bools:
    """[cell]: whether all three of Jensen's fates have a chance of 0 or more at these counts."""
    with np.errstate(invalid="ignore"):
        year = fates(
            Theory(life), 0, life.environment.calm(), counts, literal=True, rule_rates=rates
        )
        possible = (np.minimum(year.leslie, year.unchanged) > -1e-6) | (np.abs(counts) < _GONE)
    return np.asarray(possible.all(axis=1))


class LowDensity:
    """A life cycle at low density: its mean matrix and lambda under any harvest rates.

    Covariates stand at their centre, and a threshold is taken never to stop the hunt. Formulas
    read the starting census, or if it `settles` the stable structure of as many animals.
    """

    def __init__(
        self, life: LifeCycle, years: Years | None = None, *, settles: bool = False
    ) -> None:
        hunting, environment = (
            replace(life.hunting, thresholds=0 * life.hunting.thresholds),
            replace(life.environment, covariates=()),
        )
        self.theory = Theory(
            replace(life, hunting=hunting, environment=environment), stops="always"
        )
        reads = any(map(life.formulas.reads_animals, life.formulas.number))
        self._alone = (
            left_alone(self.theory.life) if settles and reads and not why_no_curve(life) else None
        )
        self.years = years or average_years(self.theory.life, fine=True)
        # Jensen's M - H has a negative diagonal, which adding I cures.
        self.shift = float(life.density_model == "jensen")

    def matrix(self, rates: Floats) -> Floats:
        """By class, plus `shift` on the diagonal. Its root is the females'."""
        life = self.theory.life
        lives, births = self._parts(rates)
        male = life.types.male_class if life.types.social else life.types.male

        def with_mated(share: Any) -> Floats:
            return np.asarray(np.maximum(lives + share * births, 0))

        def surplus(share: float) -> float:
            return float(_mated(life, with_mated(share), male)[0]) - share

        share: Any = 1.0
        if mates_limit(life) and life.types.sites > 1:
            share = _settled(lambda shares: _mated(life, with_mated(shares), male), len(male))
        elif mates_limit(life) and surplus(1) < 0:
            from scipy.optimize import brentq

            share = brentq(surplus, _DUST, 1, xtol=1e-14) if surplus(_DUST) > 0 else 0.0
        return without_lingering_males(with_mated(share), male)

    def _parts(self, rates: Floats) -> tuple[Floats, Floats]:
        theory = self.theory
        nobody = np.zeros(len(theory.life.types))
        parts = np.zeros((2, theory.life.types.each, len(nobody)))
        census = theory.life.founders.mean
        if self._alone:
            (census,), _ = stable_at(self._alone, np.array([max(census.sum(), 1)]), rates)
        for rows, weather in by_state(theory, self.years.weather):
            weather = replace(weather, readings=mean_readings(theory.life, weather, census))
            year = fates(theory, 0, weather, nobody, literal=True, rule_rates=rates)
            for part, flow in zip(parts, year.flows(), strict=True):
                part += (self.years.weights[rows, None, None] * flow).sum(axis=0)
        lives, births = (theory.by_class(year.moved_on(whole(part))) for part in parts)
        return lives + self.shift * np.eye(len(lives)), births

    def growth_rate(self, rates: Floats) -> float:
        return growth_rate(self.matrix(rates)) - self.shift


def _mated(life: LifeCycle, matrix: Floats, male: Bools) -> Floats:
    """A shortage of males sets the structure, which sets the shortage."""
    stable = Spectrum(matrix).right if without_lingering_males(matrix, male) is matrix else None
    return np.ones(1) if stable is None else share_mated(life, stable)


def _settled(step: Callable[[Floats], Floats], size: int) -> Floats:
    """A fixed point, by half steps."""
    shares = np.ones(size)
    for _ in range(_HALF_STEPS):
        shares, last = (shares + step(shares)) / 2, shares
        if np.abs(shares - last).max() < _DUST:
            break
    return shares


def crossing(growth: Callable[[float], float], low: float, high: float) -> float:
    """Where `growth` passes 1 between two values; NaN if it does not.

    Touching 1 at `high` is no crossing: an immortal class would do that for any declining herd.
    """
    first, last = growth(low) - 1, growth(high) - 1
    if abs(first) < _DUST:
        return low
    if abs(last) < _DUST or first * last > 0:
        return math.nan
    from scipy.optimize import brentq

    return float(brentq(lambda value: growth(value) - 1, low, high, xtol=1e-15, rtol=1e-12))
