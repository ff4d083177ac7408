"""The options' risks and sizes, and what the uncertain rates do to the risk."""

import textwrap
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from compare.risk.viability import Loss
from wildpop.figures.style import ANIMALS, PALETTE, THEORY, canvas

_WIDTH = 5.6  # inches, so that a phone can show it
_MOST_RATES = 12
_WIDE_RANGE = 1000


def risks(curves: pd.DataFrame, loss: Loss) -> Figure:
    name = "extinct" if loss.threshold is None else "quasi_extinct"
    with canvas(size=(_WIDTH, _height(curves))) as (figure, axes):
        for rows, style in _each_option(curves):
            axes.plot(rows["year"], rows[name], **style)
            ends = rows[f"{name}_low"], rows[f"{name}_high"]
            axes.fill_between(rows["year"], *ends, color=style["color"], alpha=0.15, lw=0)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set(title=f"Risk of {loss.words}", ylim=(0, max(axes.get_ylim()[1], 0.01)))
        _finish(figure, axes)
    return figure


def sizes(curves: pd.DataFrame) -> Figure:
    with canvas(size=(_WIDTH, _height(curves))) as (figure, axes):
        for index, (rows, style) in enumerate(_each_option(curves)):
            axes.plot(rows["year"], rows["median"], **style)
            if not index:
                ends = rows["lower_quartile"], rows["upper_quartile"]
                axes.fill_between(rows["year"], *ends, color="black", alpha=0.1, lw=0)
        if curves["upper_quartile"].max() > _WIDE_RANGE * max(curves["median"].iloc[0], 1):
            axes.set_yscale("symlog")
        axes.set(title="Animals in the typical future", ylim=(0, None))
        _finish(figure, axes)
    return figure


def ranking(rates: pd.DataFrame, overall: float, loss: Loss) -> Figure:
    shown = rates.head(_MOST_RATES)
    with canvas(size=(_WIDTH, 1.6 + 0.42 * len(shown))) as (figure, axes):
        places = np.arange(len(shown))
        axes.hlines(places, shown["risk_if_low"], shown["risk_if_high"], color="0.6", lw=3)
        axes.plot(shown["risk_if_low"], places, "v", color=THEORY, ms=8, label="Rate is low")
        axes.plot(shown["risk_if_high"], places, "^", color=ANIMALS, ms=8, label="Rate is high")
        axes.axvline(overall, color="black", ls=":", label="All futures")
        axes.set_yticks(places, [textwrap.fill(f"{name:.70}", 24) for name in shown["name"]])
        axes.set(xlabel=f"Risk of {loss.words}", ylim=(len(shown) - 0.5, -0.5))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _height(curves: pd.DataFrame) -> float:
    return 3.4 + 0.22 * ((curves["name"].nunique() + 1) // 2)


def _each_option(curves: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    looks = cycle(zip(PALETTE[:9], cycle(("--", "-.", ":")), strict=False))
    for index, (name, rows) in enumerate(curves.groupby("name", sort=False)):
        colour, dashes = next(looks) if index else ("black", "-")
        # The space keeps a name that begins with "_" in the legend.
        yield (
            rows,
            {
                "color": colour,
                "ls": dashes,
                "lw": 2 if index else 3.5,
                "label": textwrap.fill(f" {name!s:.60}", 32),
            },
        )


def _finish(figure: Figure, axes: Any) -> None:
    axes.set(xlabel="Year")
    axes.margins(x=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
