"""The checks: what is compared with what, and within which margin."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace

from compare.runs.pooled import Pooled
from compare.runs.summary import SOCIETY, Summary
from compare.verdicts.evidence import (
    Estimate,
    mean_ratio,
    pooled_ratio,
    proportions,
    variance_ratio,
)
from compare.verdicts.judging import Question
from compare.verdicts.reference import COUNTS, Reference
from scenario.errors import InputError, suggest
from scenario.resolve.life_cycle import LifeCycle

MEAN, VARIANCE = "mean total", "variance of the total"


@dataclass(frozen=True)
class Margins:
    mean: float = 0.05  # also of the harvest, deaths by cause, packs and statuses
    variance: float = 0.10
    one_step_mean: float = 0.01
    one_step_variance: float = 0.10
    extinction: float = 0.02  # absolute

    @staticmethod
    def of(changes: Mapping[str, float] | None) -> "Margins":
        known = [field.name for field in fields(Margins)]
        for name, value in (changes or {}).items():
            if name not in known:
                raise InputError(f"there is no margin '{name}'; {suggest(name, known)}")
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1:
                raise InputError(
                    f"margin {name} = {value!r}: must lie between 0 and 1, as 0.05 does"
                )
        return Margins(**(changes or {}))


def trajectory_questions(
    engine: str,
    life: LifeCycle,
    runs: Summary,
    reference: Reference,
    counts: Summary,
    margins: Margins,
) -> Iterator[Question]:
    mean_name = COUNTS if reference.mean_by_counts else reference.projection_name
    variance_name = "exact recursion" if reference.exact else COUNTS
    for census, year in enumerate(life.years.tolist()):
        estimate = _mean_total(census, runs, reference, counts)
        yield Question(MEAN, engine, mean_name, margins.mean, runs.runs, estimate, year)
    for census, year in enumerate(life.years.tolist()):
        estimate = _variance_of_total(census, runs, reference, counts)
        yield Question(VARIANCE, engine, variance_name, margins.variance, runs.runs, estimate, year)
    if reference.extinction is None:
        name, estimate = (
            COUNTS,
            proportions(_extinct(runs), runs.runs, _extinct(counts), counts.runs),
        )
    else:
        chance = float(reference.extinction[-1])
        name, estimate = "generating function", proportions(_extinct(runs), runs.runs, chance)
    yield Question("extinction", engine, name, margins.extinction, runs.runs, estimate)
    if runs.harvest and (runs.harvested_runs or reference.theory.life.hunting.exists):
        estimate = _mean_harvest(runs, reference, counts)
        yield Question("mean harvest", engine, mean_name, margins.mean, runs.runs, estimate)


def _extinct(runs: Summary) -> float:
    return 1 - int(runs.alive[-1]) / runs.runs


def _mean_total(census: int, runs: Summary, reference: Reference, counts: Summary) -> Estimate:
    observed, alive = float(runs.totals.mean[census]), int(runs.alive[census])
    variance = float(max(reference.variance(counts)[census], runs.totals.variance[census]))
    if reference.mean_by_counts and census:
        expected, alive = float(counts.totals.mean[census]), min(alive, int(counts.alive[census]))
        return mean_ratio(observed, expected, variance, runs.runs, alive, counts.runs)
    expected = float(reference.projection.total[census])
    if not math.isfinite(expected):
        expected = -math.inf  # the equation has blown up, which no animals can
    # Only theory can show a total to be certain: runs that never vary may all have died out.
    if variance == 0 and expected > 0 and (census == 0 or reference.exact):
        return Estimate(observed, expected, 0)
    return mean_ratio(observed, expected, variance, runs.runs, alive)


def _variance_of_total(
    census: int, runs: Summary, reference: Reference, counts: Summary
) -> Estimate:
    observed, alive = float(runs.totals.variance[census]), int(runs.alive[census])
    expected = float(reference.variance(counts)[census])
    # A small sample misses the rare runs that make a tail, so the count projection's is a floor.
    kurtosis = float(max(runs.totals.kurtosis[census], counts.totals.kurtosis[census]))
    if census == 0:
        return variance_ratio(observed, 0, kurtosis, runs.runs, alive)
    if not reference.exact:
        alive = min(alive, int(counts.alive[census]))
        return variance_ratio(observed, expected, kurtosis, runs.runs, alive, counts.runs)
    estimate = variance_ratio(observed, expected, kurtosis, runs.runs, alive)
    if observed < expected:
        # If the count projection falls as short, the variance lies in runs too rare to sample.
        control = float(counts.totals.variance[census]) / expected
        return replace(estimate, may_differ=control**2 > observed / expected)
    return estimate


def _mean_harvest(runs: Summary, reference: Reference, counts: Summary) -> Estimate:
    assert runs.harvest and counts.harvest
    variance = float(max(runs.harvest.variance, counts.harvest.variance))
    observed = float(runs.harvest.mean)
    # Runs that should have been hunted count, or a harvest that never happens could not show.
    usable = round(max(runs.harvested_runs, counts.harvested_runs / counts.runs * runs.runs))
    if reference.mean_by_counts and (counts.harvested_runs or reference.projection.harvested.any()):
        usable = min(usable, counts.harvested_runs)
        return mean_ratio(
            observed, float(counts.harvest.mean), variance, runs.runs, usable, counts.runs
        )
    expected = float(reference.projection.harvested.sum())
    if reference.mean_by_counts and observed and reference.theory.life.hunting.exists:
        return Estimate(observed, 0, math.inf, math.inf)  # a season that opens too rarely to tell
    return mean_ratio(
        observed, expected if math.isfinite(expected) else -math.inf, variance, runs.runs, usable
    )


def one_step_questions(
    engine: str, life: LifeCycle, pooled: Pooled, margins: Margins
) -> Iterator[Question]:
    def ask(kind: str, reference: str, margin: float, estimate: Estimate) -> Question:
        return Question(kind, engine, reference, margin, pooled.runs, estimate, pooled=True)

    yield ask(
        "one-step mean", "conditional mean", margins.one_step_mean, pooled_ratio(pooled.mean[0])
    )
    for part, (kind, reference) in enumerate(
        [
            ("one-step variance", "conditional variance"),
            ("one-step variance of survival", "Fox-Kendall"),
            ("one-step variance of reproduction", "Fox-Kendall"),
        ][: len(pooled.variance.n)]
    ):
        yield ask(kind, reference, margins.one_step_variance, pooled_ratio(pooled.variance[part]))
    for index, name in enumerate(life.causes.names):
        if pooled.causes:
            estimate = pooled_ratio(pooled.causes[index])
            yield ask(f"deaths by cause: {name}", "conditional mean", margins.mean, estimate)
    for index, name in enumerate(life.types.names):
        if pooled.classes:
            estimate = pooled_ratio(pooled.classes[index])
            question = ask(
                f"one-step mean of class {name}",
                "conditional mean",
                margins.one_step_mean,
                estimate,
            )
            yield replace(question, alarm_only=True)


def engine_questions(mesa: Summary, compiled: Summary, margins: Margins) -> Iterator[Question]:
    """No theory follows the social rules, so the two engines are held against each other."""
    assert mesa.society and compiled.society
    for index, kind in enumerate(SOCIETY):
        observed, expected = (float(each.mean[index]) for each in (mesa.society, compiled.society))
        variance = float(max(mesa.society.variance[index], compiled.society.variance[index]))
        their_runs = compiled.runs if observed or expected else 0
        estimate = mean_ratio(
            observed, expected, variance, mesa.runs, min(mesa.runs, compiled.runs), their_runs
        )
        yield Question(kind, "mesa", "compiled engine", margins.mean, mesa.runs, estimate)
    estimate = proportions(_extinct(mesa), mesa.runs, _extinct(compiled), compiled.runs)
    yield Question("extinction", "mesa", "compiled engine", margins.extinction, mesa.runs, estimate)
