"""The sources of chance, added one at a time and taken out one at a time."""

import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from compare.risk.wording import amount, percent
from scenario.resolve.features import INBREEDING, MATES
from wildpop.figures.style import ANIMALS, PALETTE, THEORY, canvas

# Each panel's wording of a value, and the least that its axis spans.
_PANELS: dict[str, tuple[Callable[[float], str], float]] = {
    "mean": (partial(amount, places=1), 1.0),
    "extinction": (percent, 0.01),
}
_ROOM = 1.45  # for the value beside the longest bar


def draw(
    steps: pd.DataFrame, without: pd.DataFrame, scenario: dict[str, Any], average: float | None
) -> Figure:
    """`average` is where the matrix ends in average years, if the first step follows a chain."""
    year = scenario.get("start_year", 0) + scenario["years"]
    first, *added = steps.to_dict("records")
    theory = [first]
    if average is not None:
        label = "the same in average years"
        theory.append({"label": label, "mean": average, "extinction": float(average == 0)})
    rows = pd.DataFrame([*theory, *added, *without.to_dict("records")])
    labels = [row["label"] for row in theory] + [f"+ {row['label']}" for row in added]
    places = np.arange(len(rows)) + 0.6 * (np.arange(len(rows)) >= len(labels))
    fathers = "\n(kinship still needs a father)" * (INBREEDING in set(without["name"]))
    labels += [
        f"all but {label}{fathers * (name == MATES)}"
        for name, label in zip(without["name"], without["label"], strict=True)
    ]
    colours = [THEORY] * len(theory) + [ANIMALS] * len(added) + [PALETTE[7]] * len(without)
    size, gap = (10, 1.6 + 0.42 * len(labels)), {"wspace": 0.08}
    with canvas(1, 2, size=size, sharey=True, gridspec_kw=gap) as (figure, panels):
        for axes, (name, (words, least)) in zip(panels, _PANELS.items(), strict=True):
            values, *limits = rows[[name, f"{name}_low", f"{name}_high"]].to_numpy(float).T
            axes.barh(places, np.nan_to_num(values), color=colours)
            axes.hlines(places, *limits, color="black")
            tips = np.nan_to_num(np.fmax(values, limits[1]))
            unsure = np.isnan(limits[1]) & (np.arange(len(rows)) >= len(theory))
            for place, value, tip, doubt in zip(places, values, tips, unsure, strict=True):
                text = "could not be run" if np.isnan(value) else words(value) + "?" * int(doubt)
                axes.annotate(text, (tip, place), (4, 0), textcoords="offset points", va="center")
            axes.set(xlim=(0, _ROOM * max(tips.max(), least)))
            axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axes.grid(visible=False)
        panels[0].set(title=f"Mean animals in year {year}")
        panels[0].set_yticks(places, labels)
        panels[0].invert_yaxis()
        panels[1].set(title="Risk of extinction by then")
        panels[1].xaxis.set_major_formatter(PercentFormatter(1))
        title = f"{scenario['name']:.180}, with 95% intervals"
        if (rows["mean"].notna() & rows["mean_high"].isna())[len(theory) :].any():
            title += " (? marks a mean that rests on a handful of runs)"
        figure.suptitle(textwrap.fill(title, 90))
    return figure
