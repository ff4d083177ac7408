"""The sources of chance, added one at a time and taken out one at a time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from wildpop.figures.style import ANIMALS, PALETTE, THEORY, canvas


def draw(steps: pd.DataFrame, without: pd.DataFrame, scenario: dict[str, Any]) -> Figure:
    year = scenario.get("start_year", 0) + scenario["years"]
    labels = [steps["name"][0], *(f"+ {name}" for name in steps["name"][1:])]
    labels += [f"all but {name}" for name in without["name"]]
    colours = [THEORY] + [ANIMALS] * (len(steps) - 1) + [PALETTE[7]] * len(without)
    places = np.arange(len(labels)) + 0.6 * (np.arange(len(labels)) >= len(steps))
    rows = pd.concat([steps, without]) if len(without) else steps
    with canvas(1, 2, size=(10, 1.5 + 0.42 * len(labels)), sharey=True) as (figure, panels):
        titles = {
            "mean": f"Mean animals in year {year}",
            "extinction": "Risk of extinction by then",
        }
        for axes, (name, title) in zip(panels, titles.items(), strict=True):
            values = rows[name].to_numpy(float)
            reach = np.abs(rows[[f"{name}_low", f"{name}_high"]].to_numpy(float).T - values)
            bars = axes.barh(places, values, xerr=reach, color=colours)
            words = [format(value, ",.1f" if name == "mean" else ".1%") for value in values]
            axes.bar_label(bars, words, padding=4)
            axes.set(xlabel=f"{title}, with its 95% interval", xlim=(0, 1.15 * axes.get_xlim()[1]))
            axes.grid(axis="y", visible=False)
        panels[0].set_yticks(places, labels)
        panels[0].invert_yaxis()
        panels[1].xaxis.set_major_formatter(PercentFormatter(1))
        figure.suptitle(scenario["name"])
    return figure
