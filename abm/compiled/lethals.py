"""The recessive lethals that animals carry, by their rows of the kinship table."""

import math

from abm.compiled import layout as at
from abm.compiled.generator import CERTAIN, uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import NO_PACK, Individuals, Work


@compiled
def _poisson(work: Work, mean: float) -> int:
    count, left = 0, mean + math.log(1 - uniform(work))
    while left > 0:
        count, left = count + 1, left + math.log(1 - uniform(work))
    return count


@compiled
def _lethals_each(individuals: Individuals, work: Work) -> float:
    """In an average founder."""
    return float(2 * individuals.lethal_share * work.constants[at.LETHAL_EQUIVALENTS, 0])


@compiled
def common_lethals(individuals: Individuals, work: Work, among: float) -> int:
    """Those of the common ancestor of related strangers, as first << 32 | how many."""
    first, count = (
        individuals.counters[at.LAST_LETHAL],
        _poisson(work, _lethals_each(individuals, work) * (among > 0)),
    )
    individuals.counters[at.LAST_LETHAL] += count
    return int(first << 32 | count)


@compiled
def draw_lethals(individuals: Individuals, work: Work, row: int, among: float, common: int) -> None:
    """It carries a common lethal with chance c, where c^2 / 2 is the kinship; the rest are new."""
    share = math.sqrt(2 * among)
    individuals.genes[row, 0] = 0
    for index in range(common & NO_PACK):
        if uniform(work) < share:
            _carry(individuals, row, (common >> 32) + index)
    for _ in range(_poisson(work, _lethals_each(individuals, work) * (1 - share))):
        _carry(individuals, row, individuals.counters[at.LAST_LETHAL])
        individuals.counters[at.LAST_LETHAL] += 1


@compiled
def _carry(individuals: Individuals, row: int, lethal: int) -> None:
    genes = individuals.genes[row]
    if genes[0] + 1 == len(genes):
        individuals.counters[at.REFUSAL] = at.TOO_MANY_LETHALS
    else:
        genes[0] += 1
        genes[genes[0]] = lethal


@compiled
def inherit(individuals: Individuals, work: Work, row: int, mother: int, father: int) -> None:
    """A newborn that lived has one copy, or none, of a lethal that both parents carry."""
    hers, his, i, j = individuals.genes[mother], individuals.genes[father], 1, 1
    individuals.genes[row, 0] = 0
    while i <= hers[0] or j <= his[0]:
        her, him = hers[i] if i <= hers[0] else CERTAIN, his[j] if j <= his[0] else CERTAIN
        if uniform(work) < (2 / 3 if her == him else 1 / 2):
            _carry(individuals, row, min(her, him))
        i, j = i + (her <= him), j + (him <= her)


@compiled
def shared_lethals(individuals: Individuals, one: int, other: int) -> int:
    if not individuals.lethal_share:
        return 0
    hers, his = (
        individuals.genes[individuals.facts[one, at.KIN]],
        individuals.genes[individuals.facts[other, at.KIN]],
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
def drop_lethals(individuals: Individuals, work: Work) -> None:
    """Down from a studbook's ancestors to its living."""
    living, genes, first = individuals.book_living, individuals.genes, len(individuals.kinship)
    common = common_lethals(individuals, work, individuals.founder_kinship)
    for animal in range(len(individuals.book_parents)):
        mother, father = individuals.book_parents[animal, 0], individuals.book_parents[animal, 1]
        if mother < 0:
            draw_lethals(individuals, work, first + animal, individuals.founder_kinship, common)
        else:
            inherit(individuals, work, first + animal, first + mother, first + father)
    for one in range(len(living)):
        for column in range(genes.shape[1]):
            genes[one, column] = genes[first + living[one], column]
