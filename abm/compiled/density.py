"""Density dependence: smooth forms, Jensen's rule above K, and ceilings."""

import math
from typing import Any

from abm.compiled import layout as at
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import Plan, Work
from scenario.arrays import Floats


@compiled
def density_factor(plan: Plan, work: Work, total: int, on_recruitment: bool) -> float:
    strength = work.constants[at.STRENGTH]
    if strength == 0 or plan.on_recruitment != on_recruitment:
        return 1.0
    pressure = strength * total
    return math.exp(-pressure) if plan.density == at.RICKER else 1 / (1 + pressure)


@compiled
def crowding_chance(
    plan: Plan,
    work: Work,
    rates: Floats,
    census: Any,
    total: int,
    step: int,
    state: int,
    mated: bool,
) -> float:
    """Jensen above K: the chance of removal that matches the equation's expected total."""
    growth, spared = 0.0, 0.0
    for type in range(len(census)):
        if census[type] == 0:
            continue
        survival, young = rates[at.SURVIVAL, type], 0.0
        for mother in range(len(census)):
            reaches = 1.0 if mother == type else 0.0
            if not plan.breeds_first:
                reaches = survival * plan.moves[state, mother, type]
            young += reaches * rates[at.BREEDING, mother] * rates[at.RECRUITS, mother]
        growth += census[type] * (survival + young * mated - 1)
        spared += census[type] * (1 - work.shares[plan.rule[step, type]])
    if spared <= 0:
        return 0.0
    excess: float = (total / work.constants[at.CAPACITY] - 1) * growth
    return min(max(excess / spared, 0.0), 1.0)


@compiled
def cull(work: Work, first: int, count: int, excess: int) -> int:
    """Remove `excess` at random from the animals from `first` on; give the number left."""
    for _ in range(min(excess, count - first)):
        victim = first + int(uniform(work) * (count - first))
        count -= 1
        work.animals[victim] = work.animals[count]
    return count
