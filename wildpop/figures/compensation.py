"""Natural against human-caused mortality, and the rate of compensation by period."""

import pandas as pd
from matplotlib.figure import Figure

from wildpop.figures.style import OBSERVED, THEORY, canvas


def draw(periods: pd.DataFrame, mortality: pd.DataFrame) -> Figure:
    panels = 2 if len(mortality) else 1
    with canvas(1, panels, size=(5.5 * panels, 4.2), squeeze=False) as (figure, (axes,)):
        if len(mortality):
            points = axes[0].scatter("human", "natural", c="year", cmap="viridis", data=mortality)
            figure.colorbar(points, label="year", format="%d")
            axes[0].set(xlabel="human-caused mortality", ylabel="natural mortality")
        rates, rows = axes[-1], range(len(periods))
        rates.axvline(0, color=OBSERVED, linewidth=1)
        rates.axvline(1, color=OBSERVED, linewidth=1, linestyle="--")
        rates.hlines(rows, periods["low"], periods["high"], color=THEORY)
        rates.plot(periods["C"], rows, "o", color=THEORY)
        rates.set_yticks(rows, periods["period"])
        rates.set(xlabel="compensation C (0 additive, 1 complete)", ylim=(len(periods) - 0.5, -0.5))
    return figure
