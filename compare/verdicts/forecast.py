"""The second answer: would the deterministic matrix have forecast these animals?"""

import math
from dataclasses import dataclass, field

from compare.verdicts.judging import Check, Question, Verdict, judge, overall
from compare.verdicts.outcome import Outcome
from compare.verdicts.whole_run import MEAN, projected_mean


@dataclass(frozen=True)
class Forecast:
    """The runs' mean total against that of `project`, year by year, at the `mean` margin."""

    verdict: Verdict
    summary: str
    holds_until: int | None
    """The last year up to which every year is shown to be within the margin."""
    worst_year: int
    worst_ratio: float | None
    """The runs' mean over the projection in that year; None if that is not above 0."""
    checks: tuple[Check, ...] = field(repr=False)


def forecast_questions(outcome: Outcome) -> list[Question]:
    engine, runs = next(iter(outcome.summaries.items()))
    reference = outcome.reference
    return [
        Question(
            MEAN,
            engine,
            reference.projection_name,
            outcome.margins.mean,
            runs.runs,
            projected_mean(census, runs, reference, outcome.simulated),
            year,
        )
        for census, year in enumerate(outcome.life.years.tolist())
    ]


def forecast_of(outcome: Outcome) -> Forecast:
    checks, years = judge(forecast_questions(outcome)), outcome.life.years.tolist()
    verdict = overall([check.verdict for check in checks])
    held = next((i for i, check in enumerate(checks) if check.verdict != "equivalent"), len(checks))
    until = years[held - 1] if held else None
    worst = max(checks, key=lambda check: (check.strain, abs(check.observed - check.expected)))
    year, ratio = years[checks.index(worst)], None
    if 0 < worst.expected < math.inf:
        ratio = worst.observed / worst.expected
    name, margin = worst.reference, f"{100 * outcome.margins.mean:g}%"
    forecasts = (
        f"{_animals(worst.expected)} animals" if worst.expected > -math.inf else "no finite number"
    )
    gap = (
        f"in year {year} it forecasts {forecasts}, and the runs average {_animals(worst.observed)}"
    )
    holds = f"It holds until year {until}" if held > 1 else "It is shown to hold in no year ahead"
    summary = {
        "equivalent": f"The {name} is within {margin} of the runs' mean in every year, to "
        f"{until}. At its furthest, {gap}.",
        "different": f"The {name} misleads: {gap}. {holds}.",
        "inconclusive": f"These runs cannot tell whether the {name} stays within {margin}. "
        f"{holds}; {gap}.",
    }[verdict]
    return Forecast(verdict, summary, until, year, ratio, tuple(checks))


def _animals(mean: float) -> str:
    return f"{mean:,.1f}" if mean >= 1 else f"{mean:.2g}"
