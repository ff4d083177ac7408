"""What does a Leslie matrix miss in a small wolf population? Packs bring an Allee effect.

The match is fair: the matrix has the rates of a large population of the same packs, founders are
random wolves of that population, and territories never run out. Only the founding size changes.
"""

import warnings

import numpy as np
import pandas as pd
from common import start

import wildpop

SIZES, YEARS = (2, 4, 8, 16, 32, 64, 128, 512), 15
AGES = range(1, 13)

experiment = start(__file__, __doc__)
draws, runs = (2, 10) if experiment.quick else (100, 20)  # groups of founders, and runs of each
rng = np.random.default_rng(experiment.seed)
warnings.simplefilter("ignore", wildpop.Notice)  # some groups of founders hold no pair, as is meant
wolves = wildpop.load_scenario("isle-royale-wolves").changed({"packs.territories": 10_000})


def founded_by(group, years):
    """Dominants pair as far as their sexes allow, and subordinates are shared among the packs."""
    leading = group["status"] == "dominant"
    pack = group[leading].groupby("sex").cumcount().reindex(group.index) + 1
    founders = group.to_dict("records")
    for number, (wolf, own) in enumerate(zip(founders, pack, strict=True)):
        if wolf["status"] == "dominant":
            wolf["pack"] = int(own)
        elif wolf["status"] == "subordinate" and leading.any():
            wolf["pack"] = number % int(pack.max()) + 1
        else:
            wolf["status"] = "non_territorial"
    room = 200 + 20 * len(group)
    return wolves.changed({"packs.founders": founders, "packs.territories": room, "years": years})


# A large population, long enough at growing to have forgotten its start.
lives = wildpop.life_histories(wolves, years=20 if experiment.quick else 30, seed=experiment.seed)
pool = lives.loc[lives["died"].isna(), ["status", "sex", "age"]]
large = founded_by(pool.sample(500, replace=True, random_state=rng, ignore_index=True), 12)
census = wildpop.simulate(large, replicates=5 * runs, seed=experiment.seed).groupby("year").sum()
females = census.filter(regex="_female$").to_numpy()[-6:]
by_age = females + census.filter(regex="_male$").to_numpy()[-6:]
before, after = by_age[:-1].sum(axis=0), by_age[1:].sum(axis=0)
survival, litter = after[1:] / before[:-1], wolves.stage[1].breeding
breeding = after[0] / females[:-1, 1:].sum() / (litter.litter.mean * litter.newborn_survival)
leslie = wolves.changed(
    {
        "packs": None,
        "years": YEARS,
        "stage.pup.survival": survival[0],
        "stage.adult.survival": [*survival[1:].tolist(), 0],
        "stage.adult.breeding.probability": breeding,
    }
)
# Its animals are independent, so the lines of N random founders all die out with chance q^N.
matrix = wildpop.analyze(leslie)
alone = (wildpop.load_scenario(leslie, initial=one.tolist()) for one in np.eye(2 * len(AGES)))
q = matrix.stable_stage @ [wildpop.project(each)["extinction"].iloc[-1] for each in alone]

rows = []
for size in SIZES:
    ends = []
    for seed in rng.integers(2**31, size=draws * max(8 // size, 1)):
        group = pool.sample(size, replace=True, random_state=rng, ignore_index=True)
        totals = wildpop.simulate(founded_by(group, YEARS), replicates=runs, seed=seed, workers=1)
        last = totals["total"].to_numpy()[YEARS :: YEARS + 1]
        ends.append((last.mean() / size, (last == 0).mean()))
    mean, reach = np.mean(ends, axis=0), 1.96 * np.std(ends, axis=0, ddof=1) / len(ends) ** 0.5
    fold, extinct = np.maximum([mean, mean - reach, mean + reach], 0).T
    rows.append((size, "yearly growth of the mean", matrix.growth_rate, *fold ** (1 / YEARS)))
    rows.append((size, f"extinct in {YEARS} years", q**size, *np.minimum(extinct, 1)))
table = pd.DataFrame(rows, columns=["founders", "quantity", "leslie", "packs", "low", "high"])
growth, risk = (part.set_index("founders") for _, part in table.groupby("quantity", sort=False))

with wildpop.canvas(1, 2, size=(11, 4.2)) as (figure, panels):
    for axes, part in zip(panels, (growth, risk), strict=True):
        reach = np.abs(part[["low", "high"]].T - part["packs"])
        axes.errorbar(SIZES, part["packs"], reach, fmt="o", label="packs, 95% interval")
        axes.plot(SIZES, part["leslie"], color="C3", label="Leslie")
        axes.set(xscale="log", xlabel="founders", ylabel=part["quantity"].iloc[0])
        axes.set_xticks(SIZES, SIZES)
        axes.legend()

print(f"The Leslie model grows by {matrix.growth_rate:.3f} a year from any number of founders.")
for size in (2, 8, 32, 128, 512):
    print(
        f"From {size}, packs grow by {growth['packs'][size]:.3f}, and {risk['packs'][size]:.1%} "
        f"die out in {YEARS} years against the Leslie model's {risk['leslie'][size]:.1%}."
    )
experiment.save(table, figure, packs=wolves.to_dict(), leslie=leslie.to_dict(), engine="compiled")
