"""The compiled year, and the loop over years and replicates."""

from typing import Any

from abm.compiled import individuals
from abm.compiled.breeding import breed, gather_mothers, set_breeding_thresholds
from abm.compiled.census import take_census
from abm.compiled.density import cull
from abm.compiled.generator import seed_run
from abm.compiled.harvest import open_season
from abm.compiled.jit import compiled, entry_point, source_fingerprint
from abm.compiled.kinship import summarise
from abm.compiled.layout import ARRIVED, BORN, CAPACITY, CEILING, REFUSAL, Persons, Plan, Work
from abm.compiled.mating import choose_mates
from abm.compiled.packs import reorganise, survey
from abm.compiled.releases import found, release
from abm.compiled.survival import live, set_fate_thresholds
from abm.runs import Tally
from scenario.arrays import Floats, Ints

FINISHED = -1
_SURVIVORS, _RECRUITS = int(Tally.SURVIVORS), int(Tally.RECRUITS)
_CULLED, _PACKS = int(Tally.CULLED), int(Tally.PACKS)


@compiled
def _year(
    plan: Plan,
    work: Work,
    persons: Persons | None,
    total: int,
    step: int,
    state: int,
    rates: Floats,
    census: Any,
    tally: Ints,
    calendar: Ints,
    released: int,
) -> int:
    """Give the new number of animals. Past `work.room`, the animals themselves are not valid."""
    renew = step == 0 or not plan.steady
    born, before = 0, total
    if persons is not None:
        individuals.begin_year(work, persons, total)
        choose_mates(plan, work, persons, total)
        individuals.call_roll(work, persons, total)
    if renew:
        set_breeding_thresholds(plan, work, rates, census, total, state)
    if plan.after_breeding:
        born = breed(plan, work, persons, gather_mothers(work, total))
        if born > work.room:
            return born
    count, born = open_season(plan, work, total, born, step, tally)
    if renew:
        set_fate_thresholds(plan, work, rates, census, total, step, state)
    count, breeders = live(plan, work, persons, count, tally, calendar)
    if not plan.after_breeding:
        born = breed(plan, work, persons, breeders)
    tally[_SURVIVORS], tally[_RECRUITS] = count, born
    if count + released + born > work.room:
        return count + released + born
    if released:
        count = release(plan, work, count, step, 0 if persons is None else ARRIVED)
    newborns = work.animals[count : count + born]
    for index in range(born):
        newborns[index] = work.young[index] | (0 if persons is None else BORN)
    total = count + born
    if plan.density == CEILING:
        excess = total - int(work.constants[CAPACITY])
        left = cull(work, count if plan.on_recruitment else 0, total, excess)
        tally[_CULLED], total = total - left, left
    if persons is not None:
        individuals.settle(work, persons, before, total, persons.release_kinship[step])
        if persons.counters[REFUSAL]:
            return work.room + 1
    if plan.territories:
        tally[_PACKS] = reorganise(plan, work, persons, total)
    return total


@compiled
def _count(
    work: Work, persons: Persons | None, total: int, counts: Any, run: int, census: int
) -> None:
    take_census(work, total, counts[run, census])
    if persons is not None:  # noqa: SIM102, as Numba can drop only a branch that tests None alone
        if persons.has_kinship:
            summarise(persons, total, persons.summary[run, census])


def _make_entry_point(fingerprint: int) -> Any:
    def run_batch(
        plan: Plan,
        work: Work,
        persons: Persons | None,
        key: Any,
        first: int,
        states: Ints,
        rates: Floats,
        constants: Floats,
        released: Ints,
        counts: Any,
        tallies: Ints,
        calendar: Ints,
    ) -> int:
        """Fill the three outputs. Give FINISHED, or the step in which a run outgrew its room."""
        _ = fingerprint  # a closure's values are part of Numba's cache key
        for run in range(len(counts)):
            seed_run(work, key, first + run)
            for index in range(len(work.constants)):
                work.constants[index] = constants[min(run, len(constants) - 1), index]
            total = found(plan, work)
            if persons is not None:
                individuals.found(plan, work, persons, total)
            _count(work, persons, total, counts, run, 0)
            if plan.territories:
                tallies[run, 0, _PACKS] = survey(plan, work, total)
            its_rates = rates[min(run, len(rates) - 1)]
            for step in range(plan.steps):
                total = _year(
                    plan,
                    work,
                    persons,
                    total,
                    step,
                    states[run, step],
                    its_rates[step],
                    counts[run, step],
                    tallies[run, step + 1],
                    calendar,
                    released[step],
                )
                if total > work.room:
                    return step
                _count(work, persons, total, counts, run, step + 1)
        return FINISHED

    return entry_point(run_batch)


run_batch = _make_entry_point(source_fingerprint())
