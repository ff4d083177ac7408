"""The hot loops: every animal draws its own fate, every mother her litter, every newborn its sex.

They do not branch on chance. Each animal is written to the next free place, and the count of
places moves on only if it belongs there.
"""

from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.generator import CERTAIN, draw, load, pick, store
from abm.compiled.jit import compiled
from abm.compiled.layout import AGE_SHIFT, NO_PACK, ONE_YEAR, TYPE, Plan, Work
from abm.runs import Tally
from scenario.arrays import Ints
from scenario.sections.mortality import WEEKS

SLACK = 8  # places past the end that a loop may scribble on
LANES = 4
_U: Any = np.uint64  # an unsigned index spares Numba's test for a negative one
_HARVESTED, _CAUSES = int(Tally.HARVESTED), int(Tally.CAUSES)


@compiled
def live(
    plan: Plan, work: Work, count: int, state: int, tally: Ints, calendar: Ints
) -> tuple[int, int]:
    """Leave the survivors in `animals` and those that breed in `mothers`; give both numbers."""
    animals, mothers, odds, tables = work.animals, work.mothers, work.odds, plan.tables[state]
    rng = load(work.rng)
    survivors = breeders = harvested = 0
    for index in range(count):
        animal = animals[_U(index)]
        type = animal & TYPE
        fate, detail, rng = draw(rng)
        move = tables[type, at.NEXT]
        if plan.branching:
            move = pick(plan.alias, tables[type, at.MOVES], tables[type, at.MOVES_SIZE], detail)
            move -= type
        older = animal + ONE_YEAR + move * (fate < odds[type, at.STAYS])
        animals[_U(survivors)] = older
        survivors += fate >= odds[type, at.LIVES]
        mothers[_U(breeders)] = animal if plan.breeds_first else older
        breeders += _U(fate - odds[type, at.BREEDS]) < _U(odds[type, at.BREEDS_SPAN])
        harvested += fate < odds[type, at.REMOVED]
        if plan.deaths_size:
            died = (odds[type, at.DIES] <= fate) & (fate < odds[type, at.LIVES])
            died &= plan.has_cause[type]
            cause, week = divmod(pick(plan.alias, plan.deaths, plan.deaths_size, detail), WEEKS)
            tally[_CAUSES + cause] += died
            calendar[cause, week] += died
    store(work.rng, rng)
    tally[_HARVESTED] += harvested
    return survivors, breeders


@compiled
def gather_mothers(plan: Plan, work: Work, count: int, state: int) -> int:
    """For a year in which breeding comes before anything else."""
    breeders = 0
    for index in range(count):
        work.mothers[breeders] = work.animals[index]
        breeders += plan.tables[state, work.animals[index] & TYPE, at.MAY_BREED]
    return breeders


@compiled
def breed(plan: Plan, work: Work, breeders: int, state: int) -> int:
    """Leave in `young` the newborns that will be counted. Stops once they pass the limit."""
    young, odds, tables, alias = work.young, work.odds, plan.tables[state], plan.alias
    rng = load(work.rng)
    born = 0
    for index in range(breeders):
        mother = work.mothers[_U(index)]
        type = mother & TYPE
        chance, size, rng = draw(rng)
        litter = pick(alias, tables[type, at.LITTER], tables[type, at.LITTER_SIZE], size)
        litter *= chance < odds[type, at.HAS_LITTER]
        newborn = (mother & ~NO_PACK) + (plan.newborn_age << AGE_SHIFT)
        lives, only = odds[type, at.NEWBORN_LIVES], tables[type, at.ONLY_YOUNG]
        if lives == CERTAIN and only >= 0 and litter <= SLACK:  # nothing is left to chance
            for sibling in range(SLACK):
                young[_U(born + sibling)] = newborn + only
            born += litter
        else:
            start, choices = tables[type, at.YOUNG], tables[type, at.YOUNG_SIZE]
            for _ in range(litter):
                fate, sex, rng = draw(rng)
                young[_U(born)] = newborn + pick(alias, start, choices, sex)
                born += fate < lives
                if born > plan.limit:
                    break
        if born > plan.limit:
            break
    store(work.rng, rng)
    return born


@compiled
def take_census(work: Work, count: int, census: Any) -> None:
    animals, bins = work.animals, work.bins
    if count < LANES * len(census):
        for index in range(count):
            census[animals[_U(index)] & TYPE] += 1
        return
    # Neighbours are mostly of one type; on a single counter each would wait for the last.
    for index in range(count):
        bins[animals[_U(index)] & TYPE, index & (LANES - 1)] += 1
    for type in range(len(census)):
        for lane in range(LANES):
            census[type] += bins[type, lane]
            bins[type, lane] = 0
