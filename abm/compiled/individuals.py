"""Keeping each animal's own facts with it from one census to the next."""

from typing import Any

import numpy as np

from abm.compiled import kinship
from abm.compiled import layout as at
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import (
    ARRIVED,
    BORN,
    FACTS,
    NO_PACK,
    NOBODY,
    PACK_SHIFT,
    PLACE,
    TYPE,
    Individuals,
    Plan,
    U,
    Work,
)
from abm.compiled.lethals import common_lethals, shared_lethals
from abm.compiled.vectors import load, store
from abm.runs import Roll
from scenario.limits import MAX_KIN
from scenario.resolve.life_history.classes import Role
from scenario.resolve.life_history.heterogeneity import QUANTILES

_TYPE, _ID, _MOTHER, _FATHER, _MATE, _SURVIVAL, _BREEDING, _SHARED = map(int, Roll)
_FLOATER = int(Role.FLOATER)
_DEAD_PARENT = NOBODY - 1


@compiled
def enter_founders(plan: Plan, work: Work, individuals: Individuals, count: int) -> None:
    for row in range(len(individuals.present)):
        individuals.present[row] = 0
    for counter in (at.LAST_ID, at.LAST_LETHAL, at.ROWS_USED, at.SPARE_ROWS):
        individuals.counters[counter] = 0
    for place in range(count):
        work.animals[place] |= ARRIVED
    settle(plan, work, individuals, 0, count, individuals.founder_kinship)
    if len(individuals.book_living):
        kinship.open_studbook(individuals, work)


@compiled
def begin_year(work: Work, individuals: Individuals, count: int) -> None:
    animals, facts = work.animals, individuals.facts
    for place in range(count):
        facts[place, at.TERRITORY] = animals[place] >> PACK_SHIFT
        animals[place] = (animals[place] & NO_PACK) + (place << PACK_SHIFT)


@compiled
def call_roll(work: Work, individuals: Individuals, count: int) -> None:
    """Record the census for the theory, while there is room in the roll."""
    first, facts = individuals.counters[at.ROLLED], individuals.facts
    if first + count > len(individuals.roll):
        individuals.counters[at.ROLLED] = len(individuals.roll)
        return
    for place in range(count):
        row, mate = individuals.roll[first + place], facts[place, at.MATE]
        row[_TYPE], row[_ID] = work.animals[place] & TYPE, facts[place, at.ID]
        row[_MOTHER], row[_FATHER] = facts[place, at.MOTHER], facts[place, at.FATHER]
        row[_SURVIVAL], row[_BREEDING] = facts[place, at.QUANTILE], facts[place, at.QUANTILE + 1]
        if mate >= 0:
            row[_MATE] = facts[mate, at.ID]
            row[_SHARED] = shared_lethals(individuals, place, mate)
    individuals.counters[at.ROLLED] += count


@compiled
def settle(
    plan: Plan, work: Work, individuals: Individuals, before: int, count: int, among: float
) -> None:
    """Move the facts to the new census's places, where `before` animals began the year."""
    if individuals.has_kinship and count > MAX_KIN:
        individuals.counters[at.REFUSAL] = at.TOO_MANY_KIN
        return
    animals, old, new, moved = (
        work.animals,
        individuals.facts,
        individuals.next_facts,
        individuals.places[0],
    )
    newcomers, new_here, role = individuals.places[2], 0, plan.role
    for place in range(before):
        moved[place] = NOBODY
    for place in range(count):
        animal = animals[place]
        is_new = animal & (BORN | ARRIVED) != 0
        source = (animal >> PACK_SHIFT) & PLACE
        source += is_new * (before - source)  # a spare row, which saves a branch
        store(new[place], 0, load(old[U(source)], 0, FACTS))
        moved[U(source)] = newcomers[U(new_here)] = place
        new_here += is_new
    if individuals.has_kinship:  # so that the young take their rows, and the table stays small
        _hold_parents(work, individuals, newcomers[:new_here])
        kinship.free_rows(individuals, moved[:before], NOBODY)
    born = _welcome(work, individuals, newcomers[:new_here], among)
    if individuals.has_kinship:
        kinship.free_rows(individuals, moved[:before], _DEAD_PARENT)
    for_life = individuals.mating == at.FOR_LIFE
    for place in range(count):
        store(old[place], 0, load(new[place], 0, FACTS))
        if for_life and new[place, at.MATE] != NOBODY:
            old[place, at.MATE] = max(moved[new[place, at.MATE]], NOBODY)
        in_pack = role[animals[place] & TYPE] != _FLOATER  # a disperser has left its own
        territory = np.int64(new[place, at.TERRITORY]) * in_pack
        animals[place] = (animals[place] & NO_PACK) + (territory << PACK_SHIFT)
    if individuals.has_kinship:
        kinship.relate_newborns(individuals, born)


@compiled
def _hold_parents(work: Work, individuals: Individuals, places: Any) -> None:
    moved = individuals.places[0]
    for place in places:
        animal = work.animals[U(place)]
        if animal & BORN:
            mother = U((animal >> PACK_SHIFT) & PLACE)
            father = U(individuals.facts[mother, at.MATE])
            moved[mother] -= moved[mother] == NOBODY
            moved[father] -= moved[father] == NOBODY


@compiled
def _welcome(work: Work, individuals: Individuals, places: Any, among: float) -> int:
    """Give the born and the released their facts; return how many were born."""
    old, strangers, born, arrived, common = individuals.facts, individuals.places[1], 0, 0, 0
    for place in places:
        animal, facts = work.animals[U(place)], individuals.next_facts[U(place)]
        source = (animal >> PACK_SHIFT) & PLACE
        if animal & BORN:
            mother = old[source]
            father = old[mother[at.MATE]]
            _name(work, individuals, facts, mother[at.TERRITORY])
            facts[at.MOTHER] = mother[at.ID]
            facts[at.FATHER] = father[at.ID] * (mother[at.MATE] != NOBODY)
            if individuals.has_kinship:
                row = kinship.enter_newborn(individuals, work, born, mother[at.KIN], father[at.KIN])
                facts[at.KIN], born = row, born + 1
        else:
            _name(work, individuals, facts, source)
            if individuals.has_kinship:
                common = common if arrived else common_lethals(individuals, work, among)
                row = kinship.enter_stranger(individuals, work, strangers[:arrived], among, common)
                facts[at.KIN], strangers[arrived], arrived = row, row, arrived + 1
    return born


@compiled
def _name(work: Work, individuals: Individuals, facts: Any, territory: int) -> None:
    individuals.counters[at.LAST_ID] += 1
    facts[at.ID], facts[at.TERRITORY] = individuals.counters[at.LAST_ID], territory
    facts[at.MOTHER], facts[at.FATHER], facts[at.MATE] = 0, 0, -1
    for rate in range(2):
        facts[at.QUANTILE + rate] = (
            int(uniform(work) * QUANTILES) if individuals.differs[rate] else 0
        )
