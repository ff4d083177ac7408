"""The social rules of `abm.packs`, in time proportional to the number of wolves.

One pass links each wolf into a list of its pack. The rules then go from pack to pack, and follow
a list only where something has happened.
"""

import numpy as np

from abm.compiled import layout as at
from abm.compiled.generator import BLOCK, fill, threshold, uniform
from abm.compiled.jit import compiled
from abm.compiled.kinship import accepts
from abm.compiled.layout import (
    AGE_SHIFT,
    DOMINANT,
    IMMATURE,
    LISTS,
    MATURE,
    NO_PACK,
    NOBODY,
    PACK_SHIFT,
    TYPE,
    Individuals,
    Plan,
    U,
    Work,
)
from abm.compiled.mating import any_accepted
from abm.compiled.vectors import repeated, store
from scenario.arrays import Ints
from scenario.resolve.life_history.classes import Role

_PAIRED, _SINGLE, _SUBORDINATE, _FLOATER = (int(role) for role in Role)
_HEIRS, _NEXT = 2, 3  # rows of `Work.wolves`; the first two are a site's suitors of each sex
_NOT_GATHERED = -1


@compiled
def _first(work: Work, territory: int, column: int) -> int:
    return int(work.packs[U(territory * LISTS + column)])


@compiled
def _is_free(work: Work, territory: int) -> bool:
    firsts = NOBODY
    for column in range(IMMATURE + 1):
        firsts &= _first(work, territory, column)
    return firsts == NOBODY


@compiled
def _place(plan: Plan, work: Work, index: int, territory: int, role: int) -> None:
    wolf = work.animals[U(index)]
    type = plan.in_role[U(role), U(wolf & TYPE)]
    work.animals[U(index)] = (wolf & NO_PACK & ~TYPE) + type + (territory << PACK_SHIFT)


@compiled
def _enlist(plan: Plan, work: Work, count: int) -> None:
    animals, firsts, following, lists = work.animals, work.packs, work.wolves[_NEXT], plan.pack_list
    for start in range(0, len(firsts), LISTS):
        store(firsts, start, repeated(NOBODY, LISTS))
    for index in range(count):
        wolf = animals[U(index)]
        its_list = U((wolf >> PACK_SHIFT) * LISTS + lists[wolf & TYPE])
        following[U(index)], firsts[its_list] = firsts[its_list], index


@compiled
def _listed(work: Work, territory: int, column: int, row: int) -> int:
    """Copy a list to a row of `wolves`, and give its length."""
    index, length = _first(work, territory, column), 0
    while index != NOBODY:
        work.wolves[U(row), U(length)] = index
        index, length = work.wolves[_NEXT, U(index)], length + 1
    return length


@compiled
def survey(plan: Plan, work: Work, count: int) -> int:
    """Give the number of packs."""
    _enlist(plan, work, count)
    found = 0
    for territory in range(1, plan.territories + 1):
        found += not _is_free(work, territory)
    return found


@compiled
def _suitors(plan: Plan, work: Work, site: int, sex: int) -> int:
    """How many mature floaters are left."""
    if work.suitors[sex] == _NOT_GATHERED:
        work.suitors[sex] = _listed(work, plan.territories + 1 + site, MATURE + sex, sex)
    return int(work.suitors[sex])


@compiled
def _lead(plan: Plan, work: Work, index: int, territory: int, sex: int) -> None:
    _place(plan, work, index, territory, _SINGLE)
    work.packs[territory * LISTS + DOMINANT + sex] = index


@compiled
def _suitor_leads(plan: Plan, work: Work, position: int, territory: int, sex: int) -> None:
    _lead(plan, work, work.wolves[sex, position], territory, sex)
    work.suitors[sex] -= 1
    work.wolves[sex, position] = work.wolves[sex, work.suitors[sex]]


@compiled
def _choose(work: Work, individuals: Individuals | None, widow: int, candidates: Ints) -> int:
    """The position of any that the other dominant accepts, or NOBODY."""
    if not len(candidates):
        return NOBODY
    if individuals is not None:  # noqa: SIM102, as Numba drops only a test for None alone
        if widow != NOBODY:
            return any_accepted(individuals, work, widow, candidates)
    return int(uniform(work) * len(candidates))


