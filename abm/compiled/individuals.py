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
    Persons,
    Plan,
    U,
    Work,
)
from abm.compiled.lethals import common_lethals, shared_lethals
from abm.compiled.vectors import load, store
from abm.runs import Roll
from scenario.limits import MAX_KIN
from scenario.resolve.classes import Role
from scenario.resolve.heterogeneity import QUANTILES

_TYPE, _ID, _MOTHER, _FATHER, _MATE, _SURVIVAL, _BREEDING, _SHARED = map(int, Roll)
_FLOATER = int(Role.FLOATER)
_DEAD_PARENT = NOBODY - 1


@compiled
def found(plan: Plan, work: Work, persons: Persons, count: int) -> None:
    for row in range(len(persons.present)):
        persons.present[row] = 0
    for counter in (at.LAST_ID, at.LAST_LETHAL, at.ROWS_USED, at.SPARE_ROWS):
        persons.counters[counter] = 0
    for place in range(count):
        work.animals[place] |= ARRIVED
    settle(plan, work, persons, 0, count, persons.founder_kinship)
    if len(persons.book_living):
        kinship.open_studbook(persons, work)


@compiled
def begin_year(work: Work, persons: Persons, count: int) -> None:
    animals, facts = work.animals, persons.facts
    for place in range(count):
        facts[place, at.TERRITORY] = animals[place] >> PACK_SHIFT
        animals[place] = (animals[place] & NO_PACK) + (place << PACK_SHIFT)


@compiled
def call_roll(work: Work, persons: Persons, count: int) -> None:
    """Record the census for the theory, while there is room in the roll."""
    first, facts = persons.counters[at.ROLLED], persons.facts
    if first + count > len(persons.roll):
        persons.counters[at.ROLLED] = len(persons.roll)
        return
    for place in range(count):
        row, mate = persons.roll[first + place], facts[place, at.MATE]
        row[_TYPE], row[_ID] = work.animals[place] & TYPE, facts[place, at.ID]
        row[_MOTHER], row[_FATHER] = facts[place, at.MOTHER], facts[place, at.FATHER]
        row[_SURVIVAL], row[_BREEDING] = facts[place, at.QUANTILE], facts[place, at.QUANTILE + 1]
        if mate >= 0:
            row[_MATE] = facts[mate, at.ID]
            row[_SHARED] = shared_lethals(persons, place, mate)
    persons.counters[at.ROLLED] += count


@compiled
def settle(plan: Plan, work: Work, persons: Persons, before: int, count: int, among: float) -> None:
    """Move the facts to the new census's places, where `before` animals began the year."""
    if persons.has_kinship and count > MAX_KIN:
        persons.counters[at.REFUSAL] = at.TOO_MANY_KIN
        return
    animals, old, new, moved = work.animals, persons.facts, persons.next_facts, persons.places[0]
    newcomers, new_here, role = persons.places[2], 0, plan.role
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
    if persons.has_kinship:  # so that the young take their rows, and the table stays small
        _hold_parents(work, persons, newcomers[:new_here])
        kinship.free_rows(persons, moved[:before], NOBODY)
    born = _welcome(work, persons, newcomers[:new_here], among)
    if persons.has_kinship:
        kinship.free_rows(persons, moved[:before], _DEAD_PARENT)
    for_life = persons.mating == at.FOR_LIFE
    for place in range(count):
        store(old[place], 0, load(new[place], 0, FACTS))
        if for_life and new[place, at.MATE] != NOBODY:
            old[place, at.MATE] = max(moved[new[place, at.MATE]], NOBODY)
        in_pack = role[animals[place] & TYPE] != _FLOATER  # a disperser has left its own
        territory = np.int64(new[place, at.TERRITORY]) * in_pack
        animals[place] = (animals[place] & NO_PACK) + (territory << PACK_SHIFT)
    if persons.has_kinship:
        kinship.relate_newborns(persons, born)


@compiled
def _hold_parents(work: Work, persons: Persons, places: Any) -> None:
    moved = persons.places[0]
    for place in places:
        animal = work.animals[U(place)]
        if animal & BORN:
            mother = U((animal >> PACK_SHIFT) & PLACE)
            father = U(persons.facts[mother, at.MATE])
            moved[mother] -= moved[mother] == NOBODY
            moved[father] -= moved[father] == NOBODY


@compiled
def _welcome(work: Work, persons: Persons, places: Any, among: float) -> int:
    """Give the born and the released their facts; return how many were born."""
    old, strangers, born, arrived, common = persons.facts, persons.places[1], 0, 0, 0
    for place in places:
        animal, facts = work.animals[U(place)], persons.next_facts[U(place)]
        source = (animal >> PACK_SHIFT) & PLACE
        if animal & BORN:
            mother = old[source]
            father = old[mother[at.MATE]]
            _name(work, persons, facts, mother[at.TERRITORY])
            facts[at.MOTHER] = mother[at.ID]
            facts[at.FATHER] = father[at.ID] * (mother[at.MATE] != NOBODY)
            if persons.has_kinship:
                row = kinship.enter_newborn(persons, work, born, mother[at.KIN], father[at.KIN])
                facts[at.KIN], born = row, born + 1
        else:
            _name(work, persons, facts, source)
            if persons.has_kinship:
                common = common if arrived else common_lethals(persons, work, among)
                row = kinship.enter_stranger(persons, work, strangers[:arrived], among, common)
                facts[at.KIN], strangers[arrived], arrived = row, row, arrived + 1
    return born


@compiled
def _name(work: Work, persons: Persons, facts: Any, territory: int) -> None:
    persons.counters[at.LAST_ID] += 1
    facts[at.ID], facts[at.TERRITORY] = persons.counters[at.LAST_ID], territory
    facts[at.MOTHER], facts[at.FATHER], facts[at.MATE] = 0, 0, -1
    for rate in range(2):
        facts[at.QUANTILE + rate] = int(uniform(work) * QUANTILES) if persons.differs[rate] else 0
