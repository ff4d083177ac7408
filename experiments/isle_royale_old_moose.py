"""Can old moose alone drive the agents along the Isle Royale wolves' counts, 1959 to 1995?

The log of old moose shifts the log odds of survival, of wolves and of their pups. The slope and the
level are fitted to the counts up to 1980, before the parvovirus crash; later years are a test.
"""

import numpy as np
import pandas as pd
from common import DATA, start
from scipy.optimize import least_squares

import wildpop

LAST_FITTED = 1980

experiment = start(__file__, __doc__)
runs = 100 if experiment.quick else 5000
island = pd.read_csv(DATA / "isle_royale_1959_2003.csv", index_col="year").loc[:1995]
observed, prey = island["wolves"], np.log(island["old_moose"])
prey -= prey.loc[:LAST_FITTED].mean()
wolves = wildpop.load_scenario("isle-royale-wolves", years=len(island) - 1)
# Assumed: the 20 wolves of 1959 were like the 22 of 1985, less two that had no pack.
founders = wolves.to_dict()["packs"]["founders"][: observed.iloc[0]]
wolves = wolves.changed({"start_year": 1959, "packs.founders": founders})


def driven(level, slope=0.0, *, seed):
    shift = {"values": (level + slope * prey).tolist(), "slope": 1, "centre": 0}
    shifts = [{"rate": rate, **shift} for rate in ("survival", "newborn_survival")]
    scenario = wolves.changed({"environment.covariate": shifts})
    by_year = wildpop.summarize_runs(scenario, replicates=runs, seed=seed).set_index("year")
    band = by_year[["mean", "low", "high"]].assign(observed=observed, level=level, slope=slope)
    return band.assign(log_error=np.log(observed / band["mean"])).iloc[1:]


def fitted(*guess):
    """Least squares on log counts, in steps too wide to feel the runs' noise; then fresh runs."""
    fit = least_squares(
        lambda values: driven(*values, seed=experiment.seed).loc[:LAST_FITTED, "log_error"],
        guess,
        diff_step=0.2,
        max_nfev=2 if experiment.quick else 8,
    )
    return driven(*fit.x, seed=experiment.seed + 1)


bands = {"constant rates": fitted(0.3), "driven by old moose": fitted(0.3, 0.5)}
table = pd.concat(bands, names=["model"]).reset_index()

with wildpop.canvas(2, 1, size=(9, 6), sharex=True, height_ratios=(3, 1)) as (figure, (top, below)):
    for (name, band), color in zip(bands.items(), ("C7", "C0"), strict=True):
        top.fill_between(band.index, band["low"], band["high"], color=color, alpha=0.2)
        top.plot(band["mean"], color=color, label=f"{name}: mean and 95% of runs")
    top.plot(observed, "ko", markersize=4, label="observed")
    top.axvline(LAST_FITTED + 0.5, color="black", linestyle=":", label="end of the fitted years")
    top.set(ylabel="wolves")
    top.legend(loc="upper left")
    below.plot(island["old_moose"], color="C2")
    below.set(xlabel="year", ylabel="old moose")

for name, band in bands.items():
    level, slope = band.iloc[0][["level", "slope"]]
    print(f"{name.capitalize()}, as fitted: level {level:.2f} and slope {slope:.2f} in log odds.")
    for years in (band.loc[:LAST_FITTED], band.loc[LAST_FITTED + 1 :]):
        inside = years["observed"].between(years["low"], years["high"]).sum()
        print(
            f"  {years.index[0]}-{years.index[-1]}: {inside} of {len(years)} counts lie in the "
            f"band; RMS log error {(years['log_error'] ** 2).mean() ** 0.5:.2f}; mean "
            f"{years['mean'].mean():.0f} wolves against {years['observed'].mean():.0f} observed."
        )
experiment.save(table, figure, scenario=wolves.to_dict(), engine="compiled", replicates=runs)
