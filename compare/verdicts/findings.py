"""What a comparison shows beyond its verdict. Findings decide nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compare.intervals import clopper_pearson
from compare.verdicts.evidence import Proportions
from compare.verdicts.judging import Check, tail_of
from compare.verdicts.outcome import Outcome
from matrix.forecasts.projection import NEGATIVE
from scenario.arrays import Floats
from scenario.errors import listed
from scenario.resolve.life_cycle import EMPTY_ONLY

NO_BUG = "why they differ"
REFOUNDS = "refounding"
_SMALL_RISK = 0.1


@dataclass(frozen=True)
class Finding:
    name: str
    message: str
    value: float | None = None


def findings_of(outcome: Outcome, checks: Sequence[Check]) -> Iterator[Finding]:
    reference, life = outcome.reference, outcome.reference.theory.life
    if life.types.social or reference.theory.couplings:
        yield from _distance(outcome, checks)
    if life.density_model == "jensen":
        yield from _jensen(outcome)
    if outcome.life.refounds:
        yield Finding(REFOUNDS, f"Here {EMPTY_ONLY}.")
    yield from _small_risks(outcome)
    yield from _outside_but_open(outcome, checks)
    negative = (reference.projection.counts < NEGATIVE).any(axis=1)
    if negative.any():
        yield Finding(
            "negative classes",
            f"The deterministic projection holds a negative number of animals in some class in "
            f"{negative.sum()} years, first in year {outcome.life.years[negative][0]}.",
            float(negative.sum()),
        )
    if shortfall := outcome.main.shortfall / outcome.main.runs:
        message = f"Over an average run, quotas went unfilled by {shortfall:.4g} animals."
        yield Finding("quota shortfall", message, shortfall)
    for remark in outcome.not_checked:
        yield Finding("left out", remark)


def _gaps(means: Floats, projection: Floats) -> Floats:
    usable = np.isfinite(projection) & (projection > 0)
    return np.where(usable, means / np.where(usable, projection, 1) - 1, 0)


def _side(gap: float) -> str:
    return f"{abs(gap):.1%} {'below' if gap < 0 else 'above'}"


def _distance(outcome: Outcome, checks: Sequence[Check]) -> Iterator[Finding]:
    reference, runs = outcome.reference, outcome.main
    projection, theory = reference.projection.total, reference.theory
    gaps = _gaps(runs.totals.mean, projection)
    worst = int(np.abs(gaps).argmax())
    gap, mean = float(gaps[worst]), runs.totals.mean[worst]
    error = np.sqrt(runs.totals.variance[worst] / runs.runs)
    fact = (
        f"At their furthest, in year {outcome.life.years[worst]}, the runs average {_side(gap)} "
        f"the {reference.projection_name}: {mean:,.1f} (standard error {error:.2g}) against "
        f"{projection[worst]:,.1f}."
    )
    if theory.life.types.social:
        why = (
            " That matrix gives every wolf the founders' mix of statuses for ever. It knows "
            "nothing of territories or lost mates, so no Leslie matrix is exact here."
        )
        yield Finding("distance from the matched matrix", fact + why, gap)
    elif theory.life.genetics:
        why = " The matrix knows nothing of inbreeding, or of females that find no mate."
        yield Finding("distance from the projection", fact + why, gap)
    elif theory.switches or theory.life.density_model != "jensen":
        simulated = outcome.simulated
        own = f", which gives {simulated.totals.mean[worst]:,.1f} there" if simulated else ""
        why = (
            f" With {listed(theory.couplings)}, a projection of averages need not be the average "
            f"of the runs, so the means are checked against the {reference.simulator}{own}."
        )
        yield Finding("distance from the projection", fact + why, gap)
    else:
        if reference.closure:
            closure = reference.closure.total[worst]
            fact += f" The second-order closure, which allows for chance, gives {closure:,.1f}."
        yield Finding("distance from the projection", fact, gap)
        yield from _no_bug(outcome, checks)


def _no_bug(outcome: Outcome, checks: Sequence[Check]) -> Iterator[Finding]:
    """Said only when all that is exact holds, and the count projection shows the same gap."""
    wrong = [check for check in checks if check.verdict == "different"]
    one_step = [check.verdict for check in checks if check.kind.startswith("one-step")]
    if not (wrong and outcome.simulated and set(one_step) == {"equivalent"}):
        return
    if any(check.reference != outcome.reference.projection_name for check in wrong):
        return
    for engine, simulated in outcome.references.items():
        gaps = _gaps(outcome.summaries[engine].totals.mean, simulated.totals.mean)
        if np.abs(gaps).max() > outcome.margins.mean:
            return
    message = (
        "This is no bug. Year by year the animals do just what the rates say, and the matrix "
        "model itself gives their average once it is run with chance. The deterministic "
        "projection is what misleads. Chance spreads a small population over many sizes, and "
        "under density dependence the lucky runs do not make up for the unlucky ones."
    )
    if outcome.main.outside_jensen:
        message += (
            " And in some years Jensen's equation asks for the impossible, a negative chance, "
            "which no animal can follow."
        )
    yield Finding(NO_BUG, message)


def _small_risks(outcome: Outcome) -> Iterator[Finding]:
    """An absolute margin cannot tell 0.2% from 1.5%, which a manager would."""
    risks = [(q, q.estimate) for q in outcome.questions if isinstance(q.estimate, Proportions)]
    told = set()
    for question, risk in risks:
        tail = 0.025 / len(risks)
        low, high = clopper_pearson(risk.observed, risk.runs, tail)
        their_low, their_high = clopper_pearson(risk.expected, risk.their_runs, tail)
        less, more = sorted((risk.observed, risk.expected))
        clear = low > their_high or high < their_low
        if clear and 2 * less <= more and less < _SMALL_RISK and question.kind not in told:
            told.add(question.kind)
            yield Finding(
                "risks differ twofold",
                f"The chance of {question.kind} is {100 * risk.observed:.2g}% in the "
                f"{question.engine} runs, and {100 * risk.expected:.2g}% by the "
                f"{question.reference}, which is the reference. The two clearly differ, and one "
                "is at least twice the other. The check itself "
                f"asks only that they lie within {100 * question.margin:g} percentage points.",
                risk.observed / risk.expected if risk.expected else None,
            )


def _outside_but_open(outcome: Outcome, checks: Sequence[Check]) -> Iterator[Finding]:
    outside = [
        check
        for check in checks
        if check.verdict == "inconclusive" and check.low is not None and check.high is not None
        if check.in_margins(check.low) > 1 or check.in_margins(check.high) < -1
    ]
    if outside:
        worst, level = (
            max(outside, key=lambda check: check.strain),
            1 - 2 * tail_of(outcome.questions),
        )
        others = f", and so do those of {len(outside) - 1} more" * (len(outside) > 1)
        yield Finding(
            "outside the margin, but inconclusive",
            f"The 90% interval of '{worst.name}' ({worst.engine}) lies wholly outside its "
            f"margin{others}. That hints at a difference, but among {len(outcome.questions)} "
            "checks and alarms some may stray so far by chance. To be called different, a check "
            f"must lie outside with its {100 * level:.5g}% interval, and a low mean or variance "
            "must not be one that the reference's own runs show too.",
            float(len(outside)),
        )


def _jensen(outcome: Outcome) -> Iterator[Finding]:
    runs = outcome.main
    if runs.classes is not None and outcome.life.density_model == "jensen":
        share = runs.outside_jensen / (runs.runs * outcome.life.steps)
        yield Finding(
            "outside Jensen's valid region",
            f"In {share:.2%} of run-years the population was above K, or the harvest rate above "
            "N/K. There the equation needs negative chances; the animals are harvested first, "
            "and above K are removed at random.",
            share,
        )
    yield Finding(
        "Jensen's equation",
        "At K nothing is born and nothing dies, so demographic variance vanishes there. The "
        "equation fits a growth curve; it is not the model for a viability study.",
    )


def coverage(band: pd.DataFrame) -> Finding:
    """Of observed counts after the first census, which the runs are given."""
    seen = band.iloc[1:].dropna(subset="observed")
    inside = seen["observed"].between(seen["low"], seen["high"])
    message = f"{inside.sum()} of {len(seen)} observed counts lie within the runs' central 95%."
    if not inside.all():
        message += f" Outside: {', '.join(map(str, seen['year'][~inside]))}."
    message += " Counts of one population are not independent, so this is no test."
    return Finding("coverage of observed counts", message, float(inside.mean()))
