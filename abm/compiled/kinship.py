"""Exact pedigree kinship among the living."""

from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.jit import compiled
from abm.compiled.layout import TILE, Persons, U, Work
from abm.compiled.lethals import draw_lethals, drop_lethals, inherit
from abm.compiled.vectors import load, repeated, store, total
from scenario.arrays import Floats

_HALF = np.float32(0.5)


@compiled
def kinship(persons: Persons, one: int, other: int) -> float:
    """Of the animals at two places."""
    facts = persons.facts
    return float(persons.kinship[U(facts[U(one), at.KIN]), U(facts[U(other), at.KIN])])


@compiled
def accepts(persons: Persons, one: int, other: int) -> bool:
    return persons.avoid_from > 1 or kinship(persons, one, other) < persons.avoid_from


@compiled
def _new_row(persons: Persons) -> int:
    counters = persons.counters
    if counters[at.SPARE_ROWS]:
        counters[at.SPARE_ROWS] -= 1
        return int(persons.spare_rows[counters[at.SPARE_ROWS]])
    counters[at.ROWS_USED] += 1
    return int(counters[at.ROWS_USED] - 1)


@compiled
def free_rows(persons: Persons, fates: Any, fate: int) -> None:
    """Of the last census's animals that met this fate."""
    facts, present, spare = persons.facts, persons.present, persons.spare_rows
    first = end = persons.counters[at.SPARE_ROWS]
    for place in range(len(fates)):
        spare[U(end)] = facts[place, at.KIN]
        end += fates[place] == fate
    for row in spare[first:end]:
        present[U(row)] = 0
    persons.counters[at.SPARE_ROWS] = end


@compiled
def enter_newborn(persons: Persons, work: Work, number: int, mother: int, father: int) -> int:
    """From its parents' rows, give its own. `relate_newborns` then fills in its column."""
    row, table = _new_row(persons), persons.kinship
    own, hers, his = table[U(row)], table[U(mother)], table[U(father)]
    for start in range(0, persons.counters[at.ROWS_USED], TILE):
        store(own, start, (load(hers, start, TILE) + load(his, start, TILE)) * _HALF)
    newborns = persons.newborns
    newborns[0, U(number)], newborns[1, U(number)], newborns[2, U(number)] = row, mother, father
    if persons.lethal_share:
        inherit(persons, work, row, mother, father)
    return row


@compiled
def relate_newborns(persons: Persons, born: int) -> None:
    """A row at a time, and only those of the living: to write down a column is slow."""
    table, present, older = persons.kinship, persons.present, persons.places[0]
    rows, mothers, fathers = persons.newborns[0], persons.newborns[1], persons.newborns[2]
    living = 0
    for row in range(persons.counters[at.ROWS_USED]):
        older[U(living)] = row
        living += present[row] > 0
    older[living] = older[0]  # two at a time
    for position in range(0, living, 2):
        one, other = U(older[U(position)]), U(older[U(position + 1)])
        first, second = table[one], table[other]
        for number in range(born):
            row = rows[number]
            first[row], second[row] = table[row, one], table[row, other]
    for number in range(born):
        row, mother, father = rows[number], mothers[number], fathers[number]
        own = table[row]
        for earlier in range(number):
            its = table[rows[earlier]]
            own[rows[earlier]] = its[row] = (its[mother] + its[father]) * _HALF
        own[row], present[row] = (1 + table[mother, father]) * _HALF, 1


@compiled
def enter_stranger(persons: Persons, work: Work, earlier: Any, among: float, common: int) -> int:
    """Unrelated to all but the `earlier` rows of its own release; give its row."""
    row, table = _new_row(persons), persons.kinship
    for other in range(persons.counters[at.ROWS_USED]):
        table[row, other] = table[other, row] = 0
    for index in range(len(earlier) if among else 0):
        table[row, earlier[index]] = table[earlier[index], row] = among
    table[row, row], persons.present[row] = 0.5, 1
    if persons.lethal_share:
        draw_lethals(persons, work, row, among, common)
    return row


@compiled
def open_studbook(persons: Persons, work: Work) -> None:
    """The founders hold the first rows, in order."""
    for one in range(len(persons.book_living)):
        for other in range(len(persons.book_living)):
            persons.kinship[one, other] = persons.book_kinship[one, other]
    if persons.lethal_share:
        drop_lethals(persons, work)


@compiled
def _all_pairs(persons: Persons) -> float:
    """The sum of the living's kinships. Single precision adds up no more than a tile."""
    table, present, pairs = persons.kinship, persons.present, 0.0
    for top in range(0, persons.counters[at.ROWS_USED], TILE):
        for left in range(0, top + 1, TILE):
            even = odd = repeated(np.float32(0), TILE)  # two, so that neither waits
            for pair in range(TILE // 2):
                row = U(top + 2 * pair)
                even = even + load(table[row], left, TILE) * present[row]
                odd = odd + load(table[row + U(1)], left, TILE) * present[row + U(1)]
            pairs += total((even + odd) * load(present, left, TILE)) * (1.0 + (left < top))
    return pairs


@compiled
def summarise(persons: Persons, count: int, means: Floats) -> None:
    """Inbreeding, gene diversity and lethals."""
    own = lethals = 0.0
    for place in range(count):
        row = U(persons.facts[place, at.KIN])
        own += persons.kinship[row, row]
        lethals += persons.genes[row, 0] if persons.lethal_share else 0
    if count:
        means[0], means[2] = 2 * own / count - 1, lethals / count
        means[1] = 1 - _all_pairs(persons) / count**2
