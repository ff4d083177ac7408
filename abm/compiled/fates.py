"""The hot loops: every animal draws its own fate, every mother her litter, every newborn its sex.

They do not branch on chance. Each animal is written to the next free place, and the count of
places moves on only if it belongs there. A choice between two values is made by indexing, since
the compiler turns any other form of it back into a branch.
"""

from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.alias import pick
from abm.compiled.generator import BLOCK, fill
from abm.compiled.jit import compiled
from abm.compiled.layout import NO_PACK, ONE_YEAR, ROW, TYPE, Plan, Work
from abm.runs import Tally
from scenario.arrays import Ints
from scenario.sections.mortality import WEEKS

BINS = 4
_U: Any = np.uint64  # an unsigned index spares Numba's test for a negative one
_HARVESTED, _CAUSES = int(Tally.HARVESTED), int(Tally.CAUSES)


@compiled
def live(plan: Plan, work: Work, count: int, tally: Ints, calendar: Ints) -> tuple[int, int]:
    """Leave the survivors in `animals` and those that breed in `mothers`; give both numbers."""
    survivors = breeders = 0
    for start in range(0, count, BLOCK):
        block = work.animals[start : min(start + BLOCK, count)]
        fill(work, 0, len(block) * (1 + plan.branching))
        if plan.deaths:
            _name_causes(plan, work, block, tally, calendar)
        if plan.plain and not plan.branching:
            survivors, breeders = _live_or_die(work, block, survivors, breeders)
        else:
            survivors, breeders = _meet_any_fate(plan, work, block, survivors, breeders, tally)
    return survivors, breeders


@compiled
def _live_or_die(work: Work, block: Ints, survivors: int, breeders: int) -> tuple[int, int]:
    """`_meet_any_fate` without the steps that a plain Leslie year does not need."""
    animals, mothers, odds, draws = work.animals, work.mothers, work.odds, work.draws
    for index in range(len(block)):
        animal = block[index]
        row = (animal & TYPE) * ROW
        mothers[_U(breeders)] = animal
        breeders += odds[row + at.MAY_BREED]
        animals[_U(survivors)] = animal + odds[row + at.MOVE]
        survivors += draws[index] >= odds[row + at.LIVES]
    return survivors, breeders


@compiled
def _meet_any_fate(
    plan: Plan, work: Work, block: Ints, survivors: int, breeders: int, tally: Ints
) -> tuple[int, int]:
    animals, mothers, odds, draws = work.animals, work.mothers, work.odds, work.draws
    harvested = 0
    for index in range(len(block)):
        animal, fate = block[index], np.int64(draws[index])
        row = (animal & TYPE) * ROW
        if plan.branching:
            move = pick(plan.alias, odds[row + at.MOVES], draws[_U(len(block) + index)])
            odds[row + at.MOVE] = ONE_YEAR + move
        older = animal + odds[_U(row + at.MOVE + (fate >= odds[row + at.STAYS]))]
        animals[_U(survivors)] = older
        survivors += fate >= odds[row + at.LIVES]
        mothers[_U(breeders)] = animal if plan.breeds_first else older
        breeders += _U(fate - odds[row + at.BREEDS]) < _U(odds[row + at.BREEDS_SPAN])
        harvested += fate < odds[row + at.REMOVED]
    tally[_HARVESTED] += harvested
    return survivors, breeders


@compiled
def _name_causes(plan: Plan, work: Work, block: Ints, tally: Ints, calendar: Ints) -> None:
    """Draw a cause and a week for each animal of the block whose fate is to die."""
    odds, dead = work.odds, 0
    for index in range(len(block)):
        type, fate = block[index] & TYPE, work.draws[index]
        dies = (odds[type * ROW + at.DIES] <= fate) & (fate < odds[type * ROW + at.LIVES])
        dead += dies & plan.has_cause[type]
    fill(work, 2 * BLOCK, dead)
    for index in range(2 * BLOCK, 2 * BLOCK + dead):
        outcome = _U(pick(plan.alias, plan.deaths, work.draws[index]))
        cause, week = outcome // _U(WEEKS), outcome % _U(WEEKS)
        tally[_U(_CAUSES) + cause] += 1
        calendar[cause, week] += 1


@compiled
def gather_mothers(work: Work, count: int) -> int:
    """For a year in which breeding comes before anything else."""
    breeders = 0
    for animal in work.animals[:count]:
        work.mothers[_U(breeders)] = animal
        breeders += work.odds[(animal & TYPE) * ROW + at.MAY_BREED]
    return breeders


@compiled
def breed(plan: Plan, work: Work, breeders: int) -> int:
    """Leave in `young` the newborns that will be counted. Stops once they pass the limit."""
    born = 0
    for start in range(0, breeders, BLOCK):
        block, first = work.mothers[start : min(start + BLOCK, breeders)], born
        fill(work, 0, 2 * len(block))
        born = _bear_litters(plan, work, block, born)
        if born > plan.limit:
            break
        if plan.young_draw:
            born = _raise_young(plan, work, first, born)
    return born


@compiled
def _bear_litters(plan: Plan, work: Work, block: Ints, born: int) -> int:
    """Neighbours mostly bear the same kind of newborn, so a row of them is laid at once."""
    odds, draws, alias = work.odds, work.draws, plan.alias
    laid, kind = born, -1
    for index in range(len(block)):
        row = (block[index] & TYPE) * ROW
        newborn = (block[index] & ~NO_PACK) + odds[row + at.NEWBORN]
        if newborn != kind:
            _lay(work, laid, born, kind)
            laid, kind = born, newborn
        barren = draws[_U(2 * index)] >= odds[row + at.HAS_LITTER]
        born += pick(alias, odds[_U(row + at.LITTER + barren)], draws[_U(2 * index + 1)])
    _lay(work, laid, born, kind)
    return born


@compiled
def _lay(work: Work, first: int, end: int, newborn: int) -> None:
    places = work.young[first:end]  # cut short only past the limit, where the run is refused
    for index in range(len(places)):
        places[index] = newborn


@compiled
def _raise_young(plan: Plan, work: Work, first: int, born: int) -> int:
    """Each newborn, which so far has a mother's type, draws its own, and whether it lives."""
    young, odds, draws = work.young, work.odds, work.draws
    alive = first
    for start in range(first, born, BLOCK):
        block = young[start : min(start + BLOCK, born)]
        fill(work, 0, 2 * len(block))
        for index in range(len(block)):
            newborn = block[index]
            row = (newborn & TYPE) * ROW
            young[_U(alive)] = newborn + pick(
                plan.alias, odds[row + at.YOUNG], draws[_U(2 * index)]
            )
            alive += draws[_U(2 * index + 1)] < odds[row + at.NEWBORN_LIVES]
    return alive


@compiled
def take_census(work: Work, count: int, census: Any) -> None:
    animals, bins = work.animals, work.bins
    if count < BINS * len(census):
        for index in range(count):
            census[animals[_U(index)] & TYPE] += 1
        return
    # Neighbours are mostly of one type; on a single counter each would wait for the last.
    for index in range(count):
        bins[(animals[_U(index)] & TYPE) * BINS + (index & (BINS - 1))] += 1
    for index in range(len(bins)):
        census[index // BINS] += bins[index]
        bins[index] = 0
