"""How did the forecast for Michigan's wolves fare? After Miller, Jensen and Hammill (2002)."""

import warnings

import pandas as pd
from common import DATA, start

import wildpop

PUP_SURVIVAL = "stage.adult.breeding.newborn_survival"
VARIED = {PUP_SURVIVAL: (0.2, 0.35, 0.48, 0.6, 0.75), "density.K": (600, 800, 969, 1200, 1400)}

experiment = start(__file__, __doc__)
warnings.simplefilter("ignore", wildpop.Notice)  # of negative classes, which are counted below
# The paper's founders have no sexes; the projection splits these evenly.
paper = wildpop.load_scenario(
    "michigan-wolves",
    years=33,
    changes={"stage.pup.count": 8, "stage.adult.count": [5, 0, 4, 0, 0, 0, 0, 0, 0]},
)
band = wildpop.project(
    paper.changed({"environment.additive_noise": 0.1}),
    replicates=2_000 if experiment.quick else 200_000,
    seed=experiment.seed,
)
animals = wildpop.summarize_runs(
    "michigan-wolves",
    years=paper.years,
    replicates=200 if experiment.quick else 20_000,
    seed=experiment.seed,
)
counts = pd.read_csv(DATA / "michigan_wolf_counts.csv").rename(columns={"wolves": "total"})
series = {
    "paper's model": band.rename(columns={"noise_low": "low", "noise_high": "high"}),
    "animals": animals.rename(columns={"mean": "total"}),
    "counts": counts,
}
tables = [t.filter(["year", "total", "low", "high"]).assign(series=n) for n, t in series.items()]
years_to_fill = {}
for key, values in VARIED.items():
    for value in values:
        changed = paper.changed({key: value})
        path = wildpop.project(changed, years=100)
        years_to_fill[key, value] = (path["total"] >= 0.95 * changed.density.K).idxmax()
        tables.append(path[["year", "total"]].assign(series=key, value=value))
table = pd.concat(tables, ignore_index=True)

with wildpop.canvas(1, 3, size=(15, 4.6), width_ratios=(3, 2, 2)) as (figure, (left, *others)):
    for name in ("paper's model", "animals"):
        rows = series[name]
        left.plot(rows["year"], rows["total"], label=f"{name}, with 95% of runs")
        left.fill_between(rows["year"], rows["low"], rows["high"], alpha=0.2)
    left.plot(counts["year"], counts["total"], "ko", markersize=4, label="winter counts")
    left.set(xlabel="year", ylabel="wolves", title="Forecast and counts")
    left.legend(loc="lower right")
    for axes, key, title, last in zip(
        others, VARIED, ("pup survival", "K"), (2091, 2024), strict=True
    ):
        for value, rows in table[table["series"] == key].groupby("value"):
            rows = rows[rows["year"] <= last]
            axes.plot(rows["year"], rows["total"], label=f"{value:g}")
        axes.set(xlabel="year", ylabel="wolves", title=f"The projection by {title}")
        axes.legend()

print(
    "2012: {total:.0f} wolves, band {noise_low:.0f} to {noise_high:.0f};".format(
        **band.set_index("year").loc[2012]
    ),
    f"{band.attrs['negative_share']:.0%} of the noisy runs hold a negative class by 2024.",
)
for name in ("paper's model", "animals"):
    seen = counts.merge(series[name], on="year", suffixes=("", "_model"))
    missed = seen["year"][~seen["total"].between(seen["low"], seen["high"])]
    print(f"Counts outside the 95% band of the {name}: {', '.join(map(str, missed)) or 'none'}.")
level = counts.query("year >= 2011")["total"].mean()
print(f"Counts since 2011 average {level:.0f}, {1 - level / paper.density.K:.0%} below K.")
for key, title in zip(VARIED, ("pup survival", "K"), strict=True):
    times = ", ".join(f"{years_to_fill[key, value]} at {value:g}" for value in VARIED[key])
    print(f"Years to 95% of K, by {title}: {times}.")
experiment.save(
    table[["series", "value", "year", "total", "low", "high"]],
    figure,
    scenario=paper.to_dict(),
    animals=animals.attrs,
)
