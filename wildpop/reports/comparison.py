"""The self-contained HTML report of a comparison."""

from typing import Any

from compare.verdicts.wording import HEADER, answers, line_of, overview
from wildpop.figures import comparison as figures
from wildpop.figures.sites import site_totals
from wildpop.reports.page import page


def render(comparison: Any) -> str:
    """Of a `Comparison`, which imports this module."""
    facts, trajectory = comparison.provenance, comparison.trajectory
    drawn = {
        "fan": comparison.figure(),
        "ratios": figures.ratios(comparison.checks),
    }
    if not trajectory.filter(like="predicted").empty:
        drawn["variances"] = figures.variances(trajectory)
    if "inbreeding" in trajectory:
        drawn["genes"] = figures.genes(trajectory)
    if not trajectory.filter(regex="^total_").empty:
        drawn["sites"] = site_totals(trajectory)
    if comparison.structure[["simulated", "projected"]].notna().any(axis=None):
        drawn["structure"] = figures.structure(comparison.structure, trajectory["year"].iloc[-1])
    return page(
        "comparison",
        facts,
        drawn,
        comparison=comparison,
        title=comparison._headline(),
        answers=answers(
            comparison.verdict, comparison.summary, comparison.forecast, comparison.extinction
        ),
        all_clear=comparison.verdict == comparison.forecast.verdict == "equivalent",
        header=HEADER,
        overview=overview(comparison.checks),
        every_check=[line_of(check) for check in comparison.checks],
    )
