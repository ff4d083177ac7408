"""From evidence to the three verdicts, and to the number of runs that would settle it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from compare.intervals import z_score
from compare.verdicts.evidence import Estimate, Exact, Proportions

Verdict = Literal["equivalent", "different", "inconclusive"]
ALPHA = 0.05


@dataclass(frozen=True)
class Question:
    """Is this estimate within its margin?"""

    kind: str
    engine: str
    reference: str
    margin: float
    runs: int
    estimate: Estimate
    year: int | None = None
    alarm_only: bool = False  # it can say "different", but need not be shown equivalent
    pooled: bool = False


@dataclass(frozen=True)
class Check:
    """`estimate` is a ratio, or for extinction a difference; `low` to `high` is 90%."""

    name: str
    engine: str
    verdict: Verdict
    estimate: float | None
    low: float | None
    high: float | None
    margin: float
    scale: Literal["ratio", "difference", "exact"]
    kind: str
    year: int | None
    reference: str
    observed: float
    expected: float
    replicates: int
    replicates_needed: int | None


def judge(questions: Sequence[Question]) -> list[Check]:
    """Bonferroni over all questions guards "different". "Equivalent" needs no such guard."""
    tail = ALPHA / (2 * max(len(questions), 1))
    checks = [_check(question, tail) for question in questions]
    return [
        check
        for check, question in zip(checks, questions, strict=True)
        if check.verdict == "different" or not question.alarm_only
    ]


def overall(verdicts: Sequence[str]) -> Verdict:
    if "different" in verdicts:
        return "different"
    return "equivalent" if set(verdicts) == {"equivalent"} else "inconclusive"


def _verdict(estimate: Estimate, margin: float, tail: float) -> Verdict:
    if estimate.shortage > 1:
        return "inconclusive"
    if isinstance(estimate, Exact):
        return "equivalent" if estimate.value == 1 else "different"
    least, most = estimate.bounds(margin)
    low, high = estimate.interval(ALPHA)
    if least < low and high < most:
        return "equivalent"
    low, high = estimate.interval(tail)
    return "different" if (high < least or low > most) and estimate.may_differ else "inconclusive"


def _check(question: Question, tail: float) -> Check:
    estimate = question.estimate
    verdict = _verdict(estimate, question.margin, tail)
    low, high = estimate.interval(ALPHA) if estimate.shortage <= 1 else (math.nan, math.nan)
    needed = runs_needed(question, 0.9, tail) if verdict == "inconclusive" else math.inf
    scale: Literal["ratio", "difference", "exact"] = "ratio"
    if isinstance(estimate, Exact | Proportions):
        scale = "exact" if isinstance(estimate, Exact) else "difference"
    return Check(
        name=question.kind if question.year is None else f"{question.kind}, {question.year}",
        engine=question.engine,
        verdict=verdict,
        estimate=_defined(estimate.value),
        low=_defined(low),
        high=_defined(high),
        margin=question.margin,
        scale=scale,
        kind=question.kind,
        year=question.year,
        reference=question.reference,
        observed=estimate.observed,
        expected=estimate.expected,
        replicates=question.runs,
        replicates_needed=round_up(max(needed, 1.5 * question.runs)) if needed < 1e15 else None,
    )


def runs_needed(question: Question, power: float, tail: float) -> float:
    """Runs that give a verdict with this power; infinite where these runs cannot tell."""
    estimate = question.estimate
    if not (0 < estimate.error < math.inf):
        return question.runs * estimate.shortage
    value, null = estimate.scaled(estimate.value), estimate.scaled(estimate.null)
    least, most = (estimate.scaled(bound) for bound in estimate.bounds(question.margin))
    if estimate.shortage > 1 or abs(value - null) < z_score(tail / 10) * estimate.error:
        distance = null - least  # nothing yet suggests that the models differ at all
    else:
        distance = max(min(abs(value - least), abs(value - most)) - estimate.error, estimate.error)
    strictness = z_score(ALPHA if least < value < most or distance == null - least else tail)
    factor = ((strictness + z_score(1 - power)) * estimate.error / distance) ** 2
    return question.runs * max(factor, 1.5 * estimate.shortage)


def round_up(runs: float) -> int:
    """To two significant figures."""
    unit = 10 ** max(math.floor(math.log10(max(runs, 1))) - 1, 0)
    return int(math.ceil(max(runs, 1) / unit) * unit)


def _defined(value: float) -> float | None:
    return value if math.isfinite(value) else None
