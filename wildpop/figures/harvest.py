"""Yield against harvest rates, and the animals' yield under one policy."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wildpop.figures.style import ANIMALS, OBSERVED, THEORY, canvas

_LEFT_OUT = {"negative": ("#b0b0b0", "went negative"), "unsettled": ("#f2b6d2", "did not settle")}
_YIELD = "equilibrium yield (animals a year)"


class Policies(Protocol):
    """What the figure reads of a `Harvest`."""

    @property
    def varied(self) -> tuple[str, ...]: ...
    @property
    def surface(self) -> pd.DataFrame: ...
    @property
    def optimum(self) -> dict[str, Any] | None: ...
    @property
    def policy(self) -> dict[str, Any] | None: ...
    @property
    def break_even(self) -> pd.DataFrame | None: ...
    @property
    def yearly(self) -> pd.DataFrame | None: ...
    @property
    def provenance(self) -> dict[str, Any]: ...


def draw(result: Policies) -> Figure:
    panels = 1 if result.yearly is None else 2
    with canvas(1, panels, size=(6.2 * panels, 5.2), squeeze=False) as (figure, (row,)):
        (_curve if len(result.varied) == 1 else _heat_map)(row[0], result)
        _mark(row[0], result, result.optimum, "*", "optimum")
        if result.policy != result.optimum:
            _mark(row[0], result, result.policy, "o", "chosen policy")
        row[0].set_title(result.provenance["scenario"]["name"])
        if result.yearly is not None:
            _animals(row[1], result.yearly)
        for axes in row:
            if axes.get_legend_handles_labels()[0]:
                axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, frameon=False)
    return figure


def _curve(axes: Axes, result: Policies) -> None:
    table, (name,) = result.surface, result.varied
    axes.set_xlabel(f"harvest: {name}")
    if "lambda" in table:
        axes.plot(table[name], table["lambda"], ".-", color=THEORY)
        axes.axhline(1, color=OBSERVED, linewidth=1)
        axes.set_ylabel("growth rate (lambda)")
        return
    axes.plot(table[name], _sustained(table), ".-", color=THEORY)
    for status, (colour, label) in _LEFT_OUT.items():
        if len(rates := table.loc[table["status"] == status, name]):
            axes.plot(rates, np.zeros(len(rates)), "x", color=colour, label=label)
    axes.set_ylabel(_YIELD)


def _heat_map(axes: Axes, result: Policies) -> None:
    table, (across, up) = result.surface, result.varied
    x, y = table[across].unique(), table[up].unique()

    def paint(values: "pd.Series[Any]", **style: Any) -> Any:
        cells = values.to_numpy(dtype=float).reshape(len(x), len(y)).T
        return axes.pcolormesh(x, y, cells, shading="nearest", **style)

    axes.grid(False)
    axes.set(xlabel=f"harvest: {across}", ylabel=f"harvest: {up}")
    if result.break_even is not None:
        mesh = paint(table["lambda"], cmap="RdBu", norm=CenteredNorm(1))
        axes.figure.colorbar(mesh, label="growth rate (lambda)")
        if len(x) > 1 and len(y) > 1 and table["lambda"].min() < 1 < table["lambda"].max():
            axes.contour(x, y, mesh.get_array(), levels=[1], colors=OBSERVED)
            axes.plot([], [], color=OBSERVED, label="break-even")
        return
    axes.figure.colorbar(paint(_sustained(table), cmap="viridis", vmin=0), label=_YIELD)
    for status, (colour, label) in _LEFT_OUT.items():
        if (cells := table["status"] == status).any():
            paint(cells.astype(float).where(cells), cmap=ListedColormap([colour]))
            axes.plot([], [], "s", color=colour, label=label)


def _sustained(table: pd.DataFrame) -> "pd.Series[float]":
    return table["yield"].mask(table["status"].isin(list(_LEFT_OUT)))


def _mark(
    axes: Axes, result: Policies, row: dict[str, Any] | None, marker: str, label: str
) -> None:
    if row is None:
        return
    height = 0 if row.get("status") in _LEFT_OUT else row.get("yield", row.get("lambda"))
    x, y, *_ = *(row[name] for name in result.varied), height
    style = {"markersize": 12, "markerfacecolor": "white", "markeredgecolor": OBSERVED}
    axes.plot(x, y, marker, label=label, clip_on=False, **style)  # type: ignore[arg-type]


def _animals(axes: Axes, yearly: pd.DataFrame) -> None:
    table = yearly[1:]  # nothing is taken before the first census
    year, mean, spread = table["year"], table["mean_yield"], table["yield_sd"]
    axes.plot(year, table["projected_yield"], color=THEORY, label="matrix")
    axes.plot(year, mean, ".-", color=ANIMALS, label="animals: mean")
    axes.fill_between(year, mean - spread, mean + spread, color=ANIMALS, alpha=0.2, label="one SD")
    axes.set(title="Under the policy", xlabel="year", ylabel="animals taken", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
