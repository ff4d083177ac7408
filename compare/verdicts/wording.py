"""A verdict in plain words, and the checks in a few lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from compare.verdicts.judging import Check, Verdict, overall
from compare.verdicts.reference import Reference

HEADER = ("Check", "Engine", "Against", "Estimate", "90% interval", "Margin", "Runs", "Verdict")


@dataclass(frozen=True)
class Line:
    cells: tuple[str, ...]
    verdict: Verdict


def headline(verdict: Verdict, checks: Sequence[Check], reference: Reference) -> str:
    chosen = [check for check in checks if check.verdict == verdict]
    if verdict == "equivalent":
        return f"{_agreement(reference)} All {len(checks)} checks lie within their margins."
    if verdict == "different":
        worst = max(chosen, key=_strain)
        return (
            f"The animals do not follow the model: {len(chosen)} of {len(checks)} checks lie "
            f"outside their margins. The furthest is '{worst.name}': {_gap(worst)}."
        )
    text = (
        f"These runs cannot tell: {len(chosen)} of {len(checks)} checks are shown neither within "
        "nor outside their margins. That is no evidence of agreement."
    )
    needed = [check.replicates_needed for check in chosen if check.replicates_needed]
    if needed:
        text += f" About {max(needed):,} replicates would settle {len(needed)} of them."
    if {"mesa"} == {c.engine for c in chosen} != {c.engine for c in checks}:
        text += (
            " Only Mesa's checks are open, and beside the compiled engine its runs are capped: "
            "settle them with --engine mesa and --replicates."
        )
    if unknown := len(chosen) - len(needed):
        text += f" For {unknown}, too few runs survive or vary to say how many more are needed."
    return text


def _agreement(reference: Reference) -> str:
    if reference.theory.life.types.social:
        return (
            "From one year to the next the animals do what theory says. No matrix forecasts a "
            "population of packs further ahead; see the findings."
        )
    if reference.mean_by_counts:
        return (
            "The animals agree with the matrix model run with chance (the count projection). "
            "That does not vouch for the deterministic projection; see the findings."
        )
    return f"The animals agree with the matrix model and its {reference.projection_name}."


def _gap(check: Check) -> str:
    if check.estimate is None or check.scale != "ratio":
        return f"{check.observed:.4g}, where the {check.reference} gives {check.expected:.4g}"
    if check.estimate >= 2:
        return f"{check.estimate:.3g} times the {check.reference}"
    side = "below" if check.estimate < 1 else "above"
    return f"{abs(check.estimate - 1):.1%} {side} the {check.reference}"


def _strain(check: Check) -> float:
    """How far a check lies from agreement, in margins."""
    if check.estimate is None or (check.scale == "ratio" and check.estimate <= 0):
        return math.inf
    if check.scale == "difference":
        return abs(check.estimate) / check.margin
    return abs(math.log(check.estimate)) / math.log1p(check.margin)


def line_of(check: Check, name: str | None = None) -> Line:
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
        f"{check.margin:g}" if check.scale == "difference" else f"{100 * check.margin:g}%",
        f"{check.replicates:,}",
        check.verdict,
    )
    return Line(cells, check.verdict)


def overview(checks: Sequence[Check]) -> list[Line]:
    """A line for each kind of check; a yearly one shows its worst year."""
    kinds: dict[tuple[str, str, str], list[Check]] = {}
    for check in checks:
        kinds.setdefault((check.engine, check.kind, check.reference), []).append(check)
    lines = []
    for group in kinds.values():
        verdict = overall([check.verdict for check in group])
        worst = max((check for check in group if check.verdict == verdict), key=_strain)
        name = f"{worst.kind} (worst: {worst.year})" if len(group) > 1 else None
        lines.append(line_of(worst, name))
    return lines
