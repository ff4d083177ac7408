"""Bars for the parts of a whole: shares of variance, and elasticities."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from wildpop.figures.style import ANIMALS, canvas

_MOST_BARS = 25


def variance_shares(start: pd.DataFrame, ensemble: pd.DataFrame, title: str) -> Figure:
    with canvas(1, 2, size=(10, 3.6), sharex=True, sharey=True) as (figure, panels):
        tables = {"First year": start, "All years": ensemble}
        for axes, (name, table) in zip(panels, tables.items(), strict=True):
            parts = table.iloc[: list(table.index).index("total")]
            reach = np.abs(parts[["share_low", "share_high"]].T - parts["share"])
            axes.barh(parts.index, parts["share"], xerr=reach, color=ANIMALS)
            axes.set(title=name, xlabel="Share of the variance of growth, with its 95% interval")
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        panels[0].invert_yaxis()
        figure.suptitle(title)
    return figure


def elasticities(values: "pd.Series[float]", title: str) -> Figure:
    shown = values.dropna().sort_values(key=abs).tail(_MOST_BARS)
    with canvas(size=(8, 1.4 + 0.28 * len(shown))) as (figure, axes):
        axes.barh(shown.index, shown, color=ANIMALS)
        part = f", the largest {len(shown)} of {len(values)}" * (len(values) > _MOST_BARS)
        axes.set(title=title, xlabel=f"Elasticity of lambda{part}")
    return figure
