"""Each site's animals, year by year."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wildpop.figures.style import ANIMALS, PALETTE, canvas


def site_totals(table: pd.DataFrame, size: tuple[float, float] = (8, 4.5)) -> Figure:
    """From columns `total_NAME`, and `projection_NAME` where there is one."""
    names = [str(column).removeprefix("total_") for column in table.filter(regex="^total_")]
    few = len(names) <= len(PALETTE)
    with canvas(size=size) as (figure, axes):
        for index, name in enumerate(names):
            style = {"color": PALETTE[index] if few else ANIMALS, "alpha": 1 if few else 0.3}
            axes.plot(table["year"], table[f"total_{name}"], lw=2, label=f" {name:.30}", **style)
            if f"projection_{name}" in table:
                axes.plot(table["year"], table[f"projection_{name}"], "--", lw=1, **style)
        # A projection that runs away must not flatten the runs.
        top = 3 * max(table.filter(regex="^total_").max().max(), 1)
        axes.set(xlabel="Year", ylabel="Animals", ylim=(0, min(axes.get_ylim()[1], top)))
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        if few:
            figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return figure
