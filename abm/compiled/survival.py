"""Every animal draws its own fate: harvested, crowded out, dead, held back or a class older.

The loops do not branch on chance. Each animal is written to the next free place, and the count of
places moves on only if it belongs there. A choice between two values is made by indexing, since
the compiler turns any other form of it back into a branch.
"""

from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.alias import pick
from abm.compiled.breeding import has_mate
from abm.compiled.density import capacity, crowding_chance, density_factor
from abm.compiled.generator import BLOCK, fill, threshold
from abm.compiled.heterogeneity import own_fates
from abm.compiled.jit import compiled
from abm.compiled.layout import ONE_YEAR, ROW, TYPE, Individuals, Plan, U, Work
from abm.runs import Tally
from scenario.arrays import Floats, Ints
from scenario.sections.mortality import WEEKS

_HARVESTED, _CAUSES = int(Tally.HARVESTED), int(Tally.CAUSES)


@compiled
def set_fate_thresholds(
    plan: Plan, work: Work, rates: Floats, census: Any, step: int, state: int, site: int
) -> None:
    factor, room, removal = density_factor(plan, work, step, site, False), 1.0, 0.0
    if plan.density == at.JENSEN:
        room = 1 - work.totals[site] / capacity(plan, work, step, site)
        if room < 0:
            mated, room = has_mate(plan, census, site), 0.0
            removal = crowding_chance(plan, work, rates, census, step, state, site, mated)
    first, end, profile = U(site * plan.each), U((site + 1) * plan.each), plan.profile
    if step and plan.plain and not plan.branching:  # nothing else has changed
        lives = work.thresholds[at.LIVES :]
        for type in range(first, end):
            lives[type * U(ROW)] = threshold(1 - rates[at.SURVIVAL, U(profile[type])] * factor)
        return
    for type in range(first, end):
        survival, leslie = rates[at.SURVIVAL, U(profile[type])] * factor, room
        rule = U(plan.rule[U(step), type])
        whole = share = work.shares[rule]
        if plan.two_seasons:
            whole += (1 - share) * work.shares[plan.early_rule[step, type]]
        if 0 < whole < 1:  # from here on, chances are for an animal that the hunters missed
            additive = 1 - work.constants[at.COMPENSATION, site]
            survival = min(survival * (1 - additive * whole) / (1 - whole), 1.0)
            leslie = min(room / (1 - whole), 1.0)
        harvest = 0.0 if plan.by_quota[rule] else share  # a quota has been taken already
        dies = harvest + (1 - harvest) * removal
        stays = dies + (1 - harvest) * leslie
        thresholds = work.thresholds[type * U(ROW) :]
        thresholds[at.REMOVED], thresholds[at.DIES] = threshold(harvest), threshold(dies)
        thresholds[at.LIVES] = threshold(dies + (stays - dies) * (1 - survival))
        thresholds[at.STAYS] = threshold(stays)
        thresholds[at.BREEDS] = thresholds[at.DIES] if plan.breeds_first else thresholds[at.LIVES]
        breeds_now = thresholds[at.MAY_BREED] * (not plan.after_breeding)
        thresholds[at.BREEDS_SPAN] = (thresholds[at.STAYS] - thresholds[at.BREEDS]) * breeds_now


@compiled
def live(
    plan: Plan, work: Work, individuals: Individuals | None, count: int, tally: Ints, calendar: Ints
) -> tuple[int, int]:
    """Leave the survivors in `animals` and those that breed in `mothers`; give both numbers."""
    survivors = breeders = 0
    for start in range(0, count, BLOCK):
        block = work.animals[start : min(start + BLOCK, count)]
        fill(work, 0, len(block) * (1 + plan.branching))
        if individuals is not None:
            own_fates(individuals, work, block)
        if len(plan.deaths):
            _name_causes(plan, work, block, tally, calendar)
        if plan.plain and not plan.branching:
            survivors, breeders = _live_or_die(work, block, survivors, breeders)
        else:
            survivors, breeders = _meet_any_fate(plan, work, block, survivors, breeders, tally)
    return survivors, breeders


@compiled
def _live_or_die(work: Work, block: Ints, survivors: int, breeders: int) -> tuple[int, int]:
    """`_meet_any_fate` without the steps that a plain Leslie year does not need."""
    animals, mothers, thresholds, draws = work.animals, work.mothers, work.thresholds, work.draws
    for index in range(len(block)):
        animal = block[index]
        row = (animal & TYPE) * ROW
        mothers[U(breeders)] = animal
        breeders += thresholds[row + at.MAY_BREED]
        animals[U(survivors)] = animal + thresholds[row + at.MOVE]
        survivors += draws[index] >= thresholds[row + at.LIVES]
    return survivors, breeders


@compiled
def _meet_any_fate(
    plan: Plan, work: Work, block: Ints, survivors: int, breeders: int, tally: Ints
) -> tuple[int, int]:
    animals, mothers, thresholds, draws = work.animals, work.mothers, work.thresholds, work.draws
    harvested, alias, branching, breeds_first = 0, plan.alias, plan.branching, plan.breeds_first
    for index in range(len(block)):
        animal, fate = block[index], np.int64(draws[index])
        row = (animal & TYPE) * ROW
        if branching:
            move = pick(alias, thresholds[row + at.MOVES], draws[U(len(block) + index)])
            thresholds[row + at.MOVE] = ONE_YEAR + move
        older = animal + thresholds[U(row + at.MOVE + (fate >= thresholds[row + at.STAYS]))]
        animals[U(survivors)] = older
        survivors += fate >= thresholds[row + at.LIVES]
        mothers[U(breeders)] = animal if breeds_first else older
        breeders += U(fate - thresholds[row + at.BREEDS]) < U(thresholds[row + at.BREEDS_SPAN])
        harvested += fate < thresholds[row + at.REMOVED]
    tally[_HARVESTED] += harvested
    return survivors, breeders


@compiled
def _name_causes(plan: Plan, work: Work, block: Ints, tally: Ints, calendar: Ints) -> None:
    """Draw a cause and a week for each animal of the block whose fate is to die."""
    thresholds, where, dead, several = work.thresholds, work.where, 0, plan.sites > 1
    for index in range(len(block)):
        type, fate = U(block[index] & TYPE), work.draws[index]
        row = type * U(ROW)
        dies = (thresholds[row + U(at.DIES)] <= fate) & (fate < thresholds[row + U(at.LIVES)])
        if several:
            where[U(dead)] = plan.site[type]
        dead += dies & plan.has_cause[type]
    fill(work, 2 * BLOCK, dead)
    table, draws = plan.deaths[0], work.draws[2 * BLOCK :]
    for index in range(dead):
        if several:
            table = plan.deaths[U(where[index])]
        outcome = U(pick(plan.alias, table, draws[index]))
        cause, week = outcome // U(WEEKS), outcome % U(WEEKS)
        tally[U(_CAUSES) + cause] += 1
        calendar[cause, week] += 1
