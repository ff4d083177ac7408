"""Growth against the size of the population."""

import pandas as pd
from matplotlib.figure import Figure

from wildpop.figures.style import PALETTE, canvas


def draw(curve: pd.DataFrame, equilibria: pd.DataFrame, start: float, name: str) -> Figure:
    with canvas(size=(8, 4.8)) as (figure, axes):
        axes.axhline(1, color="0.5", lw=1)
        if start:
            axes.axvline(start, color="0.5", lw=1, ls=":", label="The start")
        lines = {"growth": "Without harvest", "harvested_growth": "With the harvest"}
        for hunted, (column, label) in enumerate(lines.items()):
            if column not in curve:
                continue
            colour = PALETTE[hunted]
            label = label if "harvested_growth" in curve else "Growth"
            axes.plot(curve["total"], curve[column], color=colour, lw=2, label=label)
            for row in equilibria[equilibria["harvested"] == hunted].to_dict("records"):
                total, face = row["total"], colour if row["stable"] else "white"
                right = (row["kind"] == "threshold") == bool(hunted)  # where the line is not
                axes.plot(total, 1, "o", ms=8, color=colour, mfc=face, zorder=3)
                axes.annotate(
                    f"{total:,.{int(total < 100)}f}",
                    (total, 1),
                    (7 if right else -7, -16 if hunted else 7),
                    textcoords="offset points",
                    ha="left" if right else "right",
                    color=colour,
                )
        for stable in sorted(set(equilibria["stable"]), reverse=True):
            label = "Stable equilibrium" if stable else "Unstable equilibrium"
            axes.plot([], [], "o", color="0.3", mfc="0.3" if stable else "white", label=label)
        axes.margins(y=0.1)
        axes.set(xlabel="Animals (N)", ylabel="Growth in a year (N' / N)", xlim=(0, None))
        axes.set_title(f"{name:.70}")
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
