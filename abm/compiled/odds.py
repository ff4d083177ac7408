"""Turning the year's rates and the census into each type's thresholds."""

import math
from typing import Any

from abm.compiled import layout as at
from abm.compiled.generator import threshold
from abm.compiled.jit import compiled
from abm.compiled.layout import Plan, Work
from scenario.arrays import Floats


@compiled
def _density_factor(plan: Plan, total: int, on_recruitment: bool) -> float:
    if plan.strength == 0 or plan.on_recruitment != on_recruitment:
        return 1.0
    pressure = plan.strength * total
    return math.exp(-pressure) if plan.density == at.RICKER else 1 / (1 + pressure)


@compiled
def _mated(plan: Plan, census: Any) -> bool:
    if not plan.needs_mate:
        return True
    males = 0
    for type in range(len(census)):
        males += census[type] * (plan.male[type] and plan.mature[type])
    return males > 0


@compiled
def set_breeding_odds(
    plan: Plan, work: Work, rates: Floats, census: Any, total: int, state: int
) -> None:
    mated, factor = _mated(plan, census), _density_factor(plan, total, True)
    for type in range(len(census)):
        for column in range(at.FIXED):
            work.odds[type * at.ROW + column] = plan.tables[state, type, column]
        work.odds[type * at.ROW + at.HAS_LITTER] = threshold(rates[at.BREEDING, type] * mated)
        work.odds[type * at.ROW + at.NEWBORN_LIVES] = threshold(rates[at.KEPT, type] * factor)


@compiled
def _removal_chance(
    plan: Plan, work: Work, rates: Floats, census: Any, total: int, step: int, state: int
) -> float:
    """Jensen above K: the chance of removal that matches the equation's expected total."""
    mated, growth, spared = _mated(plan, census), 0.0, 0.0
    for type in range(len(census)):
        if census[type] == 0:
            continue
        survival, young = rates[at.SURVIVAL, type], 0.0
        for mother in range(len(census)):
            reaches = 1.0 if mother == type else 0.0
            if not plan.breeds_first:
                reaches = survival * plan.moves[state, mother, type]
            litter = plan.mean_litter[state, mother] * rates[at.KEPT, mother]
            young += reaches * rates[at.BREEDING, mother] * litter
        growth += census[type] * (survival + young * mated - 1)
        spared += census[type] * (1 - work.shares[plan.rule[step, type]])
    if spared <= 0:
        return 0.0
    return min(max((total / plan.capacity - 1) * growth / spared, 0.0), 1.0)


@compiled
def set_fate_odds(
    plan: Plan, work: Work, rates: Floats, census: Any, total: int, step: int, state: int
) -> None:
    factor, room, removal = _density_factor(plan, total, False), 1.0, 0.0
    if plan.density == at.JENSEN:
        room = max(1 - total / plan.capacity, 0.0)
        if total > plan.capacity:
            removal = _removal_chance(plan, work, rates, census, total, step, state)
    for type in range(len(census)):
        rule = plan.rule[step, type]
        share, survival, leslie = work.shares[rule], rates[at.SURVIVAL, type] * factor, room
        if 0 < share < 1:  # from here on, chances are for an animal that the hunters missed
            survival = min(survival * (1 - (1 - plan.compensation) * share) / (1 - share), 1.0)
            leslie = min(room / (1 - share), 1.0)
        harvest = 0.0 if plan.by_quota[rule] else share  # a quota has been taken already
        dies = harvest + (1 - harvest) * removal
        stays = dies + (1 - harvest) * leslie
        odds = work.odds[type * at.ROW :]
        odds[at.REMOVED], odds[at.DIES] = threshold(harvest), threshold(dies)
        odds[at.LIVES] = threshold(dies + (stays - dies) * (1 - survival))
        odds[at.STAYS] = threshold(stays)
        odds[at.BREEDS] = odds[at.DIES] if plan.breeds_first else odds[at.LIVES]
        breeds_now = odds[at.MAY_BREED] * (not plan.after_breeding)
        odds[at.BREEDS_SPAN] = (odds[at.STAYS] - odds[at.BREEDS]) * breeds_now
