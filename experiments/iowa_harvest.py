"""Which rates matter to Iowa's turkeys, and what hunt can they bear? After Li (1994).

The harvest level and season are those that the paper set out to find.
"""

import numpy as np
import pandas as pd
from common import start

import wildpop

# The paper's symbols. A clutch's elasticity, and its share lost at break-even, are those of F.
RATES = {
    "P1": "stage.poult.survival",
    "P2": "stage.yearling.survival",
    "P3": "stage.adult.survival",
    "F2": "stage.yearling.breeding.litter.mean",
    "F3": "stage.adult.breeding.litter.mean",
}
HENS, YOUNG = "poult,yearling,adult", "young-of-the-year"
SEASONS = {
    "spring, hens": ("before-breeding", HENS),
    "fall, hens": ("after-breeding", HENS),
    "fall, hens and young": ("after-breeding", f"{HENS},{YOUNG}"),
    "fall, young": ("after-breeding", YOUNG),
}

experiment = start(__file__, __doc__)
turkeys = wildpop.load_scenario("iowa-turkeys")
analysis = wildpop.analyze(turkeys)
structure = pd.DataFrame({"stable_share": analysis.stable_stage}, analysis.classes)

rates = wildpop.sensitivity(turkeys).rates.loc[list(RATES.values())].set_axis(list(RATES))
scale = pd.Series([1, 1, 1, *analysis.matrix[0, 1:] / rates["value"][["F2", "F3"]]], rates.index)
rates = rates.drop(columns="age").assign(
    value=rates["value"] * scale,
    break_even=rates["break_even"] * scale,
    sensitivity=rates["sensitivity"] / scale,
)

half = int(wildpop.project(turkeys)["total"][0]) // 2
hunts, rows = {}, {}
for season, (timing, targets) in SEASONS.items():
    rule = {"name": "hunt", "stages": targets.split(","), "rate": 0.0}
    hunts[season] = hunt = wildpop.harvest(
        turkeys.changed({"harvest": {"timing": timing, "rule": [rule]}}),
        vary="hunt",
        collapse=half,
        replicates=200 if experiment.quick else 20_000,
        seed=experiment.seed,
    )
    matrix, risk = hunt.animals["matrix"], hunt.animals.loc["collapse"]
    rows[season] = {
        "break_even": hunt.policy["hunt"],
        "yield_per_100_hens": 100 * matrix["final_yield"] / matrix["final_total"],
        "final_total": matrix["final_total"],
        "risk_of_halving": risk["estimate"],
        "risk_low": risk["low"],
        "risk_high": risk["high"],
    }
seasons = pd.DataFrame.from_dict(rows, orient="index")

# Both seasons together: the fall hunt that each spring hunt leaves room for.
pairs = []
for spring in np.linspace(0, 0.12, 7):
    rules = [
        {"rate": spring, "timing": "before-breeding"},
        {
            "name": "fall",
            "rate": 0.0,
            "timing": "after-breeding",
            "stages": [*HENS.split(","), YOUNG],
        },
    ]
    both = wildpop.harvest(turkeys.changed({"harvest.rule": rules}), vary="fall", replicates=30)
    matrix = both.animals["matrix"]
    pairs.append((spring, both.policy["fall"], 100 * matrix["final_yield"] / matrix["final_total"]))
together = pd.DataFrame(pairs, columns=["spring", "fall", "yield_per_100_hens"])

with wildpop.canvas(2, 3, size=(16, 8)) as (figure, ((shares, size, room), (growth, bag, mix))):
    room.plot("spring", "fall", "o-", data=together)
    room.set(title="Both seasons at break-even", xlabel="spring rate", ylabel="fall rate")
    mix.plot("spring", "yield_per_100_hens", "o-", data=together)
    mix.set(title="Their yield", xlabel="spring rate", ylabel="birds for each 100 hens")
    mix.set_ylim(bottom=0)
    path = wildpop.project(turkeys).set_index("year")
    for name, stable in structure["stable_share"].items():
        (line,) = shares.plot(path[name] / path["total"], label=name)
        shares.axhline(stable, color=line.get_color(), linestyle=":")
    shares.set(title="Approach to the stable structure", xlabel="year", ylabel="share of hens")
    shares.set_xticks(path.index[::5])
    rates.filter(like="size_").set_axis(["5%", "10%", "15%"], axis=1).plot.bar(ax=size, rot=0)
    size.set(title=f"Sensitivity of the total in year {turkeys.years}", ylabel="% for each 1%")
    for (season, hunt), style in zip(hunts.items(), ("-", "-", "--", "-"), strict=True):
        growth.plot("hunt", "lambda", style, data=hunt.surface, label=season)
    growth.axhline(1, color="black", linewidth=1)
    growth.set(title="Growth by season", xlabel="harvest rate", ylabel="lambda")
    growth.set(xlim=(0, 0.5), ylim=(0.55, None))
    bag.barh(seasons.index, seasons["yield_per_100_hens"])
    bag.set(title="Yield at break-even", xlabel="birds a year for each 100 hens counted")
    shares.legend()
    growth.legend()

print(f"Lambda {analysis.growth_rate:.4f}; stable structure {analysis.stable_stage.round(2)}.")
print(rates.round(5).astype(object).fillna("none").to_string())
print(f"The total is most sensitive to {rates['size_5'].idxmax()}.")
print(seasons.round(4).to_string())
best = seasons["yield_per_100_hens"].idxmax()
print(
    f"For each hen counted, a steady flock yields most under '{best}', at a rate of "
    f"{seasons['break_even'][best]:.3f}. Young count as the matrix's F, which is poults at "
    "hatching: fewer live to a real fall, so yields that include them are upper bounds."
)
half_way = together.iloc[3]
print(
    f"Together: a spring rate of {half_way['spring']:.2f} leaves room for {half_way['fall']:.4f} "
    f"in the fall, and the yield drops from {together['yield_per_100_hens'][0]:.1f} to "
    f"{half_way['yield_per_100_hens']:.1f} for each 100 hens."
)
parts = {"structure": structure, "rate": rates, "season": seasons, "both": together}
table = pd.concat({name: part.stack() for name, part in parts.items()}).astype(float)
table = table.rename_axis(["part", "name", "measure"]).reset_index(name="value")
experiment.save(table, figure, scenario=turkeys.to_dict(), engine="compiled")
