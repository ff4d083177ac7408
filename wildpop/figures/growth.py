"""Counts, their growth, and the risk that follows."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from estimate.growth.viability import Diffusion
from wildpop.figures.style import OBSERVED, THEORY, canvas


def draw(
    counts: "pd.Series[float]", steps: pd.DataFrame, models: pd.DataFrame, risk: Diffusion
) -> Figure:
    years = range(counts.index[0], counts.index[-1] + 1)
    by_year = steps.set_index("year").reindex(years)  # so that lines break at gaps
    with canvas(2, 2, size=(11, 7.5)) as (figure, ((history, density), (fit, curve))):
        history.plot(counts.reindex(years), "o-", color=OBSERVED, markersize=3, linewidth=1)
        history.set(title="Counts", xlabel="year", ylabel=counts.name, ylim=(0, None))

        density.plot(steps["count"], steps["growth"], "o", color=OBSERVED, markersize=4)
        density.set(title="Growth against numbers", xlabel=counts.name, ylabel="log growth r")

        fit.plot(by_year["growth"], "o-", color=OBSERVED, markersize=3, lw=1, label="observed")
        if len(models):
            density.plot(steps["count"], steps["fitted"], "x", color=THEORY, label="fitted")
            density.legend()
            fit.plot(by_year["fitted"], "x-", color=THEORY, markersize=4, label="fitted")
            fit.set_title(f"r ~ {models['model'].iloc[0]}", wrap=True, fontsize="medium")
        fit.set(xlabel="first year of the step", ylabel="log growth r")
        fit.legend()

        table = risk.extinction
        curve.plot(table["years"], table["probability"], color=THEORY, label="estimate")
        curve.fill_between(
            table["years"], table["low"], table["high"], color=THEORY, alpha=0.2, label="interval"
        )
        curve.set(
            title=f"Risk of falling from {risk.start:g} to {risk.threshold:g}",
            xlabel="years ahead",
            ylabel="probability, without density dependence",
            ylim=(0, None),
        )
        curve.legend()
        for axes in (history, fit, curve):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure
