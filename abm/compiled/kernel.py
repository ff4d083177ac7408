"""The compiled year, and the loop over years and replicates."""

from typing import Any

from abm.compiled.breeding import breed, gather_mothers, set_breeding_thresholds, set_tables
from abm.compiled.census import take_census
from abm.compiled.density import cull
from abm.compiled.dispersal import disperse, translocate
from abm.compiled.formulas import apply_formulas, keep_numbers
from abm.compiled.generator import seed_run
from abm.compiled.harvest import open_season
from abm.compiled.individuals import begin_year, call_roll, enter_founders, settle
from abm.compiled.jit import compiled, entry_point, source_fingerprint
from abm.compiled.kinship import summarise
from abm.compiled.layout import (
    ARRIVED,
    AT_ONCE,
    BORN,
    CEILING,
    REFUSAL,
    Formulas,
    Individuals,
    Plan,
    Sites,
    Work,
)
from abm.compiled.mating import choose_mates
from abm.compiled.measures import take_surveys
from abm.compiled.packs import reorganise, survey
from abm.compiled.reference import reference
from abm.compiled.releases import found, release, supplied
from abm.compiled.survival import live, set_fate_thresholds
from abm.compiled.vectors import load, store
from abm.runs import Tally
from scenario.arrays import Floats, Ints

FINISHED = -1
_SURVIVORS, _RECRUITS = int(Tally.SURVIVORS), int(Tally.RECRUITS)
_EARLY_SEASON, _LAST_SEASON, _DEATHS = range(3)
_CULLED, _PACKS = int(Tally.CULLED), int(Tally.PACKS)


@compiled
def _year(
    plan: Plan,
    work: Work,
    individuals: Individuals | None,
    sites: Sites | None,
    total: int,
    step: int,
    state: int,
    new_state: bool,
    new_rates: bool,
    rates: Floats,
    census: Any,
    tally: Ints,
    calendar: Ints,
    released: int,
) -> int:
    """Give the new number of animals. Past `work.room`, the animals themselves are not valid."""
    renewed = plan.sites * (new_rates or not plan.steady)
    count, born, first_born = total, 0, 0
    if individuals is not None:
        begin_year(work, individuals, total)
        choose_mates(plan, work, individuals, sites, total)
        call_roll(work, individuals, total)
    if new_state:
        set_tables(plan, work, state)
    for site in range(renewed):
        set_breeding_thresholds(plan, work, rates, census, step, site)
    # Breeding comes between the seasons or with the deaths. As a loop, each is compiled only once.
    for phase in range(_EARLY_SEASON if plan.after_breeding else _LAST_SEASON, _DEATHS + 1):
        breeders = 0
        if phase == _DEATHS:
            for site in range(renewed):
                set_fate_thresholds(plan, work, rates, census, step, state, site)
            count, breeders = live(plan, work, individuals, count, tally, calendar)
        elif len(work.shares) > 1 and (phase == _LAST_SEASON or plan.two_seasons):
            young, early = work.animals[first_born : first_born + born], phase == _EARLY_SEASON
            count, born = open_season(plan, work, count, young, step, tally, early)
        if phase == _EARLY_SEASON:
            breeders = gather_mothers(work, count)
        if phase == (_EARLY_SEASON if plan.after_breeding else _DEATHS):
            first_born = min(count + released, work.room)  # where they will stay, or above it
            born = breed(plan, work, individuals, breeders, work.animals[first_born:])
            if born > work.room:
                return born
    tally[_SURVIVORS], tally[_RECRUITS] = count, born
    animals, young = work.animals, work.animals[first_born:]
    if sites is not None:
        count = disperse(plan, work, individuals, sites, animals[:count], tally)
        born = disperse(plan, work, individuals, sites, young[:born], tally)
        if len(sites.translocations):
            count, born = translocate(work, individuals, sites, count, young, born, tally)
    if count + released + born > work.room:
        return count + released + born
    if released:
        count = release(plan, work, count, step, 0 if individuals is None else ARRIVED)
    flag = 0 if individuals is None else BORN
    if flag or count < first_born:
        for start in range(0, born, AT_ONCE):
            store(animals, count + start, load(young, start, AT_ONCE) + flag)
    left = count + born
    if plan.density == CEILING:
        left = cull(plan, work, sites, step, count if plan.on_recruitment else 0, left)
        tally[_CULLED] = count + born - left
    if individuals is not None:
        settle(plan, work, individuals, total, left, individuals.release_kinship[step])
        if individuals.counters[REFUSAL]:
            return work.room + 1
    if plan.territories:
        tally[_PACKS] = reorganise(plan, work, individuals, left)
    return left


