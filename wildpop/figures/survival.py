"""Figures of collar estimates: curves since collaring, season, trend and map."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from estimate.collars.records import WEEK_MIDDLE, YEAR
from wildpop.figures.style import PALETTE, canvas

_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_TITLES = {"survival": "Survival", "all_deaths": "All deaths", "collar_loss": "Collar loss"}
_DOUBT = "Width of survival's 95% interval"
_PANEL = (3.7, 2.8)


def draw_curves(curves: pd.DataFrame) -> Figure:
    with canvas(**_layout(curves)) as (figure, grid):
        for axes, rows, colour in _panels(curves, grid):
            rows = rows.ffill(limit=1)  # so the band runs up to a last step that has no interval
            _band(axes, rows["day"] / YEAR, rows, colour, step="post")
        figure.suptitle("Kaplan-Meier survival and cumulative incidence, with 95% intervals")
        figure.supxlabel("Years since collaring")
        figure.supylabel("Share of animals")
    return figure


def draw_season(season: pd.DataFrame) -> Figure:
    with canvas(**_layout(season)) as (figure, grid):
        for axes, rows, colour in _panels(season, grid):
            _band(axes, WEEK_MIDDLE, rows, colour)
            axes.set_xticks(_MONTH_STARTS, labels=[])
            axes.set_xticks(_MONTH_STARTS[:-1] + 15, labels="JFMAMJJASOND", minor=True)
            axes.set_xlim(0, YEAR)
        figure.suptitle("Hazard through the year, with 95% intervals")
        figure.supylabel("Hazard per week")
    return figure


def draw_trend(trend: pd.DataFrame) -> Figure:
    # A year in which no animal was followed is a gap in the line.
    years = np.arange(trend["year"].min(), trend["year"].max() + 1)
    with canvas(**_layout(trend)) as (figure, grid):
        for axes, rows, colour in _panels(trend, grid):
            _band(axes, years, rows.set_index("year").reindex(years), colour, marker=".")
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            axes.ticklabel_format(axis="x", useOffset=False)
        figure.suptitle("Annual rates by calendar year, with 95% intervals")
        figure.supylabel("Share of animals in a year")
    return figure


def draw_map(cells: pd.DataFrame) -> Figure:
    alive = cells[cells["quantity"] == "survival"]
    doubt = alive.assign(quantity=_DOUBT)
    doubt["estimate"] = alive["high"] - alive["low"]
    cells = pd.concat([alive, doubt, cells.drop(alive.index)])
    width, height = alive["width"].iloc[0], alive["height"].iloc[0]
    (x, column), (y, row) = _edges(alive["x"], width), _edges(alive["y"], height)
    with canvas(**_layout(cells)) as (figure, grid):
        for axes, rows, _ in _panels(cells, grid):
            image = np.full((len(y) - 1, len(x) - 1), np.nan)
            image[row, column] = rows["estimate"]
            shades = "mako" if rows["quantity"].iloc[0] == "survival" else "rocket_r"
            # Rates are shaded from zero, or a trifling difference would fill the scale.
            least = None if shades == "mako" else 0
            figure.colorbar(axes.pcolormesh(x, y, image, cmap=shades, vmin=least), shrink=0.8)
            if rows["quantity"].iloc[0] != _DOUBT:
                mean = np.average(rows["estimate"], weights=rows["animal_years"])
                clear = rows[(rows["low"] > mean) | (rows["high"] < mean)]
                axes.scatter(clear["x"], clear["y"], s=7, c="white", ec="black", lw=0.4)
            axes.set_aspect(width / height)  # the cells are square on the ground
            axes.locator_params(nbins=4)
            axes.grid(False)
        figure.suptitle("Annual rates for an animal that stays in one place")
        figure.supxlabel("Dots: the 95% interval excludes the study's mean", fontsize=10)
    return figure


def draw_groups(curves: pd.DataFrame) -> Figure:
    groups = curves[curves["quantity"] == "survival"].groupby("group", sort=False)
    with canvas(size=(6.4, 4)) as (figure, axes):
        for index, (_, rows) in enumerate(groups):
            rows = rows.ffill(limit=1)
            _band(axes, rows["day"] / YEAR, rows, PALETTE[index % len(PALETTE)], step="post")
        axes.set(xlabel="Years since collaring", ylabel="Share alive", ylim=(0, 1.02))
        axes.legend(axes.get_lines(), [str(name) for name, _ in groups])
        figure.suptitle("Kaplan-Meier survival by group, with 95% intervals")
    return figure


DRAW = {
    "curves": draw_curves,
    "season": draw_season,
    "trend": draw_trend,
    "map": draw_map,
    "group_curves": draw_groups,
}


def _edges(centres: "pd.Series[float]", side: float) -> tuple[Any, Any]:
    """The edges of a regular grid, and the cell of each centre."""
    index = ((centres - centres.min()) / side).round().to_numpy(dtype=int)
    return centres.min() + side * (np.arange(index.max() + 2) - 0.5), index


def _layout(table: pd.DataFrame) -> dict[str, Any]:
    panels = table.groupby(["quantity", "cause"]).ngroups
    columns = 2 if panels in (1, 2, 4) else 3
    rows = math.ceil(panels / columns)
    size = (_PANEL[0] * columns, _PANEL[1] * rows + 0.6)
    return {"rows": rows, "columns": min(columns, panels), "size": size, "squeeze": False}


def _panels(table: pd.DataFrame, grid: Any) -> Iterator[tuple[Any, pd.DataFrame, Any]]:
    """Titled axes for each quantity, its rows, and a colour that it keeps in every figure."""
    groups = table.groupby(["quantity", "cause"], sort=False)
    for spare in grid.flat[groups.ngroups :]:
        spare.remove()
    for index, ((quantity, cause), rows) in enumerate(groups):
        title = cause if quantity == "mortality" else _TITLES.get(str(quantity), quantity)
        grid.flat[index].set_title(textwrap.fill(str(title), 34, max_lines=2), fontsize=11)
        yield grid.flat[index], rows, PALETTE[(index - 1) % len(PALETTE)] if index else "black"


def _band(
    axes: Any, x: Any, rows: pd.DataFrame, colour: Any, step: str | None = None, marker: str = ""
) -> None:
    axes.fill_between(x, rows["low"], rows["high"], color=colour, alpha=0.2, lw=0, step=step)
    style = f"steps-{step}" if step else "default"
    axes.plot(x, rows["estimate"], color=colour, drawstyle=style, marker=marker)
    axes.set_ylim(bottom=0)
