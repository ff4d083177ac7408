"""Another simulator's output, read from a table and held against the theory."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np
import pandas as pd

from abm.runs import Runs
from compare.runs.ensemble import Settings
from compare.runs.summary import of_totals, summarise
from compare.verdicts.questions import Margins, one_step_questions, trajectory_questions
from compare.verdicts.reference import Reference
from compare.verdicts.trial import Outcome, count_runs, why_not_one_step
from matrix.theory import Theory
from scenario.arrays import Ints
from scenario.errors import InputError, notify
from scenario.files.table import Table, read_table
from scenario.resolve.life_cycle import LifeCycle

ENGINE = "file"
_BATCH = 5_000


@dataclass(frozen=True)
class OutsideRuns:
    totals: Ints  # [run, census]
    harvested: Ints | None
    counts: Ints | None  # [run, census, class]


def judge_outside_runs(
    life: LifeCycle,
    source: str | Path | pd.DataFrame,
    settings: Settings,
    margins: Margins,
    *,
    sheet: str | None,
    decimal: str | None,
) -> Outcome:
    life.require_animals()
    if life.types.social:
        raise InputError("not supported: --runs with [packs], for which no matrix is exact")
    table = read_table(source, sheet=sheet, expect=("replicate", "year", "total"), decimal=decimal)
    runs = _read(table, life)
    steps = runs.totals.shape[1] - 1
    if steps < life.steps:
        notify(f"{table.source}: ends after {steps} of the scenario's {life.steps} years")
        life = life.shortened(steps)
    reference = Reference.of(Theory(life))
    obstacle = _why_not_one_step(life, runs)
    summary = of_totals(runs.totals, runs.harvested)
    if runs.counts is not None:
        theory, size = None if obstacle else reference.theory, len(runs.counts)
        batches = (range(i, min(i + _BATCH, size)) for i in range(0, size, _BATCH))
        digests = (
            summarise(life, theory, size, Runs(b, runs.counts[b.start : b.stop])) for b in batches
        )
        summary = replace(
            reduce(add, digests), harvest=summary.harvest, harvested_runs=summary.harvested_runs
        )
    counts = count_runs(reference, 4 * summary.runs, settings, "Runs, count projection")
    assert counts
    questions = list(trajectory_questions(ENGINE, life, summary, reference, counts, margins))
    if summary.pooled:
        questions += one_step_questions(ENGINE, life, summary.pooled, margins)
    remarks = [f"There are no one-step checks: {obstacle}."] if obstacle else []
    if life.hunting.exists and runs.harvested is None:
        remarks.append("The harvest is not checked: the file has no 'harvested' column.")
    return Outcome(life, reference, {ENGINE: summary}, counts, questions, remarks)


def _why_not_one_step(life: LifeCycle, runs: OutsideRuns) -> str | None:
    if runs.counts is None:
        return "the file has no column for each class"
    if life.climate.random:
        return "the file does not say what each year's environment was"
    if life.density_model == "ceiling":
        return "the file does not say how many animals the ceiling removed"
    return why_not_one_step(life, life)


def _read(table: Table, life: LifeCycle) -> OutsideRuns:
    labels = table.text("replicate")
    if not len(table):
        raise InputError(f"{table.source}: has no rows")
    for index in np.flatnonzero(labels.isna()):
        raise InputError(f"{table.place(index, 'replicate')}: is empty; every row needs its run")
    run, names = pd.factorize(labels)
    census = _censuses(table, life)
    if (late := census > life.steps).any():
        notify(
            f"{table.source}: {late.sum():,} rows after {life.years[-1]}, the scenario's last "
            "year, are left out; --years takes them in"
        )
    shape = (len(names), min(int(census.max()), life.steps) + 1)
    if shape[1] < 2:
        raise InputError(f"{table.source}: has only the first census; there is nothing to compare")
    cells = (run[~late], census[~late])
    for index in np.flatnonzero(pd.DataFrame({"run": run, "census": census}).duplicated()):
        raise InputError(
            f"{table.place(index, 'year')}: replicate {names[run[index]]} has this year twice"
        )

    def grid(values: Ints, absent: int = 0) -> Ints:
        filled = np.full(shape + values.shape[1:], absent, dtype=np.int64)
        filled[cells] = values[~late]
        return filled

    totals = _whole(table, "total")
    present = [name for name in life.types.names if table.has(name)]
    counts = None
    if present and len(present) < len(life.types):
        missing = next(name for name in life.types.names if name not in present)
        notify(f"{table.source}: has no column '{missing}', so only its totals are used")
    elif present:
        counts = np.column_stack([_whole(table, name) for name in present])
        for index in np.flatnonzero(counts.sum(axis=1) != totals):
            raise InputError(
                f"{table.place(index, 'total')}: is {totals[index]}, but the classes sum to "
                f"{counts[index].sum()}"
            )
    harvested = None
    if table.has("harvested"):
        harvested = grid(_whole(table, "harvested", may_be_empty=census == 0))
    return OutsideRuns(
        _completed(grid(totals, absent=-1), list(names), table.source, life),
        harvested,
        None if counts is None else grid(counts),
    )


def _censuses(table: Table, life: LifeCycle) -> Ints:
    years, start = _whole(table, "year", least=None), life.scenario.start_year
    if years.min() not in (start, 0):
        raise InputError(
            f"{table.source}: its years begin at {years.min()}, but the scenario's first census is "
            f"{start}; include that census, or use --set start_year={years.min()} if this is it"
        )
    return np.asarray(years - years.min())


def _whole(table: Table, name: str, least: int | None = 0, may_be_empty: object = False) -> Ints:
    values = table.numbers(name).to_numpy()
    values = np.where(np.isnan(values) & np.asarray(may_be_empty), 0, values)
    wrong = (values != np.floor(values)) | (np.abs(values) > 2**53)
    for index in np.flatnonzero(wrong | (values < (-np.inf if least is None else least))):
        found = "is empty" if np.isnan(values[index]) else f"is {values[index]:g}"
        wanted = "a whole number" if least is None else "a whole number of animals, 0 or more"
        raise InputError(f"{table.place(index, name)}: {found}; it must be {wanted}")
    return values.astype(np.int64)


def _completed(totals: Ints, names: list[str], source: str, life: LifeCycle) -> Ints:
    """A run may stop once it has recorded a total of 0. Any other gap could hide an extinction."""
    absent = totals < 0
    for run, census in np.argwhere(absent & ~np.pad(absent, ((0, 0), (1, 0)))[:, :-1]):
        if not (census and totals[run, census - 1] == 0 and absent[run, census:].all()):
            raise InputError(
                f"{source}: replicate {names[run]} has no row for {life.years[census]}; "
                "if it died out, give it a row with a total of 0"
            )
    if absent.any():
        notify(f"{source}: {absent.any(axis=1).sum():,} runs stop at 0 and are taken to stay there")
    return np.where(absent, 0, totals)
