"""A sweep's outcomes against each key that it varied."""

import textwrap
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from wildpop.figures.style import ANIMALS, PALETTE, canvas

# Title, the runs' value, its bar's ends, and the matrix's value.
_PANELS = (
    ("Animals at the last census\n(mean, and 95% of runs)", "mean", "low", "high", "projection"),
    (
        "Share extinct by then\n(with its 95% interval)",
        "extinct",
        "extinct_low",
        "extinct_high",
        "",
    ),
    ("Harvest a year\n(mean)", "harvested", "", "", "projected_harvest"),
)
_MOST_LINES = 10


def outcomes(
    last: pd.DataFrame, keys: list[str], name: str, *, grid: bool, threshold: int | None = None
) -> Figure:
    """A row of panels for each key, from a table with a row for each cell."""
    keys = [key for key in keys if last[key].nunique() > 1] or keys[:1]
    panels = list(_PANELS if last["harvested"].any() else _PANELS[:2])
    if threshold is not None:
        title = f"Share ever down to {threshold:,} or fewer\n(with its 95% interval)"
        panels.insert(2, (title, "quasi_extinct", "quasi_extinct_low", "quasi_extinct_high", ""))
    size = (3.7 * len(panels) + 1, 2.9 * len(keys) + 1.2)
    with canvas(len(keys), len(panels), size, squeeze=False) as (figure, rows):
        for key, row in zip(keys, rows, strict=True):
            others = [other for other in keys if other != key]
            lines = (
                grid and len(others) < 2 and all(last[o].nunique() <= _MOST_LINES for o in others)
            )
            _draw_row(row, panels, last, key, others[0] if lines and others else None, lines)
        for axes, (title, *_) in zip(rows[0], panels, strict=True):
            axes.set_title(title, fontsize=10)
        marks = [Line2D([], [], color="0.3", marker=marker, ls="") for marker in "ox"]
        labels = ["Runs", "Matrix projection"]
        figure.legend(marks, labels, loc="outside lower center", ncols=2, frameon=False)
        figure.suptitle(f"{name:.80}: {last['replicates'].iloc[0]:,} runs a cell")
    return figure


def _draw_row(
    row: Any, panels: Any, last: pd.DataFrame, key: str, hue: str | None, lines: bool
) -> None:
    numeric = last[key].dtype.kind in "if"
    codes, words = pd.factorize(last[key])
    cells = last.assign(x=last[key] if numeric else codes)
    groups = list(cells.groupby(hue, sort=False)) if hue else [("", cells)]
    ordered = hue and last[hue].dtype.kind in "if"
    colours = sns.color_palette("viridis", len(groups)) if ordered else PALETTE
    if ordered:
        groups.sort(key=lambda group: group[1][hue].iloc[0])
    gap = 0 if numeric else 0.6 / len(groups)  # so that one group's bars do not hide another's
    joined = lines and numeric
    for axes, (_, value, low, high, theory) in zip(row, panels, strict=True):
        for index, (label, group) in enumerate(groups):
            group, colour = group.sort_values("x"), colours[index] if hue else ANIMALS
            x = group["x"] + gap * (index - (len(groups) - 1) / 2)
            if low and joined and len(group) > 1:
                axes.fill_between(x, group[low], group[high], color=colour, alpha=0.15, lw=0)
            elif low:
                axes.vlines(x, group[low], group[high], color=colour, alpha=0.3)
            style = {"color": colour, "ms": 4, "lw": 1.2}
            axes.plot(x, group[value], "o-" if joined else "o", label=_short(label), **style)
            if theory:
                axes.plot(x, group[theory], "x--" if joined else "x", alpha=0.7, **style)
        # A projection that runs away must not flatten the runs.
        top = float(last[high or value].max()) or 1
        top = min(axes.get_ylim()[1], 3 * top)
        axes.set(xlabel=key, ylim=(-0.03 * top, top))
        if not numeric:
            axes.set_xticks(range(len(words)), [_short(word) for word in words])
            axes.set_xlim(-0.5, len(words) - 0.5)
        elif last[key].dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if hue:
        row[-1].legend(title=_short(hue), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _short(value: object) -> str:
    return textwrap.fill(f"{value:g}" if isinstance(value, float) else f"{value!s:.60}", 20)
