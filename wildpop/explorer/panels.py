"""The page's three figures."""

from collections import Counter

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from scenario.flows import site_sums
from wildpop.explorer.live import LiveRun
from wildpop.figures.sites import site_totals
from wildpop.figures.style import ANIMALS, PALETTE, THEORY, canvas

_SIZE = (6, 3.5)
_SEXES = {"female": PALETTE[4], "male": PALETTE[9], None: ANIMALS}
_STATUSES = {"dominant": PALETTE[1], "subordinate": PALETTE[0], "non_territorial": PALETTE[7]}
_MOST_LABELS = 15


def trajectory(run: LiveRun) -> Figure:
    forecast, years = run.forecast, run.life.years
    totals = [sum(census) for census in run.censuses]
    matrix = "Matched matrix" if run.society else "Matrix projection"
    with canvas(size=_SIZE) as (figure, axes):
        band = "95% of count projections"
        axes.fill_between(
            years, forecast.low, forecast.high, color=THEORY, alpha=0.15, lw=0, label=band
        )
        axes.plot(years, forecast.total, "--", color=THEORY, label=matrix)
        axes.plot(years[: len(totals)], totals, "o-", color=ANIMALS, ms=4, label="This run")
        top = forecast.high.max()
        if run.society:  # whose matched matrix may run away, and must not flatten the run
            top = min(top, 4 * max(totals))
        axes.set(xlabel="Year", ylabel="Animals", ylim=(0, 1.05 * max(top, *totals, 1)))
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def pyramid(run: LiveRun) -> Figure:
    """By class, which is what the matrix can be held to."""
    types, step = run.life.types, run.latest
    sexes = ("female", "male") if types.two_sexes else (None,)
    shape = (types.sites, len(sexes), -1)
    counts = types.by_class(np.array(run.censuses[step])).reshape(shape).sum(axis=0)
    expected = run.forecast.classes[step].reshape(shape).sum(axis=0)
    classes = types.classes[: counts.shape[1]]
    ages = Counter(each.stage for each in classes)
    labels = [f"{c.stage:.30}" + f", age {c.age}" * (ages[c.stage] > 1) for c in classes]
    rows = np.arange(len(classes))
    with canvas(size=_SIZE) as (figure, axes):
        for sex, count, mean in zip(sexes, counts, expected, strict=True):
            side = -1 if sex == "female" else 1
            axes.barh(rows, side * count, color=_SEXES[sex], label=f"{sex or 'animal'}s".title())
            if not run.society:
                label = "Matrix projection" if side > 0 else None
                shown = np.where(mean >= 0, side * mean, np.nan)  # or it would cross the axis
                axes.plot(shown, rows, "|", color="black", ms=9, mew=1.5, label=label)
        reach = 1.05 * max(*np.abs(axes.get_xlim()), 1)
        axes.set(xlabel="Animals", xlim=(-reach * types.two_sexes, reach))
        every = -(-len(rows) // _MOST_LABELS)
        axes.set_yticks(rows[::every], labels[::every])
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):,.0f}")
        axes.grid(axis="y", visible=False)
        figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def sites(run: LiveRun) -> Figure:
    types, table = run.life.types, {"year": pd.Series(run.life.years)}
    seen, projected = np.array(run.censuses[: run.latest + 1]), run.forecast.classes
    for kind, counts in (("total", seen), ("projection", projected)):
        for name, totals in zip(types.site_names, site_sums(counts, types.sites).T, strict=True):
            table[f"{kind}_{name}"] = pd.Series(totals)
    return site_totals(pd.DataFrame(table), _SIZE)


def packs(run: LiveRun) -> Figure:
    assert run.society
    territories = run.society.territories
    numbers = [pack.territory for pack in territories]
    dominants = [len(pack.dominants) for pack in territories]
    subordinates = [len(pack.subordinates) for pack in territories]
    floaters = int(np.dot(run.censuses[-1], run.life.types.with_status("non_territorial")))
    with canvas(1, 2, _SIZE, sharey=True, width_ratios=[6, 1]) as (figure, (held, free)):
        held.bar(numbers, dominants, color=_STATUSES["dominant"], lw=0)
        held.bar(numbers, subordinates, bottom=dominants, color=_STATUSES["subordinate"], lw=0)
        free.bar([0], [floaters], color=_STATUSES["non_territorial"])
        top = max(*np.add(dominants, subordinates), floaters, 5)
        held.set(xlabel="Territory", ylabel="Wolves", ylim=(0, 1.05 * top))
        held.set_xlim(0.4, len(numbers) + 0.6)
        free.set(xlabel="None", xticks=[])
        for axis in (held.xaxis, held.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        held.grid(axis="x", visible=False)
        keys = [
            Patch(color=c, label=s.replace("_", "-").capitalize()) for s, c in _STATUSES.items()
        ]
        figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
