"""From evidence to the three verdicts, and to the number of runs that would settle it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from compare.intervals import z_score
from compare.verdicts.evidence import Estimate, Exact, Scale

Verdict = Literal["equivalent", "different", "inconclusive"]
ALPHA = 0.05
POWER = 0.999  # of each check, so that dozens of them all pass when the models agree
REFERENCE_RUNS = {"compiled": 1, "mesa": 10, "file": 4}  # for each of the runs judged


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
    guide: Estimate | None = None  # what the estimate should come to, where that is not agreement


@dataclass(frozen=True)
class Check:
    """`estimate` and `margin` are on the `scale`; `low` to `high` is a 90% interval."""

    name: str
    engine: str
    verdict: Verdict
    estimate: float | None
    low: float | None
    high: float | None
    margin: float
    scale: Scale
    kind: str
    year: int | None
    reference: str
    observed: float
    expected: float
    replicates: int
    replicates_needed: int | None

    @property
    def strain(self) -> float:
        """How far it lies from agreement, in margins."""
        return math.inf if self.estimate is None else abs(self.in_margins(self.estimate))

    def in_margins(self, value: float) -> float:
        if self.scale == "difference":
            return value / self.margin
        return math.log(value) / math.log1p(self.margin) if value > 0 else -math.inf


def judge(questions: Sequence[Question]) -> list[Check]:
    """Bonferroni over all questions guards "different". "Equivalent" needs no such guard."""
    checks = [_check(question, tail_of(questions)) for question in questions]
    return [
        check
        for check, question in zip(checks, questions, strict=True)
        if check.verdict == "different" or not question.alarm_only
    ]


def silent_alarms(questions: Sequence[Question]) -> list[Check]:
    """The estimates that `judge` leaves out: they could only have said "different", and did not."""
    checks = (_check(each, tail_of(questions)) for each in questions if each.alarm_only)
    return [check for check in checks if check.verdict != "different"]


def tail_of(questions: Sequence[Question]) -> float:
    return ALPHA / (2 * max(len(questions), 1))


def still_open(questions: Sequence[Question]) -> list[Question]:
    return [
        question
        for question in questions
        if not question.alarm_only
        and _verdict(question.estimate, question.margin, tail_of(questions)) == "inconclusive"
    ]


def is_suspect(question: Question, tail: float) -> bool:
    """Say whether the estimate lies outside its margin, and clearly differs from agreement."""
    estimate = question.estimate
    if estimate.shortage > 1 or not estimate.may_differ:
        return False
    (least, most), (low, high) = estimate.bounds(question.margin), estimate.interval(tail)
    return not (least < estimate.value < most or low <= estimate.null <= high)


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
    needed = runs_needed(question, 0.975, tail) if verdict == "inconclusive" else math.inf
    return Check(
        name=question.kind if question.year is None else f"{question.kind}, {question.year}",
        engine=question.engine,
        verdict=verdict,
        estimate=_defined(estimate.value),
        low=_defined(low),
        high=_defined(high),
        margin=float(f"{estimate.tolerance(question.margin):.12g}"),
        scale=estimate.scale,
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
    estimate, runs = question.estimate, float(question.runs)
    if not (0 < estimate.error < math.inf):
        return runs * estimate.shortage
    short = 1.5 * runs * estimate.shortage
    if estimate.their_runs:  # the reference grows with the runs
        runs = (1 + 1 / REFERENCE_RUNS[question.engine]) / (1 / runs + 1 / estimate.their_runs)
    least, most = (estimate.scaled(bound) for bound in estimate.bounds(question.margin))
    null, best, doubt = estimate.scaled(estimate.null), estimate, z_score(tail / 10)
    guide = question.guide
    if guide and guide.error < best.error and abs(guide.value - best.value) < doubt * best.error:
        best = guide
    value = best.scaled(best.value)
    to_margin = min(abs(value - least), abs(value - most))
    if best.shortage > 1 or abs(value - null) < doubt * best.error:
        # Nothing yet suggests that the models differ at all.
        distance, strictness = null - least, ALPHA
    else:
        distance = max(to_margin - best.error, best.error)
        strictness = ALPHA if least < value < most else tail
    factor = ((z_score(strictness) + z_score(1 - power)) * estimate.error / distance) ** 2
    return max(runs * factor, short)


def round_up(runs: float) -> int:
    """To two significant figures."""
    unit = 10 ** max(math.floor(math.log10(max(runs, 1))) - 1, 0)
    return int(math.ceil(max(runs, 1) / unit) * unit)


def _defined(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
