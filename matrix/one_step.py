"""Exact moments of next year's animals, given a census and the year's environment.

Given those, fates are independent, with density dependence and packs too. A quota only adds the
covariance of drawing without replacement. The moments hold before any release or ceiling.
"""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

from matrix.fates import Fates
from matrix.harvest import by_rule
from matrix.theory import Theory
from matrix.year import by_state, fates
from scenario.arrays import Floats
from scenario.resolve.climate import Weather
from scenario.resolve.life_cycle import LifeCycle

PARTS = ("total", "survival", "reproduction")
_ROUNDING = 1e-12  # what is left of terms that cancel, as they do where a fate is certain
_STIRLING = ((1,), (1, 1), (1, 3, 1), (1, 7, 6, 1))  # factorial moments to raw ones


@dataclass(frozen=True)
class OneStep:
    """A row for each group of animals; [part, row] follows PARTS."""

    mean: Floats
    variance: Floats
    fourth_cumulant: Floats
    class_mean: Floats  # [row, class]
    class_variance_bound: Floats  # an upper bound, which is all that a per-class alarm needs
    deaths_by_cause: Floats  # [row, cause]

    @property
    def covariance(self) -> Floats:
        """Of survivors and recruits."""
        twice = self.variance[0] - self.variance[1] - self.variance[2]
        return np.where(np.abs(twice) < _ROUNDING * self.mean[0], 0, twice / 2)


def is_exact(life: LifeCycle) -> bool:
    """A quota shared with young of the year has a stock that is itself random."""
    return not life.hunting.quota_takes_young


def one_step(
    theory: Theory,
    step: int,
    weather: Weather,
    census: NDArray[np.number],
    group: NDArray[np.number] | None = None,
) -> OneStep:
    """Each cumulant of N' is sum_j n_j k_j, for the cumulant k_j of one animal and its young.

    `census` is [row, type]. `group` is the part of it to predict; by default all of it.
    """
    life, rows = theory.life, len(census)
    counts = census.astype(float)
    members = counts if group is None else group.astype(float)
    cumulants = np.zeros((3, len(PARTS), rows))
    by_class = np.zeros((2, rows, len(life.types.classes)))
    deaths = np.zeros(rows)
    for part, its_weather in by_state(theory, weather):
        year = fates(theory, step, its_weather, counts[part])
        cumulants[:, :, part] = _cumulants(life, step, year, counts[part], members[part])
        by_class[:, part] = _by_type(year, members[part]) @ life.types.merge.T
        deaths[part] = (members[part] * (year.leslie - year.advances)) @ life.causes.applies
    mean, variance, fourth = cumulants
    variance[variance < _ROUNDING * mean] = 0
    shares = life.causes.annual / life.causes.annual.sum()
    return OneStep(mean, variance, fourth, by_class[0], by_class[1], np.outer(deaths, shares))


def _brood_moments(year: Fates) -> list[Floats]:
    """E[Y^r], r = 0 to 4, for the recruits Y of an animal that reaches the breeding season."""
    counted = year.kept * (
        (1 - year.young_harvest) * np.ones(len(year.cycle.moves)) @ year.cycle.offspring
    )
    factorial, power = [], year.breeding
    for moment in year.cycle.factorial:
        power = power * counted
        factorial.append(power * moment)
    raw = [
        np.asarray(sum(s * f for s, f in zip(row, factorial, strict=False))) for row in _STIRLING
    ]
    if not year.breeds_first:
        raw = [moment @ year.cycle.moves for moment in raw]
    return [np.ones(1), *raw]


def _cumulants(life: LifeCycle, step: int, year: Fates, census: Floats, members: Floats) -> Floats:
    """[cumulant 1, 2 or 4; part; row]."""
    brood = _brood_moments(year)
    breeds, advances = year.reaches_breeding, year.advances
    survives = advances + year.unchanged
    young = [breeds * moment for moment in brood[1:]]
    # (1 + Y)^r for an animal that advances, less the Y^r already in `young`.
    everything = [
        young[r - 1] + year.unchanged + advances * sum(comb(r, k) * brood[k] for k in range(r))
        for r in range(1, 5)
    ]
    if_harvested = brood[1] * year.harvested_breed
    parts = ((everything, if_harvested), ([survives] * 4, np.zeros(1)), (young, if_harvested))
    result = np.zeros((3, len(parts), len(members)))
    for index, ((m1, m2, m3, m4), harvested_mean) in enumerate(parts):
        square = m1 * m1
        fourth = m4 - 4 * m3 * m1 - 3 * m2 * m2 + square * (12 * m2 - 6 * square)
        result[:, index] = [np.vecdot(members, each) for each in (m1, m2 - square, fourth)]
        if life.hunting.by_quota.any():
            result[1, index] += _quota_covariance(
                life, step, year, census, members, m1 - harvested_mean
            )
    return result


def _quota_covariance(
    life: LifeCycle, step: int, year: Fates, census: Floats, members: Floats, gain: Floats
) -> Floats:
    """Two of the n animals under a quota are taken with covariance -h (1 - h) / (n - 1)."""
    rule, rules = life.hunting.rule[step], len(life.hunting.by_quota)
    spared = 1 - year.harvest
    effect = gain * np.sqrt(year.harvest / np.where(spared > 0, spared, np.inf))
    pairs = by_rule(members * effect, rule, rules) ** 2 - by_rule(members * effect**2, rule, rules)
    others = np.maximum(by_rule(census, rule, rules) - 1, 1)
    return np.asarray(-(pairs / others) @ life.hunting.by_quota)


def _by_type(year: Fates, members: Floats) -> Floats:
    survivors, recruits = year.survivors(members), year.recruits(members)
    siblings = (year.mothers(members) * year.brood_pairs) @ year.cycle.offspring.T**2
    return np.array([survivors + recruits, (survivors**0.5 + (recruits + siblings) ** 0.5) ** 2])
