"""Density dependence: smooth forms, Jensen's rule above K, and ceilings."""

import math
from typing import Any

from abm.compiled import layout as at
from abm.compiled.dispersal import site_of
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import Plan, Sites, Work
from scenario.arrays import Floats

_UNSEEN, _WANTED = 0, 1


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
        return float(max(1 - strength * fullness ** plan.theta[site], 0.0))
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
    """Remove the excess at random from the animals from `first` on; give the number left."""
    if sites is not None:
        return _cull_each_site(plan, work, sites, step, first, count)
    for _ in range(min(count - int(capacity(plan, work, step, 0) + 0.5), count - first)):
        victim = first + int(uniform(work) * (count - first))
        count -= 1
        work.animals[victim] = work.animals[count]
    return count


@compiled
def _cull_each_site(plan: Plan, work: Work, sites: Sites, step: int, first: int, count: int) -> int:
    """By selection sampling, as a quota is taken."""
    stock, left = sites.stock, first
    for site in range(plan.sites):
        stock[site, _UNSEEN], stock[site, _WANTED] = 0, -int(capacity(plan, work, step, site) + 0.5)
    for index in range(count):
        site = site_of(plan, work.animals[index])
        stock[site, _UNSEEN] += index >= first
        stock[site, _WANTED] += 1
    for index in range(first, count):
        site = site_of(plan, work.animals[index])
        wanted = stock[site, _WANTED]
        taken = wanted > 0 and uniform(work) * stock[site, _UNSEEN] < wanted
        stock[site, _UNSEEN] -= 1
        stock[site, _WANTED] -= taken
        work.animals[left] = work.animals[index]
        left += not taken
    return left