@compiled
def _count(
    plan: Plan,
    work: Work,
    formulas: Formulas,
    individuals: Individuals | None,
    total: int,
    counts: Any,
    run: int,
    census: int,
) -> None:
    take_census(plan, work, total, counts[run, census])
    if len(formulas.measures):
        take_surveys(plan, work, formulas, counts[run, census], formulas.surveys[run, census])
    if individuals is not None:  # noqa: SIM102, as Numba can drop only a branch that tests None alone
        if individuals.has_kinship:
            summarise(individuals, total, individuals.summary[run, census])


def _make_entry_point(fingerprint: int) -> Any:
    def run_batch(
        plan_: Plan,
        work_: Work,
        formulas_: Formulas,
        persons_: Individuals | None,
        sites_: Sites | None,
        key: Any,
        first: int,
        states: Ints,
        rates: Floats,
        constants: Floats,
        founders: Ints,
        released: Ints,
        counts: Any,
        tallies: Ints,
        calendar: Ints,
    ) -> int:
        """Fill the three outputs. Give FINISHED, or the step in which a run could not go on."""
        _ = fingerprint  # a closure's values are part of Numba's cache key
        plan, work, formulas = reference(plan_), reference(work_), reference(formulas_)
        individuals, sites = reference(persons_), reference(sites_)
        state = -1  # whose tables are in place
        for run in range(len(counts)):
            seed_run(work, key, first + run)
            for row in range(len(work.constants)):
                for site in range(plan.sites):
                    work.constants[row, site] = constants[min(run, len(constants) - 1), row, site]
            if formulas.exist:
                keep_numbers(formulas, run)
            total = found(plan, work, founders[min(run, len(founders) - 1)])
            if total > work.room:
                return 0
            if persons_ is not None:
                enter_founders(plan, work, individuals, total)
                if individuals.counters[REFUSAL]:
                    return 0
            _count(plan, work, formulas, individuals, total, counts, run, 0)
            if plan.territories:
                tallies[run, 0, _PACKS] = survey(plan, work, total)
            its_rates = rates[:, :, min(run, rates.shape[2] - 1)]
            for step in range(plan.steps):
                year_rates, arriving = its_rates[:, :, step], released[step]
                if formulas.exist:
                    census, its_state = counts[run, step], states[run, step]
                    apply_formulas(plan, work, formulas, year_rates, census, run, step, its_state)
                    if formulas.refusal[0] >= 0 or formulas.refusal[1] >= 0:
                        return step
                    year_rates, arriving = formulas.rates, arriving + supplied(plan, work)
                total = _year(
                    plan,
                    work,
                    individuals,
                    sites,
                    total,
                    step,
                    states[run, step],
                    states[run, step] != state,
                    step == 0 and (run == 0 or rates.shape[2] > 1),
                    year_rates,
                    counts[run, step],
                    tallies[run, step + 1],
                    calendar,
                    arriving,
                )
                if total > work.room:
                    return step
                state = states[run, step]
                _count(plan, work, formulas, individuals, total, counts, run, step + 1)
        return FINISHED

    return entry_point(run_batch)


run_batch = _make_entry_point(source_fingerprint())
