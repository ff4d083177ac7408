"""Exact pedigree kinship among the living, and the recessive lethals that they carry."""

import math
from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.generator import CERTAIN, uniform
from abm.compiled.jit import compiled, summing
from abm.compiled.layout import (
    NO_PACK,
    Persons,
    Work,
)
from scenario.arrays import Floats

_HALF = np.float32(0.5)


@compiled
def kinship(persons: Persons, one: int, other: int) -> float:
    """Of the animals at two places."""
    return float(persons.kinship[persons.facts[one, at.KIN], persons.facts[other, at.KIN]])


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
def free_row(persons: Persons, row: int) -> None:
    persons.present[row] = 0
    persons.spare_rows[persons.counters[at.SPARE_ROWS]] = row
    persons.counters[at.SPARE_ROWS] += 1


@compiled
def enter_newborn(persons: Persons, work: Work, mother: int, father: int) -> int:
    """From its parents' rows, give its own."""
    row, table = _new_row(persons), persons.kinship
    used, own, hers, his = persons.counters[at.ROWS_USED], table[row], table[mother], table[father]
    itself = (1 + hers[father]) * _HALF
    for other in range(used):
        own[other] = (hers[other] + his[other]) * _HALF
    own[row] = itself
    for other in range(used):
        table[other, row] = own[other]
    persons.present[row] = 1
    if persons.lethal_share:
        _inherit(persons, work, row, mother, father)
    return row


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
        _draw_lethals(persons, work, row, among, common)
    return row


@compiled
def _poisson(work: Work, mean: float) -> int:
    count, left = 0, mean + math.log(1 - uniform(work))
    while left > 0:
        count, left = count + 1, left + math.log(1 - uniform(work))
    return count


@compiled
def _lethals_each(persons: Persons, work: Work) -> float:
    """In an average founder."""
    return float(2 * persons.lethal_share * work.constants[at.LETHAL_EQUIVALENTS, 0])


@compiled
def common_lethals(persons: Persons, work: Work, among: float) -> int:
    """Those of the common ancestor of related strangers, as first << 32 | how many."""
    first, count = (
        persons.counters[at.LAST_LETHAL],
        _poisson(work, _lethals_each(persons, work) * (among > 0)),
    )
    persons.counters[at.LAST_LETHAL] += count
    return int(first << 32 | count)


@compiled
def _draw_lethals(persons: Persons, work: Work, row: int, among: float, common: int) -> None:
    """It carries a common lethal with chance c, where c^2 / 2 is the kinship; the rest are new."""
    share = math.sqrt(2 * among)
    persons.genes[row, 0] = 0
    for index in range(common & NO_PACK):
        if uniform(work) < share:
            _carry(persons, row, (common >> 32) + index)
    for _ in range(_poisson(work, _lethals_each(persons, work) * (1 - share))):
        _carry(persons, row, persons.counters[at.LAST_LETHAL])
        persons.counters[at.LAST_LETHAL] += 1


@compiled
def _carry(persons: Persons, row: int, lethal: int) -> None:
    genes = persons.genes[row]
    if genes[0] + 1 == len(genes):
        persons.counters[at.REFUSAL] = at.TOO_MANY_LETHALS
    else:
        genes[0] += 1
        genes[genes[0]] = lethal


@compiled
def _inherit(persons: Persons, work: Work, row: int, mother: int, father: int) -> None:
    """A newborn that lived has one copy, or none, of a lethal that both parents carry."""
    hers, his, i, j = persons.genes[mother], persons.genes[father], 1, 1
    persons.genes[row, 0] = 0
    while i <= hers[0] or j <= his[0]:
        her, him = hers[i] if i <= hers[0] else CERTAIN, his[j] if j <= his[0] else CERTAIN
        if uniform(work) < (2 / 3 if her == him else 1 / 2):
            _carry(persons, row, min(her, him))
        i, j = i + (her <= him), j + (him <= her)


@compiled
def shared_lethals(persons: Persons, one: int, other: int) -> int:
    if not persons.lethal_share:
        return 0
    hers, his = (
        persons.genes[persons.facts[one, at.KIN]],
        persons.genes[persons.facts[other, at.KIN]],
    )
    shared, i, j = 0, 1, 1
    while i <= hers[0] and j <= his[0]:
        shared, i, j = (
            shared + (hers[i] == his[j]),
            i + (hers[i] <= his[j]),
            j + (his[j] <= hers[i]),
        )
    return shared


@compiled
def open_studbook(persons: Persons, work: Work) -> None:
    """The founders hold the first rows, in order. Lethals are dropped down from the ancestors."""
    living, genes, first = persons.book_living, persons.genes, len(persons.kinship)
    for one in range(len(living)):
        for other in range(len(living)):
            persons.kinship[one, other] = persons.book_kinship[one, other]
    if not persons.lethal_share:
        return
    common = common_lethals(persons, work, persons.founder_kinship)
    for animal in range(len(persons.book_parents)):
        mother, father = persons.book_parents[animal, 0], persons.book_parents[animal, 1]
        if mother < 0:
            _draw_lethals(persons, work, first + animal, persons.founder_kinship, common)
        else:
            _inherit(persons, work, first + animal, first + mother, first + father)
    for one in range(len(living)):
        for column in range(genes.shape[1]):
            genes[one, column] = genes[first + living[one], column]


@summing
def _with_the_living(row: Any, present: Any, before: int) -> float:
    total = np.float32(0)
    for other in range(before):
        total += row[other] * present[other]
    return float(total)


@compiled
def summarise(persons: Persons, count: int, means: Floats) -> None:
    """Inbreeding, gene diversity and lethals."""
    own = pairs = lethals = 0.0
    for place in range(count):
        row = persons.facts[place, at.KIN]
        own += persons.kinship[row, row]
        pairs += _with_the_living(persons.kinship[row], persons.present, row)
        lethals += persons.genes[row, 0] if persons.lethal_share else 0
    if count:
        means[0], means[2] = 2 * own / count - 1, lethals / count
        means[1] = 1 - (own + 2 * pairs) / count**2
