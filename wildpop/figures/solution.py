"""The risk at each value that a search tried."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from compare.risk.viability import Loss
from wildpop.figures.style import ANIMALS, SECOND_THEORY, THEORY, canvas


def draw(solution: Any) -> Figure:
    """The whole range, and where there is an answer, its neighbourhood."""
    facts, trials = solution.provenance, solution.trials
    views = {"The whole range": trials}
    if solution.value is not None:
        views["Fresh runs near the answer"] = trials[
            trials["phase"].isin(["estimate", "confirmation"])
        ]
    with canvas(1, len(views), (3 + 3.5 * len(views), 4), squeeze=False) as (figure, panels):
        for axes, (title, rows) in zip(panels[0], views.items(), strict=True):
            reach = (rows[["low", "high"]].T - rows["risk"]).abs()
            axes.errorbar(rows["value"], rows["risk"], reach, fmt="o", ms=4, color=ANIMALS)
            axes.axhline(facts["risk"], color=THEORY, ls="--", label="Target")
            if solution.value is not None:
                axes.axvline(solution.value, color=SECOND_THEORY, label="Answer")
                axes.axvspan(solution.low, solution.high, color=SECOND_THEORY, alpha=0.2, lw=0)
            axes.set(title=title, xlabel=solution.key)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        panels[0, 0].set(ylabel=f"Risk of {Loss(facts['extinct'], facts['threshold']).words}")
        panels[0, 0].legend()
        figure.suptitle(f"{facts['scenario']['name']}, with 95% intervals")
    return figure
