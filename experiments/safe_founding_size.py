"""From how many founders is the matrix a safe guide? Wolf, deer and turkey, inbred or not."""

import warnings

import numpy as np
import pandas as pd
from common import start

import wildpop

SIZES = (4, 8, 16, 32, 64, 128, 256, 512)
YEARS, MARGIN, RISK = 15, 0.05, 0.01
LOAD = 3.02  # published for Scandinavian wolves; for deer and turkeys it is assumed
# The turkeys get cocks that survive as hens do, which is assumed.
SPECIES = {
    "wolf": wildpop.load_scenario("michigan-wolves", years=YEARS),
    "deer": wildpop.load_scenario("george-reserve-deer", years=YEARS),
    "turkey": wildpop.load_scenario("iowa-turkeys", years=YEARS, changes={"sexes": 2}),
}

experiment = start(__file__, __doc__)
warnings.simplefilter("ignore", wildpop.Notice)  # of Jensen's equation and the matrix's limits
rows = []
for species, scenario in SPECIES.items():
    stable = wildpop.analyze(scenario).stable_stage
    females = stable[: len(stable) // 2] / stable[: len(stable) // 2].sum()
    # No more founders than K, and few enough turkeys for their kinship to be followed.
    for size in (
        size for size in SIZES if size <= (scenario.density.K if scenario.density else 256)
    ):
        each_sex = np.diff(np.round(size / 2 * np.cumsum(females)), prepend=0).tolist()
        founded = wildpop.load_scenario(scenario, initial=each_sex * 2)
        matrix = wildpop.project(founded)["total"]
        for name, load in (("outbred", None), ("inbred", LOAD)):
            changes = (
                {"genetics.lethal_equivalents": load} if load else {"mating.system": "polygyny"}
            )
            replicates = max((400 if experiment.quick else 40_000) * 4 // size, 10)
            runs = wildpop.summarize_runs(
                founded.changed(changes), replicates=replicates, seed=experiment.seed
            )
            worst = (runs["mean"] / matrix - 1).abs().idxmax()
            error = 1.96 * (runs["variance"][worst] / replicates) ** 0.5 / matrix[worst]
            gap = runs["mean"][worst] / matrix[worst] - 1
            rows.append((species, name, size, gap, error, runs["extinct"].iloc[-1], replicates))
columns = ["species", "model", "founders", "gap", "gap_error", "extinct", "replicates"]
table = pd.DataFrame(rows, columns=columns)
table["safe"] = (table["gap"].abs() + table["gap_error"] < MARGIN) & (table["extinct"] < RISK)

with wildpop.canvas(1, 3, size=(13, 4), sharey=True) as (figure, panels):
    for axes, (species, both) in zip(panels, table.groupby("species", sort=False), strict=True):
        axes.axhspan(-MARGIN, MARGIN, color="0.9", label="within 5%")
        for name, part in both.groupby("model", sort=False):
            axes.errorbar(part["founders"], part["gap"], part["gap_error"], fmt="o-", label=name)
            unsafe = part["founders"][~part["safe"]].max()
            safe = part["founders"][~(part["founders"] <= unsafe)]
            start_at = f"from {safe.min()} founders" if len(safe) else f"at no size up to {unsafe}"
            print(
                f"{species.capitalize()}, {name}: the matrix is safe {start_at}; from 16 the runs' "
                f"mean is at worst {part.set_index('founders')['gap'][16]:+.1%} off."
            )
        axes.set(xscale="log", title=species.capitalize(), xlabel="Founders")
        axes.set_xticks(both["founders"].unique(), both["founders"].unique())
        axes.minorticks_off()
        axes.legend(loc="lower right")
    panels[0].set_ylabel(f"Runs / matrix - 1, in the worst of {YEARS} years")

experiment.save(table, figure, years=YEARS, lethal_equivalents=LOAD, engine="compiled")
