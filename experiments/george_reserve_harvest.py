"""Does the best deer harvest on paper work in a herd of 200? After Jensen (2000).

The vital rates are a reconstruction, with fertility fitted to the best uniform rate of 0.37.
"""

import warnings

import numpy as np
import pandas as pd
from common import start

import wildpop

SEXES = {"both sexes": "all", "females": "female", "males": "male"}
PAPERS_YEARS = 200

experiment = start(__file__, __doc__)
warnings.simplefilter("ignore", wildpop.Notice)  # their substance is printed below
deer = wildpop.load_scenario("george-reserve-deer")
capacity, rates = deer.density.K, np.arange(0, 71, 7 if experiment.quick else 1) / 100
runs = {"replicates": 200 if experiment.quick else 20_000, "seed": experiment.seed}


def by_age(sex, **options):
    vary = [f"young={sex},0-1", f"old={sex},2+"]
    return wildpop.harvest(deer, vary=vary, rest=None if sex == "all" else 0.01, **options)


surfaces = {name: by_age(sex, rates=rates, **runs) for name, sex in SEXES.items()}
uniform = wildpop.harvest(deer, **runs)
# The paper reads its yields off year 200, settled or not.
as_paper = by_age("male", rates=rates, horizon=PAPERS_YEARS, replicates=0).surface
cut = as_paper[as_paper["old"] == 0.35]
swinging = by_age("male", rates=[0], at=[0.55, 0.35], replicates=0).scenario
path = wildpop.project(swinging, years=PAPERS_YEARS).set_index("year")
smallest = path[list(path.attrs["classes"])].min(axis=1)

with wildpop.canvas(2, 3, size=(15, 9)) as (figure, (top, (jump, swing, herd))):
    for axes, (name, result) in zip(top, surfaces.items(), strict=True):
        kept = result.surface.query("status in ('settled', 'collapsed')")
        cells = kept.pivot(index="old", columns="young", values="yield").reindex(
            index=rates, columns=rates
        )
        mesh = axes.pcolormesh(rates, rates, 100 * cells / capacity, vmin=0)
        figure.colorbar(mesh, label="yield, % of K")
        best = result.optimum["young"], result.optimum["old"]
        axes.plot(*best, "*", color="white", markeredgecolor="black", markersize=14, clip_on=False)
        axes.set(title=f"Hunting {name} (grey: no equilibrium)", facecolor="0.75")
        axes.set(xlabel="rate on young", ylabel="rate on old")
        axes.grid(False)
    for negative, rows in cut.groupby(cut["status"] == "negative"):
        label = "classes went negative" if negative else "none negative yet"
        jump.plot(rows["young"], 100 * rows["yield"] / capacity, "o", markersize=4, label=label)
    jump.set(title=f"Males only, in year {PAPERS_YEARS}; old at 0.35", xlabel="rate on young")
    jump.set(ylabel="yield, % of K")
    swing.plot(path["harvested"][1:], linewidth=0.7, label="yield")
    swing.plot(smallest, linewidth=0.7, label="smallest class")
    swing.set(title="Behind the jump: young males at 0.55", xlabel="year", ylabel="deer")
    yearly = uniform.yearly
    mean, spread = yearly["mean_total"], yearly["total_sd"]
    herd.plot(yearly["year"], mean, label="animals: mean and SD")
    herd.fill_between(yearly["year"], mean - spread, mean + spread, alpha=0.2)
    herd.plot(yearly["year"], yearly["projected_total"], label="matrix")
    herd.set(title=f"A herd at the uniform optimum, {uniform.optimum['rate']}", ylim=(0, None))
    herd.set(xlabel="year", ylabel="deer")
    for axes in (jump, swing, herd):
        axes.legend()

results = {"uniform": uniform, **surfaces}
for name, result in results.items():
    best, animals = result.optimum, result.animals
    policy = ", ".join(f"{key} {best[key]:g}" for key in result.varied)
    print(
        f"{name.capitalize()}: the matrix gives {best['yield']:.1f} deer a year "
        f"({best['yield'] / capacity:.2%} of K) at {policy}. In year {deer.years} it gives "
        f"{animals['matrix']['final_yield']:.1f}, and herds",
        "{estimate:.1f} ({low:.1f} to {high:.1f});".format(**animals.loc["final_yield"]),
        f"{animals['estimate']['collapse']:.1%} have fallen to {result.provenance['collapse']}, "
        f"and {animals['estimate']['outside_jensen']:.0%} of years lie outside the valid region.",
    )
first, ever = (
    table.query("status == 'negative'")["young"].min()
    for table in (as_paper, surfaces["males"].surface)
)
print(
    f"Males only: classes go negative from a young rate of {first:g} within {PAPERS_YEARS} years, "
    f"and from {ever:g} given longer. The jump is one side of a two-year swing: at 0.55 the last "
    f"two yields are {path['harvested'].iloc[-2]:.1f} and {path['harvested'].iloc[-1]:.1f}."
)
tables = [result.surface.assign(hunted=name) for name, result in surfaces.items()]
tables.append(as_paper.assign(hunted=f"males, {PAPERS_YEARS} years"))
table = pd.concat(tables, ignore_index=True)
herds = {name: result.animals.to_dict("index") for name, result in results.items()}
experiment.save(
    table[["hunted", *table.columns.drop("hunted")]],
    figure,
    scenario=deer.to_dict(),
    engine="compiled",
    herds=herds,
)
