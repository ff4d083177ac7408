"""At what size does a population stop following its matrix? Iowa turkeys, 2 to 2,000 hens."""

import numpy as np
import pandas as pd
from common import start

import wildpop

SIZES = (2, 3, 5, 10, 20, 50, 100, 200, 500, 1000, 2000)
POISSON = {  # published mean recruits; that they are Poisson is assumed
    "stage.yearling.breeding": None,
    "stage.adult.breeding": None,
    "stage.yearling.fertility": 0.88,
    "stage.adult.fertility": 1.86,
}

experiment = start(__file__, __doc__)
runs, rows = 500 if experiment.quick else 100_000, []
stable = wildpop.analyze("iowa-turkeys").stable_stage
for size in SIZES:
    counts = np.diff(np.round(size * np.cumsum(stable)), prepend=0)  # as near stable as can be
    hens = wildpop.load_scenario("iowa-turkeys", initial=counts.tolist(), changes=POISSON)
    seed = experiment.seed + size
    parts = wildpop.decompose(hens, years=1, replicates=runs, seed=seed).start
    exact = wildpop.project(hens).iloc[1]
    fewer = max(runs * min(size, 10) // size, 10)  # large flocks are costly, and never die out
    risk = wildpop.extinction_risk(hens, replicates=fewer, seed=seed).curve.iloc[-1]
    interval = ["simulated", "low", "high"]
    found = {
        "N x Var[N'/N]": (exact["variance"] / size, *size * parts.loc["total", interval]),
        # To first order, Var[ln X] = Var[X] / E[X]^2.
        "N x Var[r]": (
            size * exact["variance"] / exact["total"] ** 2,
            *size * parts.loc["total_log", interval],
        ),
        "extinct in 20 years": risk[["exact", "extinct", "extinct_low", "extinct_high"]],
    }
    rows += [(size, quantity, *values) for quantity, values in found.items()]
table = pd.DataFrame(rows, columns=["size", "quantity", "theory", *interval])
variance, log, extinct = (table[table["quantity"] == name].set_index("size") for name in found)

with wildpop.canvas(1, 3, size=(13, 4)) as (figure, panels):
    theories = ("exact", "first-order formula", "generating function")
    for axes, part, theory in zip(panels, (variance, log, extinct), theories, strict=True):
        reach = np.abs(part[["low", "high"]].T - part["simulated"])
        axes.errorbar(SIZES, part["simulated"], reach, fmt="o", label="animals, 95% interval")
        axes.plot(SIZES, part["theory"], color="C3", label=theory)
        axes.set(xscale="log", xlabel="hens at the start, N", ylabel=part["quantity"].iloc[0])
        axes.legend()

gap, log_gap = (part["simulated"] / part["theory"] - 1 for part in (variance, log))
failing = log_gap[log_gap.abs() > 0.05]
print(f"N x Var[N'/N] is within {gap.abs().max():.1%} of exact theory at every size.")
print(
    "Var[r] over its first-order formula, where they differ by more than 5%: "
    + (", ".join(f"{1 + value:.2f} at N = {size}" for size, value in failing.items()) or "nowhere")
    + "."
)
print(
    f"Extinction in 20 years is {extinct['theory'][2]:.3f} from 2 hens, and below 1% from "
    f"{(extinct['theory'] < 0.01).idxmax()}; the runs are within "
    f"{(extinct['simulated'] - extinct['theory']).abs().max():.4f} of it at every size."
)
experiment.save(table, figure, scenario="iowa-turkeys", changes=POISSON, engine="compiled")