@compiled
def _replace_breeders(plan: Plan, work: Work, individuals: Individuals | None, site: int) -> None:
    """A vacancy goes to one of the pack's own, or else to a floater."""
    work.suitors[0] = work.suitors[1] = _NOT_GATHERED
    for territory in range(plan.first_territory[site], plan.first_territory[site + 1]):
        for sex in range(2):
            if _first(work, territory, DOMINANT + sex) != NOBODY or _is_free(work, territory):
                continue
            if uniform(work) >= work.constants[at.REPLACEMENT, 0]:
                continue
            widow = _first(work, territory, DOMINANT + 1 - sex)
            heirs = work.wolves[_HEIRS][: _listed(work, territory, MATURE + sex, _HEIRS)]
            choice = _choose(work, individuals, widow, heirs)
            if choice != NOBODY:
                _lead(plan, work, heirs[choice], territory, sex)
                continue
            floaters = work.wolves[sex][: _suitors(plan, work, site, sex)]
            choice = _choose(work, individuals, widow, floaters)
            if choice != NOBODY:
                _suitor_leads(plan, work, choice, territory, sex)


@compiled
def _leave_home(plan: Plan, work: Work, count: int) -> None:
    draws, leavers, role = work.draws, work.where, plan.role
    chance = threshold(work.constants[at.DISPERSAL, 0])
    old_enough = plan.dispersal_age << AGE_SHIFT
    for start in range(0, count, BLOCK):
        block, leaving = work.animals[start : min(start + BLOCK, count)], 0
        fill(work, 0, len(block))
        for index in range(len(block)):
            wolf, leavers[U(leaving)] = block[index], index
            may_leave = (role[wolf & TYPE] == _SUBORDINATE) & (wolf & NO_PACK >= old_enough)
            leaving += may_leave & (np.int64(draws[index]) < chance)
        for index in range(leaving):
            _place(plan, work, start + leavers[index], 0, _FLOATER)


@compiled
def _couple(
    work: Work, individuals: Individuals | None, females: Ints, males: Ints
) -> tuple[int, int]:
    """The positions of any two that accept each other, or NOBODY."""
    if individuals is not None:  # noqa: SIM102
        if individuals.avoid_from <= 1:
            couples, she, he = 0, NOBODY, NOBODY
            for female in range(len(females)):
                for male in range(len(males)):
                    if accepts(individuals, females[female], males[male]):
                        couples += 1
                        if uniform(work) * couples < 1:  # each equally likely
                            she, he = female, male
            return she, he
    return int(uniform(work) * len(females)), int(uniform(work) * len(males))


@compiled
def _settle_pairs(plan: Plan, work: Work, individuals: Individuals | None, site: int) -> None:
    work.suitors[0] = work.suitors[1] = _NOT_GATHERED
    for territory in range(plan.first_territory[site], plan.first_territory[site + 1]):
        if not _is_free(work, territory):
            continue
        females, males = _suitors(plan, work, site, 0), _suitors(plan, work, site, 1)
        if females and males and uniform(work) < work.constants[at.PAIRING, 0]:
            couple = _couple(work, individuals, work.wolves[0][:females], work.wolves[1][:males])
            for sex in range(2 * (couple[0] != NOBODY)):
                _suitor_leads(plan, work, couple[sex], territory, sex)


@compiled
def _is_leaderless(work: Work, territory: int) -> bool:
    return _first(work, territory, DOMINANT) & _first(work, territory, DOMINANT + 1) == NOBODY


@compiled
def _dissolve(plan: Plan, work: Work, territory: int) -> bool:
    """Give whether the territory is free afterwards."""
    if _is_free(work, territory):
        return True
    if uniform(work) >= work.constants[at.DISSOLUTION, 0]:
        return False
    for column in range(MATURE, IMMATURE + 1):
        for position in range(_listed(work, territory, column, _HEIRS)):
            _place(plan, work, work.wolves[_HEIRS, position], 0, _FLOATER)
    return True


@compiled
def _mark_pair(plan: Plan, work: Work, territory: int) -> None:
    she, he = _first(work, territory, DOMINANT), _first(work, territory, DOMINANT + 1)
    if she != NOBODY and he != NOBODY:
        _place(plan, work, she, territory, _PAIRED)
        _place(plan, work, he, territory, _PAIRED)
    else:
        _place(plan, work, max(she, he), territory, _SINGLE)


@compiled
def reorganise(plan: Plan, work: Work, individuals: Individuals | None, count: int) -> int:
    """Give the number of packs afterwards. Their dominants stay listed for the next year."""
    _enlist(plan, work, count)
    for site in range(plan.sites):
        _replace_breeders(plan, work, individuals, site)
    _leave_home(plan, work, count)
    leaderless, found = False, plan.territories
    for territory in range(1, plan.territories + 1):
        leaderless |= _is_leaderless(work, territory)
    if leaderless:  # only then does it matter who has left
        _enlist(plan, work, count)
        for site in range(plan.sites):
            _settle_pairs(plan, work, individuals, site)
    for territory in range(1, plan.territories + 1):
        if _is_leaderless(work, territory):
            found -= _dissolve(plan, work, territory)
        else:
            _mark_pair(plan, work, territory)
    return found
