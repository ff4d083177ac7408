"""Density dependence: smooth forms, Jensen's rule above K, and ceilings."""

import math
from typing import Any

from abm.compiled import layout as at
from abm.compiled.dispersal import count_by_site, site_of
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import Plan, Sites, U, Work
from scenario.arrays import Floats


@compiled
def capacity(plan: Plan, work: Work, step: int, site: int) -> float:
    return float(plan.capacity[step, site] * work.constants[at.CAPACITY, site])


@compiled
def density_factor(plan: Plan, work: Work, step: int, site: int, on_recruitment: bool) -> float:
    strength = work.constants[at.STRENGTH, site]
    if strength == 0 or plan.on_recruitment != on_recruitment:
        return 1.0
    fullness = work.totals[site] / capacity(plan, work, step, site)
    if plan.density == at.THETA_LOGISTIC:
        return float(max(1 - strength * fullness ** work.constants[at.THETA, site], 0.0))
    pressure = strength * fullness
    return math.exp(-pressure) if plan.density == at.RICKER else 1 / (1 + pressure)


@compiled
def crowding_chance(
    plan: Plan,
    work: Work,
    rates: Floats,
    census: Any,
    step: int,
    state: int,
    site: int,
    mated: bool,
) -> float:
    """Jensen above K: the chance of removal that matches the equation's expected total."""
    growth, spared, first = 0.0, 0.0, site * plan.each
    for type in range(first, first + plan.each):
        if census[type] == 0:
            continue
        survival, young = rates[at.SURVIVAL, plan.profile[type]], 0.0
        for mother in range(first, first + plan.each):
            reaches = 1.0 if mother == type else 0.0
            if not plan.breeds_first:
                reaches = survival * plan.moves[state, mother - first, type]
            own = plan.profile[mother]
            young += reaches * rates[at.BREEDING, own] * rates[at.RECRUITS, own]
        growth += census[type] * (survival + young * mated - 1)
        spared += census[type] * (1 - work.shares[plan.rule[step, type]])
    if spared <= 0:
        return 0.0
    excess: float = (work.totals[site] / capacity(plan, work, step, site) - 1) * growth
    return min(max(excess / spared, 0.0), 1.0)


@compiled
def cull(plan: Plan, work: Work, sites: Sites | None, step: int, first: int, count: int) -> int:
    """Remove each site's excess from the animals from `first` on; give the number left.

    They are met in random order, and taken for as long as their site has too many.
    """
    animals, excess, wanted = work.animals, work.excess, 0
    count_by_site(plan, work, sites, count, excess)
    for site in range(plan.sites):
        excess[site] -= int(capacity(plan, work, step, site) + 0.5)
        wanted += max(excess[site], 0)
    unmet = count
    while wanted and unmet > first:
        place, unmet = U(first + int(uniform(work) * (unmet - first))), unmet - 1
        animal, animals[place] = animals[place], animals[U(unmet)]
        home = U(site_of(plan, animal))
        taken = excess[home] > 0
        excess[home] -= 1
        animals[U(unmet)] = animal
        animals[U(unmet)] = animals[U(unmet + taken * (count - 1 - unmet))]
        count, wanted = count - taken, wanted - taken
    return count
