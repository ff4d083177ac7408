"""The risk of extinction, year by year."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from wildpop.figures.style import ANIMALS, PALETTE, THEORY, canvas


def draw(curve: pd.DataFrame, title: str, threshold: int | None) -> Figure:
    year = curve["year"]
    with canvas(1, 2, size=(10, 4)) as (figure, (risk, size)):
        for name, label, colour in (
            ("extinct", "Extinct", ANIMALS),
            ("quasi_extinct", f"Down to {threshold} or fewer", PALETTE[4]),
        ):
            if name in curve:
                risk.plot(year, curve[name], color=colour, label=label)
                limits = curve[f"{name}_low"], curve[f"{name}_high"]
                risk.fill_between(year, *limits, color=colour, alpha=0.25, lw=0)
        if curve["exact"].notna().any():
            risk.plot(year, curve["exact"], color=THEORY, ls="--", label="Extinct, exact")
        risk.yaxis.set_major_formatter(PercentFormatter(1))
        risk.set(ylabel="Risk by that year", ylim=(0, max(*risk.dataLim.intervaly, 0.01)))
        risk.legend()
        size.plot(year, curve["surviving_mean"], color=ANIMALS)
        limits = curve["surviving_low"], curve["surviving_high"]
        size.fill_between(year, *limits, color=ANIMALS, alpha=0.25, lw=0)
        size.set(ylabel="Mean animals where not extinct")
        for axes in (risk, size):
            axes.set(xlabel="Year", ylim=(0, 1.05 * axes.get_ylim()[1]))
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        figure.suptitle(f"{title}, with 95% intervals")
    return figure
