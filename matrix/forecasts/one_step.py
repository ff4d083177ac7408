"""Exact moments of next year's animals, given a census and the year's environment.

Given those, fates are independent, with density dependence and packs too. A quota only adds the
covariance of drawing without replacement. The moments hold before any dispersal, release or
ceiling.
"""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

from matrix.fates import Fates, onward
from matrix.processes.dispersal import journeys
from matrix.processes.harvest import by_rule
from matrix.theory import Theory
from matrix.year import by_state, fates
from scenario.arrays import Bools, Floats, Ints
from scenario.flows import carried, expected, site_sums
from scenario.resolve.environment.draws import EnvironmentDraws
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
    deaths_by_cause: Floats  # [row, cause]
    journeys: Floats  # [row; deaths on the way, then arrivals by site], where there are routes
    by_class: Floats | None  # [mean, or an upper bound on the variance; row; class], moved on

    @staticmethod
    def of(
        life: LifeCycle,
        cumulants: Floats,
        deaths: Floats,
        at_home: Floats,
        decisions: Floats,
        by_class: Floats | None,
    ) -> "OneStep":
        """`deaths` are [row, site], and `at_home` [row, type] is needed only with routes."""
        mean, variance, fourth = cumulants
        variance[variance < _ROUNDING * mean] = 0
        shares = life.causes.annual / life.causes.annual.sum(axis=1, keepdims=True)
        moving = (
            journeys(life.routes, decisions, at_home, life.types.site) if life.routes else at_home
        )
        return OneStep(mean, variance, fourth, deaths @ shares, moving, by_class)

    @property
    def covariance(self) -> Floats:
        """Of survivors and recruits."""
        twice = self.variance[0] - self.variance[1] - self.variance[2]
        return np.where(np.abs(twice) < _ROUNDING * self.mean[0], 0, twice / 2)


def is_exact(life: LifeCycle) -> bool:
    """Not where a quota's stock is itself random: with young in it, or after an earlier season."""
    return not life.hunting.random_stock


def one_step(
    theory: Theory,
    step: int,
    weather: EnvironmentDraws,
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
    deaths, at_home = np.zeros((rows, life.types.sites)), np.zeros(counts.shape)
    decisions = np.zeros((rows, len(life.formulas.decisions)))
    for part, its_weather in by_state(theory, weather):
        year = fates(theory, step, its_weather, counts[part])
        cumulants[:, :, part] = _cumulants(life, step, year, counts[part], members[part])
        if life.routes:
            at_home[part], decisions[part] = np.add(*year.at_home(members[part])), year.decisions
        if life.density_model != "ceiling" and group is None:
            by_class[:, part] = life.types.by_class(_by_type(year, members[part]))
        if life.causes.names:
            dying = members[part] * (year.leslie - year.advances) * life.causes.applies
            deaths[part] = site_sums(dying, life.types.sites)
    return OneStep.of(life, cumulants, deaths, at_home, decisions, by_class)


def kept_share(year: Fates) -> Floats:
    """Of a mother's litter: the part that lives, is counted and escapes the hunt."""
    spared = (1 - year.young_harvest) * np.ones(len(year.cycle.litters))
    return np.asarray(year.kept * expected(year.cycle.offspring, spared))


def brood_moments(breeding: Floats, kept: Floats, factorial: Floats) -> list[Floats]:
    """E[Y^r], r = 1 to 4, for the recruits Y of a female at the breeding season.

    Y's factorial moments are those of the litter, times `breeding` and `kept`^r.
    """
    thinned, power = [], breeding
    for moment in factorial:
        power = power * kept
        thinned.append(power * moment)
    return [np.asarray(sum(s * f for s, f in zip(row, thinned, strict=False))) for row in _STIRLING]


def each_animal(
    brood: list[Floats], breeds: Floats, advances: Floats, unchanged: Floats, harvested_breed: Bools
) -> tuple[list[tuple[Floats, ...]], list[Floats]]:
    """By part: one animal's cumulants 1, 2 and 4, and its mean less what it gives if harvested."""
    young = [breeds * moment for moment in brood[1:]]
    # (1 + Y)^r for an animal that advances, less the Y^r already in `young`.
    everything = [
        young[r - 1] + unchanged + advances * sum(comb(r, k) * brood[k] for k in range(r))
        for r in range(1, 5)
    ]
    if_harvested, cumulants, gains = brood[1] * harvested_breed, [], []
    parts = (
        (everything, if_harvested),
        ([advances + unchanged] * 4, np.zeros(1)),
        (young, if_harvested),
    )
    for (m1, m2, m3, m4), harvested_mean in parts:
        square = m1 * m1
        fourth = m4 - 4 * m3 * m1 - 3 * m2 * m2 + square * (12 * m2 - 6 * square)
        cumulants.append((m1, m2 - square, fourth))
        gains.append(m1 - harvested_mean)
    return list(cumulants), gains


def quota_is_late(life: LifeCycle, step: int) -> Bools:
    return np.asarray(life.hunting.by_quota[life.hunting.late_rule[step]])


def quota_rule(life: LifeCycle, step: int) -> Ints:
    """[type]: the rule of the season in which it faces a quota, if it does."""
    hunting = life.hunting
    return np.asarray(
        np.where(quota_is_late(life, step), hunting.late_rule[step], hunting.rule[step])
    )


def quota_share(life: LifeCycle, step: int, year: Fates) -> Floats:
    return np.where(quota_is_late(life, step), year.late_harvest, year.harvest - year.late_harvest)


def quota_effect(gain: Floats, harvest: Floats) -> Floats:
    """Two of the n animals under a quota covary by minus the product of these, over n - 1."""
    return np.asarray(gain * np.sqrt(harvest / np.where(harvest < 1, 1 - harvest, np.inf)))


def _cumulants(life: LifeCycle, step: int, year: Fates, census: Floats, members: Floats) -> Floats:
    """[cumulant 1, 2 or 4; part; row]."""
    brood = brood_moments(year.breeding, kept_share(year), year.cycle.factorial)
    if not year.breeds_first:
        brood = [expected(year.cycle.moves, moment) for moment in brood]
    each, gains = each_animal(
        [np.ones(1), *brood],
        year.reaches_breeding,
        year.advances,
        year.unchanged,
        quota_is_late(life, step),
    )
    result = np.array([[np.vecdot(members, values) for values in part] for part in each]).swapaxes(
        0, 1
    )
    for part, gain in enumerate(gains if life.hunting.by_quota.any() else ()):
        effect = quota_effect(gain, quota_share(life, step, year))
        result[1, part] += _quota_covariance(life, step, census, members, effect)
    return result


def _quota_covariance(
    life: LifeCycle, step: int, census: Floats, members: Floats, effect: Floats
) -> Floats:
    rule, rules = quota_rule(life, step), len(life.hunting.by_quota)
    pairs = by_rule(members * effect, rule, rules) ** 2 - by_rule(members * effect**2, rule, rules)
    others = np.maximum(by_rule(census, rule, rules) - 1, 1)
    return np.asarray(-(pairs / others) @ life.hunting.by_quota)


def _by_type(year: Fates, members: Floats) -> Floats:
    survivors, recruits = year.following(members)
    pairs, last = year.mothers(members) * year.brood_pairs, year.cycle.onward
    siblings = onward(last, carried(year.cycle.offspring ** (2 if last is None else 1), pairs))
    return np.array([survivors + recruits, (survivors**0.5 + (recruits + siblings) ** 0.5) ** 2])
