"""Exact pedigree kinship among the living."""

from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.jit import compiled
from abm.compiled.layout import TILE, Individuals, U, Work
from abm.compiled.lethals import draw_lethals, drop_lethals, inherit
from abm.compiled.vectors import load, repeated, store, total
from scenario.arrays import Floats

_HALF = np.float32(0.5)


@compiled
def kinship(individuals: Individuals, one: int, other: int) -> float:
    """Of the animals at two places."""
    facts = individuals.facts
    return float(individuals.kinship[U(facts[U(one), at.KIN]), U(facts[U(other), at.KIN])])


@compiled
def accepts(individuals: Individuals, one: int, other: int) -> bool:
    return individuals.avoid_from > 1 or kinship(individuals, one, other) < individuals.avoid_from


@compiled
def _new_row(individuals: Individuals) -> int:
    counters = individuals.counters
    if counters[at.SPARE_ROWS]:
        counters[at.SPARE_ROWS] -= 1
        return int(individuals.spare_rows[counters[at.SPARE_ROWS]])
    counters[at.ROWS_USED] += 1
    return int(counters[at.ROWS_USED] - 1)


@compiled
def free_rows(individuals: Individuals, fates: Any, fate: int) -> None:
    """Of the last census's animals that met this fate."""
    facts, present, spare = individuals.facts, individuals.present, individuals.spare_rows
    first = end = individuals.counters[at.SPARE_ROWS]
    for place in range(len(fates)):
        spare[U(end)] = facts[place, at.KIN]
        end += fates[place] == fate
    for row in spare[first:end]:
        present[U(row)] = 0
    individuals.counters[at.SPARE_ROWS] = end


@compiled
def enter_newborn(
    individuals: Individuals, work: Work, number: int, mother: int, father: int
) -> int:
    """From its parents' rows, give its own. `relate_newborns` then fills in its column."""
    row, table = _new_row(individuals), individuals.kinship
    own, hers, his = table[U(row)], table[U(mother)], table[U(father)]
    for start in range(0, individuals.counters[at.ROWS_USED], TILE):
        store(own, start, (load(hers, start, TILE) + load(his, start, TILE)) * _HALF)
    newborns = individuals.newborns
    newborns[0, U(number)], newborns[1, U(number)], newborns[2, U(number)] = row, mother, father
    if individuals.lethal_share:
        inherit(individuals, work, row, mother, father)
    return row


@compiled
def relate_newborns(individuals: Individuals, born: int) -> None:
    """A row at a time, and only those of the living: to write down a column is slow."""
    table, present, older = individuals.kinship, individuals.present, individuals.places[0]
    rows, mothers, fathers = (
        individuals.newborns[0],
        individuals.newborns[1],
        individuals.newborns[2],
    )
    living = 0
    for row in range(individuals.counters[at.ROWS_USED]):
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
def enter_stranger(
    individuals: Individuals, work: Work, earlier: Any, among: float, common: int
) -> int:
    """Unrelated to all but the `earlier` rows of its own release; give its row."""
    row, table = _new_row(individuals), individuals.kinship
    for other in range(individuals.counters[at.ROWS_USED]):
        table[row, other] = table[other, row] = 0
    for index in range(len(earlier) if among else 0):
        table[row, earlier[index]] = table[earlier[index], row] = among
    table[row, row], individuals.present[row] = 0.5, 1
    if individuals.lethal_share:
        draw_lethals(individuals, work, row, among, common)
    return row


@compiled
def open_studbook(individuals: Individuals, work: Work) -> None:
    """The founders hold the first rows, in order."""
    for one in range(len(individuals.book_living)):
        for other in range(len(individuals.book_living)):
            individuals.kinship[one, other] = individuals.book_kinship[one, other]
    if individuals.lethal_share:
        drop_lethals(individuals, work)


@compiled
def _all_pairs(individuals: Individuals) -> float:
    """The sum of the living's kinships. Single precision adds up no more than a tile."""
    table, present, pairs = individuals.kinship, individuals.present, 0.0
    for top in range(0, individuals.counters[at.ROWS_USED], TILE):
        for left in range(0, top + 1, TILE):
            even = odd = repeated(np.float32(0), TILE)  # two, so that neither waits
            for pair in range(TILE // 2):
                row = U(top + 2 * pair)
                even = even + load(table[row], left, TILE) * present[row]
                odd = odd + load(table[row + U(1)], left, TILE) * present[row + U(1)]
            pairs += total((even + odd) * load(present, left, TILE)) * (1.0 + (left < top))
    return pairs


@compiled
def summarise(individuals: Individuals, count: int, means: Floats) -> None:
    """Inbreeding, gene diversity and lethals."""
    own = lethals = 0.0
    for place in range(count):
        row = U(individuals.facts[place, at.KIN])
        own += individuals.kinship[row, row]
        lethals += individuals.genes[row, 0] if individuals.lethal_share else 0
    if count:
        means[0], means[2] = 2 * own / count - 1, lethals / count
        means[1] = 1 - _all_pairs(individuals) / count**2
