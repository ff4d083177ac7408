"""The figures of a comparison's report."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from compare.verdicts.judging import Check
from wildpop.figures.style import ANIMALS, OBSERVED, PALETTE, SECOND_THEORY, THEORY, canvas

_VERDICTS = {
    "equivalent": (PALETTE[2], "o"),
    "inconclusive": (PALETTE[7], "s"),
    "different": (PALETTE[3], "D"),
}
_MOST_CLASS_LABELS = 40
_MOST_BARS = 50
_FAR = 150  # margins: where a ratio of 0 is drawn


def _years(axes: Any) -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("Year")


def fan(trajectory: pd.DataFrame, projection: str) -> Figure:
    year = trajectory["year"]
    with canvas() as (figure, axes):
        for low, high, alpha, label in (
            ("low", "high", 0.15, "95% of runs"),
            ("lower_quartile", "upper_quartile", 0.3, "50% of runs"),
        ):
            axes.fill_between(
                year,
                trajectory[low],
                trajectory[high],
                color=ANIMALS,
                alpha=alpha,
                lw=0,
                label=label,
            )
        for column, label, style in (
            ("mean", "Mean of runs", {"color": ANIMALS, "lw": 2.5}),
            ("projection", projection[0].upper() + projection[1:], {"color": THEORY, "ls": "--"}),
            ("closure", "Second-order closure", {"color": SECOND_THEORY, "ls": ":"}),
            ("count_projection", "Count projection", {"color": SECOND_THEORY, "ls": ":"}),
            ("reference_ensemble", "Reference ensemble", {"color": SECOND_THEORY, "ls": ":"}),
        ):
            if column in trajectory:
                sns.lineplot(
                    trajectory, x="year", y=column, label=label, errorbar=None, ax=axes, **style
                )
        shown = ["high", "mean"]
        if "observed" in trajectory:
            axes.plot(year, trajectory["observed"], "o", color=OBSERVED, ms=4, label="Observed")
            shown.append("observed")
        # A projection that runs away must not flatten the runs.
        top = max(float(np.nanmax(trajectory[shown])), 1)
        axes.set(ylabel="Animals", ylim=(0, min(axes.get_ylim()[1], 3 * top)))
        _years(axes)
        axes.legend()
    return figure


def ratios(checks: Sequence[Check]) -> Figure:
    yearly: dict[tuple[str, str], list[Check]] = {}
    for check in checks:
        if check.year is not None:
            yearly.setdefault((check.engine, check.kind), []).append(check)
    engines, kinds = (list(dict.fromkeys(key[part] for key in yearly)) for part in (0, 1))
    every = [check for check in checks if check.year is None]
    worst = sorted(every, key=lambda check: (check.verdict == "equivalent", -check.strain))
    others = [check for check in every if check in worst[:_MOST_BARS]]
    heights = [2.6 * len(engines)] * bool(yearly) + [0.8 + 0.27 * len(others)]
    with canvas(size=(9, sum(heights) + 0.5)) as (figure, placeholder):
        placeholder.remove()
        rows = np.ravel(figure.subfigures(len(heights), 1, height_ratios=heights))  # type: ignore[arg-type]
        if yearly:
            panels = rows[0].subplots(len(engines), len(kinds), squeeze=False)
            for key, axes in zip(product(engines, kinds), panels.flat, strict=True):
                if key in yearly:
                    _by_year(axes, key[1], yearly[key])
                else:
                    axes.remove()
        axes = rows[-1].subplots()
        _in_margins(axes, others)
        if len(others) < len(every):
            axes.set_title(f"The {len(others)} furthest of {len(every)} checks")
        for verdict, (colour, marker) in _VERDICTS.items():
            axes.plot([], [], marker, color=colour, label=verdict)
        axes.fill_between([], [], color="0.9", label="margin")
        rows[-1].legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _placed(check: Check) -> list[float]:
    """Its estimate and limits. Margins differ from check to check, so each is its own unit."""
    values = (check.estimate, check.low, check.high)
    return [np.nan if value is None else max(check.in_margins(value), -_FAR) for value in values]


def _by_year(axes: Any, kind: str, checks: list[Check]) -> None:
    axes.axhspan(-1, 1, color="0.9")
    axes.axhline(0, color="0.4", lw=0.8)
    for verdict, (colour, marker) in _VERDICTS.items():
        rows = [(check.year, *_placed(check)) for check in checks if check.verdict == verdict]
        year, estimate, low, high = np.array(rows, dtype=float).reshape(-1, 4).T
        axes.plot(year, estimate, marker, color=colour, ms=3.5)
        axes.vlines(year, low, high, color=colour)
    axes.set(title=f"{kind.capitalize()}\n({checks[0].engine})", ylabel="Distance, in margins")
    _years(axes)


def _in_margins(axes: Any, checks: list[Check]) -> None:
    axes.axvspan(-1, 1, color="0.9")
    axes.axvline(0, color="0.4", lw=0.8)
    for row, check in enumerate(checks):
        (colour, marker), (estimate, low, high) = _VERDICTS[check.verdict], _placed(check)
        axes.plot(estimate, row, marker, color=colour, ms=4.5)
        axes.hlines(row, low, high, color=colour)
    axes.set_yticks(range(len(checks)), [f"{check.name:.45} ({check.engine})" for check in checks])
    axes.set(ylim=(len(checks) - 0.5, -0.5), xlabel="Distance from agreement, in margins")


def variances(trajectory: pd.DataFrame) -> Figure:
    panels = {
        "Variance of the total": ("variance", "predicted_variance"),
        "Variance of log(total + 1)": ("log_variance", "predicted_log_variance"),
        "One-step variance": ("one_step_variance", "predicted_one_step_variance"),
    }
    panels = {title: pair for title, pair in panels.items() if pair[1] in trajectory}
    with canvas(1, len(panels), size=(9, 3.6), squeeze=False) as (figure, grid):
        for axes, (title, (simulated, predicted)) in zip(grid[0], panels.items(), strict=True):
            sns.lineplot(
                trajectory,
                x="year",
                y=predicted,
                color=THEORY,
                ls="--",
                errorbar=None,
                label="Predicted",
                ax=axes,
            )
            sns.scatterplot(
                trajectory, x="year", y=simulated, color=ANIMALS, label="Simulated", ax=axes
            )
            axes.set(title=title, ylabel="Variance", ylim=(0, None))
            _years(axes)
    return figure


def genes(trajectory: pd.DataFrame) -> Figure:
    panels = {
        "inbreeding": "Mean inbreeding, F",
        "gene_diversity": "Gene diversity",
        "effective_size": "Effective size so far",
    }
    with canvas(1, len(panels), size=(9, 3.2), sharex=True) as (figure, row):
        for axes, (column, title) in zip(row, panels.items(), strict=True):
            axes.plot(trajectory["year"], trajectory[column], color=ANIMALS)
            axes.set(title=title, ylim=(0, 1.05 * axes.get_ylim()[1]))
            _years(axes)
    return figure


def structure(classes: pd.DataFrame, year: int) -> Figure:
    long = classes.melt("class", var_name="model", value_name="animals").dropna()
    with canvas(size=(9, 4)) as (figure, axes):
        colours = {"simulated": ANIMALS, "projected": THEORY}
        sns.barplot(
            long, x="class", y="animals", hue="model", palette=colours, errorbar=None, ax=axes
        )
        every = -(-len(classes) // _MOST_CLASS_LABELS)
        labels = [f"{name:.30}" for name in classes["class"][::every]]
        tilted = {"rotation": 45, "ha": "right"} if sum(map(len, labels)) > 60 else {}
        axes.set_xticks(range(0, len(classes), every), labels, **tilted)
        axes.set(xlabel=None, ylabel=f"Mean animals in year {year}")
        axes.legend(title=None)
    return figure
