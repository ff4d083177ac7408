"""Who breeds with whom. Mates come from the same site, at the census."""

import math
from typing import Any

from abm.compiled import layout as at
from abm.compiled.dispersal import place_at, sort_by_site, span
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.kinship import accepts, kinship, shared_lethals
from abm.compiled.layout import (
    TYPE,
    Persons,
    Plan,
    Sites,
    Work,
)
from scenario.resolve.classes import Role

_PAIRED = int(Role.PAIRED)


@compiled
def choose_mates(plan: Plan, work: Work, persons: Persons, sites: Sites | None, count: int) -> None:
    if persons.mating == at.IN_PACKS:
        _dominant_pairs(plan, work, persons, count)
    elif persons.mating != at.NO_MATES:
        sort_by_site(plan, work, sites, count)
        for site in range(plan.sites):
            _draw_sires(plan, work, persons, sites, site, count)


@compiled
def _wed(work: Work, persons: Persons, female: int, male: int) -> None:
    persons.facts[female, at.MATE], persons.viability[female] = male, 1.0
    load = work.constants[at.LETHAL_EQUIVALENTS, 0] * (1 - persons.lethal_share)
    if load:
        persons.viability[female] = math.exp(-load * kinship(persons, female, male))
    for _ in range(shared_lethals(persons, female, male)):
        persons.viability[female] *= 0.75


@compiled
def _dominant_pairs(plan: Plan, work: Work, persons: Persons, count: int) -> None:
    facts, sires = persons.facts, work.packs[:, 0]  # `survey` will fill the packs in again
    for place in range(count):
        type, facts[place, at.MATE] = work.animals[place] & TYPE, -1
        if plan.role[type] == _PAIRED and plan.male[type]:
            sires[facts[place, at.TERRITORY]] = place
    for place in range(count):
        type = work.animals[place] & TYPE
        if plan.role[type] == _PAIRED and not plan.male[type]:
            _wed(work, persons, place, sires[facts[place, at.TERRITORY]])


@compiled
def _draw_sires(
    plan: Plan, work: Work, persons: Persons, sites: Sites | None, site: int, count: int
) -> None:
    facts, females, males, served = (
        persons.facts,
        persons.places[0],
        persons.places[1],
        persons.places[2],
    )
    waiting = free = 0
    first, end = span(sites, site, count)
    for position in range(first, end):
        place = place_at(sites, position)
        type, mate = work.animals[place] & TYPE, facts[place, at.MATE]
        bonded = persons.mating == at.FOR_LIFE and mate >= 0 and plan.mature[type]
        other = work.animals[max(mate, 0)] & TYPE
        if bonded and plan.mature[other] and plan.site[other] == site:
            if not plan.male[type]:
                _wed(work, persons, place, mate)
            continue
        facts[place, at.MATE], served[place] = -1, 0
        females[waiting], males[free] = place, place
        waiting += plan.mature[type] & (not plan.male[type])
        free += plan.mature[type] & plan.male[type]
    while waiting and free:
        turn = int(uniform(work) * waiting) if persons.max_mates else waiting - 1
        female, waiting = females[turn], waiting - 1
        females[turn] = females[waiting]
        choice = any_accepted(persons, work, female, males[:free])
        if choice < 0:
            continue
        male = males[choice]
        _wed(work, persons, female, male)
        if persons.mating == at.FOR_LIFE:
            facts[male, at.MATE] = female
        served[male] += 1
        if served[male] == persons.max_mates:
            free -= 1
            males[choice] = males[free]


@compiled
def any_accepted(persons: Persons, work: Work, chooser: int, candidates: Any) -> int:
    """The position of a random one of these places that is not close kin, or -1."""
    if persons.avoid_from > 1:
        return int(uniform(work) * len(candidates))
    accepted = 0
    for position in range(len(candidates)):
        accepted += accepts(persons, chooser, candidates[position])
    skip = int(uniform(work) * accepted)
    for position in range(len(candidates)):
        skip -= accepts(persons, chooser, candidates[position])
        if skip < 0:
            return position
    return -1
