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
    NO_PACK,
    PACK_SHIFT,
    PLACE,
    TYPE,
    Persons,
    Plan,
    Work,
)
from abm.runs import Roll
from scenario.limits import MAX_KIN
from scenario.resolve.classes import Role
from scenario.resolve.heterogeneity import QUANTILES

_TYPE, _ID, _MOTHER, _FATHER, _MATE, _SURVIVAL, _BREEDING, _SHARED = map(int, Roll)
_FLOATER = int(Role.FLOATER)


@compiled
def found(plan: Plan, work: Work, persons: Persons, count: int) -> None:
    for counter in (at.LAST_ID, at.LAST_LETHAL, at.ROWS_USED, at.SPARE_ROWS):
        persons.counters[counter] = 0
    for place in range(count):
        work.animals[place] |= ARRIVED
    settle(plan, work, persons, 0, count, persons.founder_kinship)
    if len(persons.book_living):
        kinship.open_studbook(persons, work)


@compiled
def begin_year(work: Work, persons: Persons, count: int) -> None:
    for place in range(count):
        persons.facts[place, at.TERRITORY] = work.animals[place] >> PACK_SHIFT
        work.animals[place] = (work.animals[place] & NO_PACK) + (place << PACK_SHIFT)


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
            row[_SHARED] = kinship.shared_lethals(persons, place, mate)
    persons.counters[at.ROLLED] += count


@compiled
def settle(plan: Plan, work: Work, persons: Persons, before: int, count: int, among: float) -> None:
    """Move the facts to the new census's places, where `before` animals began the year."""
    if persons.has_kinship and count > MAX_KIN:
        persons.counters[at.REFUSAL] = at.TOO_MANY_KIN
        return
    old, new, moved, strangers = (
        persons.facts,
        persons.next_facts,
        persons.places[0],
        persons.places[1],
    )
    for place in range(before):
        moved[place] = -1
    arrived = common = 0
    for place in range(count):
        animal = work.animals[place]
        source, facts = (animal >> PACK_SHIFT) & PLACE, new[place]
        if not animal & (BORN | ARRIVED):
            moved[source] = place
            for column in range(at.FACTS):
                facts[column] = old[source, column]
        elif animal & BORN:
            _name(work, persons, facts, old[source, at.TERRITORY])
            father = old[source, at.MATE]
            facts[at.MOTHER], facts[at.FATHER] = (
                old[source, at.ID],
                old[father, at.ID] * (father >= 0),
            )
            if persons.has_kinship:
                facts[at.KIN] = kinship.enter_newborn(
                    persons, work, old[source, at.KIN], old[father, at.KIN]
                )
        else:
            _name(work, persons, facts, source)
            if persons.has_kinship:
                common = common if arrived else kinship.common_lethals(persons, work, among)
                row = kinship.enter_stranger(persons, work, strangers[:arrived], among, common)
                facts[at.KIN], strangers[arrived], arrived = row, row, arrived + 1
        facts[at.TERRITORY] *= plan.role[animal & TYPE] != _FLOATER  # as a disperser has become
        work.animals[place] = (animal & NO_PACK) + (np.int64(facts[at.TERRITORY]) << PACK_SHIFT)
    for place in range(before if persons.has_kinship else 0):
        if moved[place] < 0:
            kinship.free_row(persons, old[place, at.KIN])
    for place in range(count):
        for column in range(at.FACTS):
            old[place, column] = new[place, column]
        if persons.mating == at.FOR_LIFE and old[place, at.MATE] >= 0:
            old[place, at.MATE] = moved[old[place, at.MATE]]


@compiled
def _name(work: Work, persons: Persons, facts: Any, territory: int) -> None:
    persons.counters[at.LAST_ID] += 1
    facts[at.ID], facts[at.TERRITORY] = persons.counters[at.LAST_ID], territory
    facts[at.MOTHER], facts[at.FATHER], facts[at.MATE] = 0, 0, -1
    for rate in range(2):
        facts[at.QUANTILE + rate] = int(uniform(work) * QUANTILES) if persons.differs[rate] else 0
