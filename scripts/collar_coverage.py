"""How often the 95% intervals of `estimate_survival` hold the truth, over simulated studies."""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from wildpop.api.survival import estimate_survival

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/estimate/collars"))
from study import CAUSES, Study

FATES = {"censored": "failed", "lost": "lost"}


def annual(study, rng):
    """Annual rates under both models, and the seasonal model's weekly hazards."""
    result = estimate_survival(study.run(rng), smooth="season", **FATES)
    rates = result.annual.assign(truth=result.annual["cause"].map(study.truth()))
    yield rates.assign(what="annual, " + rates["model"] + " model")
    hazards = study.hazards(7 * np.arange(52) + 4) * 7 / 365.25
    for index, cause in enumerate(CAUSES):
        weekly = result.season[result.season["cause"] == cause].assign(truth=hazards[:, index])
        yield weekly.assign(what="each week")
        yield weekly[weekly["week"] == 47].assign(what="week 47")


def trend(study, rng):
    table = estimate_survival(study.run(rng), smooth="trend", **FATES).trend
    yield with_truth(table, study, "year").assign(what="each year")


def place(study, rng):
    collars = study.run(rng)
    table = estimate_survival(collars, locations=collars, smooth="map", **FATES).map
    yield with_truth(table, study, "x").assign(what="each cell")


def with_truth(table, study, by):
    truth = {value: study.truth(**{by: value}) for value in table[by].unique()}
    pairs = zip(table[by], table["cause"], strict=True)
    return table.assign(truth=[truth[value][cause] for value, cause in pairs])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000, help="a tenth as many for trend, map")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    few = max(options.studies // 10, 1)
    for name, study, judge, count in [
        ("constant hazards", Study(seasonal=False), annual, options.studies),
        ("seasonal hazards", Study(), annual, options.studies),
        ("seasonal, rising over the years", Study(onward=1), trend, few),
        ("seasonal, rising eastward", Study(eastward=2), place, few),
    ]:
        rows = pd.concat(table for _ in range(count) for table in judge(study, rng))
        rows["covered"] = 100.0 * rows["truth"].between(rows["low"], rows["high"])
        rows["bias"] = 100 * (rows["estimate"] / rows["truth"] - 1)
        table = rows.pivot_table(["covered", "bias"], "what", "cause", sort=False)
        print(f"\n{name}: {count} studies, per cent\n{table.round(1).to_string()}", flush=True)


if __name__ == "__main__":
    main()
