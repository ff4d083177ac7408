"""A verdict in plain words, and the checks in a few lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from compare.verdicts.forecast import Forecast
from compare.verdicts.judging import Check, Verdict, overall
from compare.verdicts.outcome import Outcome
from compare.verdicts.whole_run import VARIANCE, VARIANCES

_STRAIN = attrgetter("strain")
HEADER = ("Check", "Engine", "Against", "Estimate", "90% interval", "Margin", "Runs", "Verdict")
VARIANCE_HEADER = (*HEADER[:3], "Simulated", "Reference", *HEADER[3:])


@dataclass(frozen=True)
class Line:
    cells: tuple[str, ...]
    verdict: Verdict


def title(name: str, agent: str | None, verdict: Verdict, forecast: Verdict) -> str:
    """It reads as all clear only if both answers are."""
    name += f", with the agent {agent}" if agent else ""
    if verdict != "equivalent" or forecast == "equivalent":
        return f"{name}: {verdict}"
    doubt = "misleads" if forecast == "different" else "is not shown to hold"
    return f"{name}: equivalent to the scenario, but the matrix's forecast {doubt}"


def answers(
    verdict: Verdict,
    summary: str,
    forecast: Forecast,
    extinction: Mapping[str, Any],
    no_bug: bool,
    refounds: bool,
) -> list[tuple[str, str, str]]:
    """What a reader sees first: each question, its answer, and the reasons."""
    claim = "match Jensen's projection" if no_bug else "follow the scenario"
    risk = f"95% interval: {extinction['low']:.2%} to {extinction['high']:.2%}."
    if extinction["reference"] is not None:
        risk += f" The reference gives {extinction['reference']:.2%}."
    return [
        (f"Do the animals {claim}?", verdict, summary),
        ("Would the matrix have forecast them?", forecast.verdict, forecast.summary),
        (
            f"Chance {'that no animal is left in' if refounds else 'of extinction by'} year "
            f"{extinction['year']}:",
            f"{extinction['estimate']:.2%}",
            risk,
        ),
    ]


def headline(
    verdict: Verdict, checks: Sequence[Check], outcome: Outcome, steps: Sequence[Mapping[str, Any]]
) -> str:
    chosen = [check for check in checks if check.verdict == verdict]
    if verdict == "equivalent":
        text = f"{_agreement(outcome)} All {len(checks)} checks lie within their margins."
        if len(outcome.references) > 1:
            text += " Both the Mesa agents and the compiled engine took the whole run."
    elif verdict == "different":
        worst = max(chosen, key=_STRAIN)
        # Correct animals can depart from this one reference.
        only_jensen = {check.reference for check in chosen} == {"Jensen projection"}
        fault = "depart from the Jensen projection" if only_jensen else "do not follow the model"
        text = (
            f"The animals {fault}: {len(chosen)} of {len(checks)} checks lie "
            f"outside their margins. The furthest is '{worst.name}': {_gap(worst)}."
        )
    else:
        text = (
            f"These runs cannot tell: {len(chosen)} of {len(checks)} checks are shown neither "
            "within nor outside their margins. That is no evidence of agreement."
        )
        text += "".join(_step(step, outcome) for step in steps)
        if unknown := sum(check.replicates_needed is None for check in chosen):
            text += f" For {unknown}, too few runs survive or vary to say how many more are needed."
    return " ".join([text, *outcome.not_checked])


def _step(step: Mapping[str, Any], outcome: Outcome) -> str:
    runs = step["replicates"]
    if runs > outcome.most_runs:
        return (
            f" They would take about {runs:,} replicates, which is past the limit on work. Judge "
            "fewer --years, or widen a --margin."
        )
    if "file" in outcome.summaries:
        return f" About {runs:,} replicates in the file should settle them."
    if "engine" in step:
        return (
            f" About {runs:,} replicates should settle Mesa's, whose runs are capped beside the "
            f"compiled engine: use --engine mesa --replicates {runs}."
        )
    return f" About {runs:,} replicates should settle them: use --replicates {runs}."


def _agreement(outcome: Outcome) -> str:
    reference = outcome.reference
    if all(question.year is None for question in outcome.questions):
        return "From one year to the next the animals do what theory says."
    if reference.engine == "compiled":
        return (
            "The animals agree with an independent ensemble of the compiled engine, run on the "
            "reference scenario with the stock animals."
        )
    if reference.mean_simulated:
        return "The animals agree with the matrix model run with chance (the count projection)."
    return f"The animals agree with the matrix model and its {reference.projection_name}."


def _gap(check: Check) -> str:
    if check.estimate is None or check.scale != "ratio":
        return f"{check.observed:.4g}, where the {check.reference} gives {check.expected:.4g}"
    if check.estimate >= 2:
        return f"{check.estimate:.3g} times the {check.reference}"
    side = "below" if check.estimate < 1 else "above"
    return f"{abs(check.estimate - 1):.1%} {side} the {check.reference}"


def line_of(check: Check, name: str | None = None, *, alarm: bool = False) -> Line:
    digits = "+.4f" if check.scale == "difference" else ".4f"
    interval = "exact" if check.scale == "exact" else "-"
    if check.low is not None and check.scale != "exact":
        interval = f"{check.low:{digits}} to {check.high:{digits}}"
    cells = (
        name or check.name,
        check.engine,
        check.reference,
        "-" if check.estimate is None else f"{check.estimate:{digits}}",
        interval,
        f"{check.margin:.3g}" if check.scale == "difference" else f"{100 * check.margin:g}%",
        f"{check.replicates:,}",
        "alarm only" if alarm else check.verdict,
    )
    return Line(cells, "inconclusive" if alarm else check.verdict)


def overview(checks: Sequence[Check], alarms: Sequence[Check]) -> list[Line]:
    """A line for each kind of check, and for yearly variances that were only alarms.

    A yearly one shows its worst year.
    """
    lines = []
    for group in _by_kind(checks):
        verdict = overall([check.verdict for check in group])
        lines.append(_worst([check for check in group if check.verdict == verdict], group, False))
    for group in _by_kind([check for check in alarms if check.kind in VARIANCES]):
        lines.append(
            _worst([check for check in group if check.estimate is not None] or group, group, True)
        )
    return lines


def _by_kind(checks: Sequence[Check]) -> list[list[Check]]:
    kinds: dict[tuple[str, str, str], list[Check]] = {}
    for check in checks:
        kinds.setdefault((check.engine, check.kind, check.reference), []).append(check)
    return list(kinds.values())


def _worst(among: list[Check], group: list[Check], alarm: bool) -> Line:
    worst = max(among, key=_STRAIN)
    name = f"{worst.kind} (worst: {worst.year})" if len(group) > 1 else None
    return line_of(worst, name, alarm=alarm)


def yearly_variances(checks: Sequence[Check], alarms: Sequence[Check]) -> list[Line]:
    """Every one that was estimated, with the runs' value and the reference's after its name."""
    found = [(check, False) for check in checks] + [(check, True) for check in alarms]
    lines = []
    for check, alarm in sorted(
        (each for each in found if each[0].kind in VARIANCES),
        key=lambda each: (each[0].engine, each[0].kind != VARIANCE, each[0].year),
    ):
        line, values = line_of(check, alarm=alarm), (check.observed, check.expected)
        cells = (*line.cells[:3], *(f"{value:,.5g}" for value in values), *line.cells[3:])
        lines.append(Line(cells, line.verdict))
    return lines
