"""Who breeds with whom. Mates come from the same site, at the census."""

import math
from typing import Any

from abm.compiled import layout as at
from abm.compiled.dispersal import place_at, sort_by_site, span
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.kinship import accepts, kinship
from abm.compiled.layout import (
    LISTS,
    NOBODY,
    TYPE,
    Individuals,
    Plan,
    Sites,
    U,
    Work,
)
from abm.compiled.lethals import shared_lethals


@compiled
def choose_mates(
    plan: Plan, work: Work, individuals: Individuals, sites: Sites | None, count: int
) -> None:
    if individuals.mating == at.IN_PACKS:
        _dominant_pairs(plan, work, individuals, count)
    elif individuals.mating != at.NO_MATES:
        sort_by_site(plan, work, sites, count)
        for site in range(plan.sites):
            _draw_sires(plan, work, individuals, sites, site, count)


@compiled
def _wed(work: Work, individuals: Individuals, female: int, male: int) -> None:
    viability, load = 1.0, work.constants[at.LETHAL_EQUIVALENTS, 0] * (1 - individuals.lethal_share)
    if load:
        viability = math.exp(-load * kinship(individuals, female, male))
    if individuals.lethal_share:
        viability *= 0.75 ** shared_lethals(individuals, female, male)
    individuals.facts[U(female), at.MATE], individuals.viability[U(female)] = male, viability


@compiled
def _dominant_pairs(plan: Plan, work: Work, individuals: Individuals, count: int) -> None:
    facts = individuals.facts
    for place in range(count):
        facts[place, at.MATE] = NOBODY
    for first in range(LISTS, (plan.territories + 1) * LISTS, LISTS):
        she, he = work.packs[first + at.DOMINANT], work.packs[first + at.DOMINANT + 1]
        if she != NOBODY and he != NOBODY:
            _wed(work, individuals, she, he)


@compiled
def _draw_sires(
    plan: Plan, work: Work, individuals: Individuals, sites: Sites | None, site: int, count: int
) -> None:
    females, males, served = individuals.places[0], individuals.places[1], individuals.places[2]
    facts, animals, mature, is_male = individuals.facts, work.animals, plan.mature, plan.male
    for_life, waiting, free = individuals.mating == at.FOR_LIFE, 0, 0
    first, end = span(sites, site, count)
    for position in range(first, end):
        place = U(place_at(sites, position))
        type, mate = animals[place] & TYPE, facts[place, at.MATE]
        if for_life and mate != NOBODY and mature[type]:
            other = animals[mate] & TYPE
            if mature[other] and plan.site[other] == site:
                if not is_male[type]:
                    _wed(work, individuals, place_at(sites, position), mate)
                continue
        facts[place, at.MATE], served[place] = NOBODY, 0
        females[U(waiting)] = males[U(free)] = place
        waiting += mature[type] & (not is_male[type])
        free += mature[type] & is_male[type]
    while waiting and free:
        turn = U(int(uniform(work) * waiting) if individuals.max_mates else waiting - 1)
        female, waiting = females[turn], waiting - 1
        females[turn] = females[U(waiting)]
        choice = any_accepted(individuals, work, female, males[:free])
        if choice == NOBODY:
            continue
        male = males[U(choice)]
        _wed(work, individuals, female, male)
        if for_life:
            facts[male, at.MATE] = female
        served[U(male)] += 1
        if served[U(male)] == individuals.max_mates:
            free -= 1
            males[choice] = males[free]


@compiled
def any_accepted(individuals: Individuals, work: Work, chooser: int, candidates: Any) -> int:
    """The position of a random one of these places that is not close kin, or NOBODY."""
    if individuals.avoid_from > 1:
        return int(uniform(work) * len(candidates))
    accepted = 0
    for position in range(len(candidates)):
        accepted += accepts(individuals, chooser, candidates[position])
    skip = int(uniform(work) * accepted)
    for position in range(len(candidates)):
        skip -= accepts(individuals, chooser, candidates[position])
        if skip < 0:
            return position
    return NOBODY
