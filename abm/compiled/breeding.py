"""Every mother draws her litter, and every newborn its sex and whether it lives.

The loops are written as those of `survival` are, and for the same reason.
"""

from typing import Any

from abm.compiled import layout as at
from abm.compiled.alias import pick
from abm.compiled.density import density_factor
from abm.compiled.generator import BLOCK, fill, threshold
from abm.compiled.heterogeneity import own_litter_threshold
from abm.compiled.jit import compiled
from abm.compiled.layout import NO_PACK, PACK_SHIFT, ROW, TYPE, Persons, Plan, U, Work
from scenario.arrays import Floats, Ints


@compiled
def has_mate(plan: Plan, census: Any, site: int) -> bool:
    if not plan.needs_mate:
        return True
    for type in range(site * plan.each, (site + 1) * plan.each):
        if plan.male[U(type)] & plan.mature[U(type)] & (census[U(type)] > 0):
            return True
    return False


@compiled
def set_tables(plan: Plan, work: Work, state: int) -> None:
    for type in range(len(plan.ages)):
        for column in range(at.FIXED):
            work.thresholds[U(type * at.ROW + column)] = plan.tables[U(state), U(type), U(column)]


@compiled
def set_breeding_thresholds(
    plan: Plan, work: Work, rates: Floats, census: Any, step: int, site: int
) -> None:
    mated, factor = has_mate(plan, census, site), density_factor(plan, work, step, site, True)
    for type in range(U(site * plan.each), U((site + 1) * plan.each)):
        row, own = type * U(ROW), U(plan.profile[type])
        if len(rates) > at.LITTER_TABLE:
            work.thresholds[row + U(at.LITTER)] = int(rates[at.LITTER_TABLE, own])
        work.thresholds[row + U(at.HAS_LITTER)] = threshold(rates[at.BREEDING, own] * mated)
        work.thresholds[row + U(at.NEWBORN_LIVES)] = threshold(rates[at.KEPT, own] * factor)


@compiled
def gather_mothers(work: Work, count: int) -> int:
    """For a year in which breeding comes before anything else."""
    breeders = 0
    for animal in work.animals[:count]:
        work.mothers[U(breeders)] = animal
        breeders += work.thresholds[(animal & TYPE) * ROW + at.MAY_BREED]
    return breeders


@compiled
def breed(plan: Plan, work: Work, persons: Persons | None, breeders: int) -> int:
    """Leave in `young` the newborns that will be counted. Stops once they pass the limit."""
    born = 0
    for start in range(0, breeders, BLOCK):
        block, first = work.mothers[start : min(start + BLOCK, breeders)], born
        fill(work, 0, 2 * len(block))
        born = _bear_litters(plan, work, persons, block, born)
        if born > work.room:
            break
        if plan.young_draw:
            born = _raise_young(plan, work, persons, first, born)
    return born


@compiled
def _bear_litters(plan: Plan, work: Work, persons: Persons | None, block: Ints, born: int) -> int:
    """Neighbours mostly bear the same kind of newborn, so a row of them is laid at once."""
    thresholds, draws, alias = work.thresholds, work.draws, plan.alias
    laid, kind = born, -1
    for index in range(len(block)):
        row = (block[index] & TYPE) * ROW
        newborn = (block[index] & ~NO_PACK) + thresholds[row + at.NEWBORN]
        if newborn != kind:
            _lay(work, laid, born, kind)
            laid, kind = born, newborn
        has_litter = thresholds[row + at.HAS_LITTER]
        if persons is not None:
            has_litter = own_litter_threshold(persons, block[index], has_litter)
        barren = draws[U(2 * index)] >= has_litter
        born += pick(alias, thresholds[U(row + at.LITTER + barren)], draws[U(2 * index + 1)])
    _lay(work, laid, born, kind)
    return born


@compiled
def _lay(work: Work, first: int, end: int, newborn: int) -> None:
    places = work.young[first:end]  # cut short only past the room, where the run stops
    for index in range(len(places)):
        places[index] = newborn


@compiled
def _raise_young(plan: Plan, work: Work, persons: Persons | None, first: int, born: int) -> int:
    """Each newborn, which so far has a mother's type, draws its own, and whether it lives."""
    young, thresholds, draws = work.young, work.thresholds, work.draws
    alive = first
    for start in range(first, born, BLOCK):
        block = young[start : min(start + BLOCK, born)]
        fill(work, 0, 2 * len(block))
        for index in range(len(block)):
            newborn = block[index]
            row = (newborn & TYPE) * ROW
            young[U(alive)] = newborn + pick(
                plan.alias, thresholds[row + at.YOUNG], draws[U(2 * index)]
            )
            lives = thresholds[row + at.NEWBORN_LIVES]
            if persons is not None:
                lives = int(lives * persons.viability[newborn >> PACK_SHIFT])
            alive += draws[U(2 * index + 1)] < lives
    return alive
