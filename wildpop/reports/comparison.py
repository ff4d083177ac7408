"""The self-contained HTML report of a comparison."""

from typing import Any

from matplotlib.figure import Figure

from compare.verdicts.wording import HEADER, VARIANCE_HEADER, line_of, overview, yearly_variances
from wildpop.figures import comparison as figures
from wildpop.figures.sites import site_totals
from wildpop.reports.page import page


def figures_of(comparison: Any) -> dict[str, Figure]:
    """Of a `Comparison`, which imports this module."""
    trajectory = comparison.trajectory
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
    return drawn


def render(comparison: Any, drawn: dict[str, Figure]) -> str:
    return page(
        "comparison",
        comparison.provenance,
        drawn,
        comparison=comparison,
        title=comparison._headline(),
        answers=comparison._answers(),
        all_clear=comparison.verdict == comparison.forecast.verdict == "equivalent",
        header=HEADER,
        overview=overview(comparison.checks, comparison.alarms),
        variance_header=VARIANCE_HEADER,
        variances=yearly_variances(comparison.checks, comparison.alarms),
        every_check=[line_of(check) for check in comparison.checks],
    )
