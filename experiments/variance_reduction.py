"""Do differences among animals lower the variance of survival? Only if statuses are not redrawn."""

import warnings

import numpy as np
import pandas as pd
from common import start

import wildpop

# Published: the Isle Royale wolves of 1985 (Vucetich and Peterson 2004), as (count, survival).
WOLVES = {"dominant": (6, 0.98), "subordinate": (13, 0.73), "non_territorial": (3, 0.30)}
YEARS = 6

experiment = start(__file__, __doc__)
warnings.simplefilter("ignore", wildpop.Notice)  # these cohorts never breed, on purpose
counts, rates = zip(*WOLVES.values(), strict=True)
size, mean = sum(counts), wildpop.survival_variance(counts, rates).mean
redraw = {status: count / size for status, (count, _) in WOLVES.items()}
# In a first year without deaths the redrawn wolves draw their first status. The others wait too.
cohorts = {
    "fixed statuses": [
        stage
        for name, (count, rate) in WOLVES.items()
        for stage in (
            {"name": f"new_{name}", "count": count, "survival": 1, "to": {name: 1}},
            {"name": name, "survival": rate, "stays": True},
        )
    ],
    "statuses redrawn": [
        {"name": "new", "count": size, "survival": 1, "to": redraw},
        *({"name": name, "survival": rate, "to": redraw} for name, (_, rate) in WOLVES.items()),
    ],
    "all alike": [
        {"name": "new", "count": size, "survival": 1, "to": {"wolf": 1}},
        {"name": "wolf", "survival": mean, "stays": True},
    ],
}

tables, runs = [], 2000 if experiment.quick else 400_000
for number, (name, stages) in enumerate(cohorts.items()):
    cohort = wildpop.Scenario(
        name=name, census="pre-breeding", start_year=-1, years=YEARS + 1, stage=stages
    )
    simulated = wildpop.summarize_runs(cohort, replicates=runs, seed=experiment.seed + number)
    theory = wildpop.project(cohort)
    columns = {
        "cohort": name,
        "year": theory["year"],
        "surviving": theory["total"] / size,
        "variance_theory": theory["variance"] / size**2,
        "variance_simulated": simulated["variance"] / size**2,
    }
    tables.append(pd.DataFrame(columns).query("year > 0"))
table = pd.concat(tables, ignore_index=True)
binomial = table["surviving"] * (1 - table["surviving"]) / size
for kind in ("theory", "simulated"):
    table[f"reduction_{kind}"] = 1 - table[f"variance_{kind}"] / binomial

with wildpop.canvas(1, 2, size=(11, 4.2)) as (figure, panels):
    labels = {"variance": "variance of the share alive", "reduction": "reduction from binomial"}
    for axes, (part, label) in zip(panels, labels.items(), strict=True):
        for (name, rows), mark, color in zip(
            table.groupby("cohort", sort=False), "os+", ("C0", "C1", "black"), strict=True
        ):
            axes.plot(rows["year"], rows[f"{part}_theory"], color=color, linewidth=0.8)
            axes.plot(rows["year"], rows[f"{part}_simulated"], mark, color=color, label=name)
        axes.set(xlabel="years", ylabel=label)
    panels[1].legend(title="points: animals; lines: theory")

for row in table[table["year"] == 1].itertuples():
    print(
        f"{row.cohort.capitalize()}: one year's survival has variance {row.variance_simulated:.3e} "
        f"(theory {row.variance_theory:.3e}), {1 - row.reduction_simulated:.1%} of the binomial."
    )
gap = np.abs(table["variance_simulated"] / table["variance_theory"] - 1).max()
print(f"Over {YEARS} years, every variance is within {gap:.1%} of theory.")
experiment.save(table, figure, cohorts=cohorts, engine="compiled", replicates=runs)
