"""Holding another simulator's runs against the reference."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from abm.runs import Runs
from compare.moments import SampleMoments
from compare.runs.outside import OutsideRuns, read_runs
from compare.runs.readings import drawn_decisions
from compare.runs.settings import Settings
from compare.runs.summary import Summary, examine, of_totals, summary_of
from compare.runs.traits import Traits, traits_of
from compare.verdicts.gathering import with_whole_run
from compare.verdicts.margins import Margins
from compare.verdicts.one_step import one_step_questions, why_not_one_step
from compare.verdicts.outcome import Outcome
from compare.verdicts.reference import Reference
from compare.verdicts.whole_run import WholeRun
from matrix.theory import Theory
from scenario.errors import notify
from scenario.files.table import read_table
from scenario.resolve.life_cycle import LifeCycle

ENGINE = "file"
_BATCH = 5_000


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
    table = read_table(source, sheet=sheet, expect=("replicate", "year", "total"), decimal=decimal)
    runs = read_runs(table, life)
    steps, not_checked = runs.totals.shape[1] - 1, []
    if steps < life.steps:
        notify(f"{table.source}: ends after {steps} of the scenario's {life.steps} years")
        not_checked.append(
            f"Years after {life.years[steps]} were not checked: the file ends there."
        )
        life = life.shortened(steps)
    if obstacle := _why_not_one_step(life, runs):
        not_checked.append(f"There are no one-step checks: {obstacle}.")
    if life.hunting.exists and runs.harvested is None:
        not_checked.append("The harvest is not checked: the file has no 'harvested' column.")
    if life.formulas.measures:
        not_checked.append("The measures are not checked: --runs does not read their columns.")
    reference = Reference.of(life)
    summary = _summary(life, runs, None if obstacle else Theory(life))
    wanted = reference.runs_for(ENGINE, summary.runs)
    simulated = summary_of(reference.batches(wanted, settings, "Runs"))
    pooled = summary.pooled
    questions = list(one_step_questions(ENGINE, life, life, pooled, margins)) if pooled else []
    outcome = Outcome(life, reference, margins, {ENGINE: summary}, questions, not_checked)
    tails = reference.long_tails(settings)
    whole = WholeRun(ENGINE, life.years, summary, reference, simulated, margins, tails)
    return with_whole_run(outcome, whole, {})


def _summary(life: LifeCycle, runs: OutsideRuns, theory: Theory | None) -> Summary:
    summary = of_totals(runs.totals, runs.harvested)
    if runs.counts is not None and life.types.social:
        summary = replace(summary, classes=runs.counts[:, -1].sum(axis=0, dtype=float))
    elif runs.counts is not None:
        size = len(runs.counts)
        batches = (range(i, min(i + _BATCH, size)) for i in range(0, size, _BATCH))
        digests = (
            examine(life, theory, size, Runs(b, runs.counts[b.start : b.stop])) for b in batches
        )
        summary = replace(
            summary_of(digests), harvest=summary.harvest, harvested_runs=summary.harvested_runs
        )
    traits = Traits.of(traits_of(life, runs.totals, runs.groups))
    return replace(summary, traits=traits, logs=SampleMoments.of(np.log1p(runs.totals)))


def _why_not_one_step(life: LifeCycle, runs: OutsideRuns) -> str | None:
    if runs.counts is None:
        return "the file has no column for each class"
    if life.types.social:
        return "the file does not split each class by status"
    if life.individual:
        return "the file does not say who the animals are"
    if life.environment.random:
        return "the file does not say what each year's environment was"
    if drawn_decisions(life) or any(each.errs for each in life.formulas.measures):
        return "--runs does not read each year's surveys and decisions"
    if (life.routes.survival < 1).any():
        return "the file does not say how many animals died between sites"
    if life.density_model == "ceiling":
        return "the file does not say how many animals the ceiling removed"
    return why_not_one_step(life, life)
