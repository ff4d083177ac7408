"""What explains the growth of the Isle Royale wolves? After Vucetich and Peterson (2004)."""

import pandas as pd
from common import DATA, start

import wildpop

EARLY = "(year <= 1980)"  # before the parvovirus crash
MOOSE = f"{EARLY} + log(N) + {EARLY} * log(N) + log(moose)"
OLD_MOOSE = f"log(N) + log(old_moose) + {EARLY} * log(old_moose)"
# For each set: the last count, and the paper's models that need no weather with their printed R2.
PUBLISHED = {
    "wolves and moose": (
        2002,
        {
            "log(N)": 0.12,
            "log(moose)": 0.05,
            "moose / N": 0.10,
            "log(N) + log(moose)": 0.14,
            "0 + log(N) + log(moose)": 0.14,
            "log(N) + log(moose) + moose / N": 0.15,
            f"log(N) + {EARLY} * log(N)": 0.25,
            f"{EARLY} + log(N) + {EARLY} * log(N)": 0.30,
            MOOSE: 0.31,
        },
    ),
    "wolves and old moose": (
        1996,
        {
            "log(N)": 0.094,
            f"log(N) + {EARLY} * log(old_moose)": 0.254,
            OLD_MOOSE: 0.515,
            f"{OLD_MOOSE} + log(calves)": 0.516,
        },
    ),
}

experiment = start(__file__, __doc__)  # nothing is simulated, so --quick changes nothing
results, tables = {}, []
for name, (last_year, printed) in PUBLISHED.items():
    results[name] = wildpop.growth(
        DATA / "isle_royale_1959_2003.csv", count="wolves", models=[*printed], last_year=last_year
    )
    models = results[name].models
    tables.append(models.assign(set=name, published_r2=models["model"].map(printed)))
table = pd.concat(tables, ignore_index=True)

kills = pd.read_csv(DATA / "isle_royale_kill_rate.csv")
fuller = wildpop.measurement_error_regression(kills["kill_rate"], kills["log_growth_rate"], 0.03)
efficiency, low, high = (
    wildpop.production_efficiency(slope, consumer_mass=35, food_per_kill=211)
    for slope in (fuller.slope, *fuller.slope_interval)
)
kill_models = {
    "set": "kill rate",
    "model": ["least squares", "Fuller"],
    "n": fuller.n,
    "r2": [fuller.naive_r2, fuller.r2],
    "published_r2": [0.15, 0.22],
}
table = pd.concat([table, pd.DataFrame(kill_models)], ignore_index=True)

with wildpop.canvas(1, 3, size=(14, 4.4)) as (figure, (left, middle, right)):
    rate = kills["kill_rate"]
    left.plot(rate, kills["log_growth_rate"], "ko", markersize=4)
    left.plot(rate, fuller.naive_intercept + fuller.naive_slope * rate, label="least squares")
    left.plot(rate, fuller.intercept + fuller.slope * rate, label="allowing for error")
    left.set(xlabel="kills per wolf per month", ylabel="log growth r")
    middle.plot("year", "growth", "ko", data=results["wolves and moose"].steps, label="observed")
    for name, result in results.items():
        middle.plot("year", "fitted", data=result.steps, label=f"best of {name}")
    middle.set(xlabel="year", ylabel="log growth r", ylim=(-0.85, 1))
    right.axline((0, 0), slope=1, color="grey", linewidth=1)
    for name, rows in table.groupby("set", sort=False):
        right.plot(rows["published_r2"], rows["r2"], "o", label=name)
    right.set(xlabel="published R2", ylabel="R2 from the digitised data")
    for axes in (left, middle, right):
        axes.legend()

print(
    f"Kill rate: slope {fuller.naive_slope:.3f} and R2 {fuller.naive_r2:.3f}; allowing for error, "
    f"{fuller.slope:.3f} and {fuller.r2:.3f}. "
    f"Production efficiency {efficiency:.2%} (95% interval {low:.2%} to {high:.2%})."
)
for name, result in results.items():
    best = result.models.iloc[0]
    print(f"Best of {name}: r ~ {best['model']}, R2 {best['r2']:.3f}, weight {best['weight']:.2f}.")
gaps = (table["r2"] - table["published_r2"]).abs()
print(
    f"{(gaps <= 0.01).sum()} of {len(table)} values of R2 lie within 0.01 of the paper's; "
    f"the largest gap is {gaps.max():.3f}, for r ~ {table['model'][gaps.idxmax()]}."
)
experiment.save(table[["set", *table.columns.drop("set")]], figure)
