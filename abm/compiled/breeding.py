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
from abm.compiled.layout import (
    AT_ONCE,
    FIXED,
    NO_PACK,
    PACK_SHIFT,
    ROW,
    TYPE,
    Individuals,
    Plan,
    U,
    Work,
)
from abm.compiled.vectors import load, repeated, store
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
        store(work.thresholds, type * ROW, load(plan.tables[U(state), type], 0, FIXED))


@compiled
def set_breeding_thresholds(
    plan: Plan, work: Work, rates: Floats, census: Any, step: int, site: int
) -> None:
    mated, factor = has_mate(plan, census, site), density_factor(plan, work, step, site, True)
    thresholds, profile, first = work.thresholds, plan.profile, U(site * plan.each)
    for fertile in plan.fertile:
        row, own = (first + fertile) * U(ROW), U(profile[first + fertile])
        if len(rates) > at.LITTER_TABLE:
            thresholds[row + U(at.LITTER)] = int(rates[at.LITTER_TABLE, own])
        thresholds[row + U(at.HAS_LITTER)] = threshold(rates[at.BREEDING, own] * mated)
        thresholds[row + U(at.NEWBORN_LIVES)] = threshold(rates[at.KEPT, own] * factor)


@compiled
def gather_mothers(work: Work, count: int) -> int:
    """For a year in which breeding comes before anything else."""
    breeders = 0
    for animal in work.animals[:count]:
        work.mothers[U(breeders)] = animal
        breeders += work.thresholds[(animal & TYPE) * ROW + at.MAY_BREED]
    return breeders


@compiled
def breed(
    plan: Plan, work: Work, individuals: Individuals | None, breeders: int, young: Ints
) -> int:
    """Leave in `young` the newborns that will be counted. Stops once they pass the limit."""
    born = 0
    for start in range(0, breeders, BLOCK):
        block, first = work.mothers[start : min(start + BLOCK, breeders)], born
        fill(work, 0, 2 * len(block))
        born = _bear_litters(plan, work, individuals, block, young, born)
        if born > work.room:
            break
        if plan.young_draw:
            born = _raise_young(plan, work, individuals, young, first, born)
    return born


@compiled
def _bear_litters(
    plan: Plan, work: Work, individuals: Individuals | None, block: Ints, young: Ints, born: int
) -> int:
    thresholds, draws, alias = work.thresholds, work.draws, plan.alias
    first, room, newborns_differ = born, work.room, plan.newborn == at.NOBODY
    for index in range(len(block)):
        mother = block[index]
        row = (mother & TYPE) * ROW
        newborn = (mother & ~NO_PACK) + thresholds[row + at.NEWBORN]
        has_litter = thresholds[row + at.HAS_LITTER]
        if individuals is not None:
            has_litter = own_litter_threshold(individuals, mother, has_litter)
        barren = draws[U(2 * index)] >= has_litter
        litter = pick(alias, thresholds[U(row + at.LITTER + barren)], draws[U(2 * index + 1)])
        if newborns_differ:
            store(young, born, repeated(newborn, AT_ONCE))  # the next litter overwrites the rest
            if born + litter > room:
                return born + litter
            if litter > AT_ONCE:
                _lay(young, born, born + litter, newborn)
        born += litter
    if not newborns_differ:
        _lay(young, first, born, plan.newborn)
    return born


@compiled
def _lay(young: Ints, first: int, end: int, newborn: int) -> None:
    places = young[first:end]  # cut short only past the room, where the run stops
    for index in range(len(places)):
        places[index] = newborn


@compiled
def _raise_young(
    plan: Plan, work: Work, individuals: Individuals | None, young: Ints, first: int, born: int
) -> int:
    """Each newborn, which so far has a mother's type, draws its own, and whether it lives."""
    thresholds, draws, alias = work.thresholds, work.draws, plan.alias
    alive = first
    for start in range(first, born, BLOCK):
        block = young[start : min(start + BLOCK, born)]
        fill(work, 0, 2 * len(block))
        for index in range(len(block)):
            newborn = block[index]
            row = (newborn & TYPE) * ROW
            young[U(alive)] = newborn + pick(alias, thresholds[row + at.YOUNG], draws[U(2 * index)])
            lives = thresholds[row + at.NEWBORN_LIVES]
            if individuals is not None:
                lives = int(lives * individuals.viability[U(newborn >> PACK_SHIFT)])
            alive += draws[U(2 * index + 1)] < lives
    return alive
