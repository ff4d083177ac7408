"""Do Mesa's wolves, deer and turkeys match the matrix and Fox-Kendall from 5, 20 and 80 animals?"""

import itertools
import math
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from common import start

import wildpop

YEARS, HUNT = 10, 0.1  # both are assumed; the hunt takes every age and sex alike
RUNS = {5: 24_000, 20: 12_000, 80: 7_000}  # fixed in advance; the smallest are the most skewed
SPECIES = {
    "Wolves in packs": "isle-royale-wolves",
    "Wolves without packs": "wisconsin-wolves",
    "Deer": "george-reserve-deer",
    "Turkeys": "iowa-turkeys",
}
PANELS = {
    "mean": ("Mean in year 10\nover the projection", 0.05),
    "variance": ("Variance in year 10\nover theory", 0.1),
    "survival": ("Variance from survival\nover Fox-Kendall", 0.1),
    "reproduction": ("Variance from reproduction\nover Fox-Kendall", 0.1),
}
LOOKS = {"equivalent": ("C2", "o"), "inconclusive": ("C7", "s"), "different": ("C3", "D")}


def founded(name: str, size: int) -> wildpop.Scenario:
    """The built-in from about so many animals, near its stable structure or in whole packs."""
    scenario = wildpop.load_scenario(name, years=YEARS)
    if not scenario.packs:
        stable = wildpop.analyze(scenario).stable_stage
        females, each_sex = (
            stable[: len(stable) // scenario.sexes],
            math.ceil(size / scenario.sexes),
        )
        counts = np.diff(np.round(each_sex * np.cumsum(females) / females.sum()), prepend=0)
        return wildpop.load_scenario(scenario, initial=counts.tolist() * scenario.sexes)
    island = scenario.to_dict()["packs"]["founders"]  # 22 wolves on three territories
    copies = max(round(size / len(island)), 1)
    wolves = [
        wolf | ({"pack": wolf["pack"] + 3 * copy} if "pack" in wolf else {})
        for copy in range(copies)
        for wolf in island[: size if size < 10 else None]
    ]
    return scenario.changed({"packs.founders": wolves, "packs.territories": 3 * copies})


def quantities(result: wildpop.Comparison) -> Iterator[tuple[str, wildpop.Check]]:
    """Where the total has a long tail, its variance is that of log(total + 1)."""
    last = result.forecast.checks[-1]
    every = {
        check.kind: check
        for check in result.alarms + result.checks
        if check.year in (None, last.year)
    }
    yield "mean", last
    yield "variance", every.get("variance of log(total + 1)") or every["variance of the total"]
    for part in ("survival", "reproduction"):
        yield part, every[f"one-step variance of {part}"]


def as_ratio(check: wildpop.Check) -> list[float]:
    values = np.array([check.estimate, check.low, check.high], dtype=float)
    return list(1 + values / check.expected if check.scale == "difference" else values)


experiment = start(__file__, __doc__)
warnings.simplefilter("ignore", wildpop.Notice)  # of Jensen's equation and the matched matrix
rows = []
for number, (species, rate, size) in enumerate(itertools.product(SPECIES, (0, HUNT), RUNS)):
    scenario = founded(SPECIES[species], size).changed({"harvest.rate": rate})
    runs = RUNS[size] // (100 if experiment.quick else 1)
    result = wildpop.compare(
        scenario, engine="mesa", replicates=runs, seed=100 * experiment.seed + number
    )
    case = species, rate, round(result.trajectory["mean"][0]), runs, result.extinction["estimate"]
    rows += [
        (*case, name, check.kind, check.reference, *as_ratio(check), check.verdict, result.verdict)
        for name, check in quantities(result)
    ]
columns = ["species", "harvest", "founders", "runs", "extinct", "quantity", "check", "against"]
table = pd.DataFrame(rows, columns=[*columns, "ratio", "low", "high", "verdict", "all_checks"])

with wildpop.canvas(1, 4, size=(13, 8), sharey=True) as (figure, panels):
    for axes, (name, (title, margin)) in zip(panels, PANELS.items(), strict=True):
        part = table[table["quantity"] == name].reset_index()
        axes.axvspan(1 / (1 + margin), 1 + margin, color="0.9", label="margin")
        for verdict, (colour, marker) in LOOKS.items():
            these = part[part["verdict"] == verdict]
            axes.plot(these["ratio"], these.index, marker, color=colour, ms=5, label=verdict)
            axes.hlines(these.index, these["low"], these["high"], color=colour)
        axes.set(title=title, xlabel="Ratio, with its 90% interval")
    labels = [
        f"{row.species}{', hunted' * bool(row.harvest)}: {row.founders}"
        for row in part.itertuples()
    ]
    panels[0].set_yticks(part.index, labels)
    panels[0].set(ylim=(len(part) - 0.5, -0.5), ylabel="Animals at the start")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)

for name, part in table.groupby("quantity", sort=False):
    agreed, ratios = (part["verdict"] == "equivalent").sum(), part["ratio"]
    print(
        f"{name.capitalize()}: equivalent in {agreed} of {len(part)} populations and different in "
        f"{(part['verdict'] == 'different').sum()}; the ratios run from {ratios.min():.3f} to "
        f"{ratios.max():.3f}, with a median of {ratios.median():.3f}."
    )
for row in table[table["verdict"] == "different"].itertuples():
    print(
        f"{row.species} from {row.founders}, harvest {row.harvest:g}: the {row.quantity} is "
        f"{row.ratio:.2f} of the {row.against}."
    )
whole = table.drop_duplicates(["species", "harvest", "founders"])["all_checks"].value_counts()
print("Over all years and checks: " + ", ".join(f"{n} {v}" for v, n in whole.items()) + ".")
experiment.save(table, figure, scenarios=list(SPECIES.values()), years=YEARS, engine="mesa")
