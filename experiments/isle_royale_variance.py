"""How much of the Isle Royale wolves' fluctuation is chance? After Vucetich and Peterson (2004)."""

import numpy as np
import pandas as pd
from common import DATA, start

import wildpop

# Published: the wolves of 1985 by status, Var[r] for 1971 to 2002, and the shares of it.
COUNTS, RATES, OBSERVED, VAR_R = (6, 13, 3), (0.98, 0.73, 0.30), 0.73, 0.086
PAPER = {"paper, low": (0.081, 0.153), "paper, high": (0.081, 0.259)}
PARTS = ["survival", "reproduction"]

experiment = start(__file__, __doc__)
paper = wildpop.survival_variance(COUNTS, RATES, convention="paper", observed=OBSERVED)
exact = wildpop.survival_variance(COUNTS, RATES)
balancing = wildpop.status_rates(COUNTS, OBSERVED).rates[2]

# Yearly counts by status are unpublished, so the table gives the share without the reduction.
years = pd.read_csv(DATA / "isle_royale_1959_2003.csv", index_col="year").loc[1971:2003]
own_var_r = np.log(years["wolves"]).diff().var()
steps = zip(years["wolves"].iloc[:-1], years["wolf_mortality"].iloc[:-1], strict=True)
yearly = np.mean([wildpop.survival_variance([n], [1 - dying]).variance for n, dying in steps])

runs = 500 if experiment.quick else 50_000
agents = wildpop.decompose("isle-royale-wolves", replicates=runs, seed=experiment.seed).ensemble
demographic, own_total = agents["simulated"][PARTS], agents["simulated"]["total"]
found = {
    **{name: (np.multiply(shares, VAR_R), VAR_R) for name, shares in PAPER.items()},
    "1985 example": ([paper.variance], VAR_R),
    "yearly table, no reduction": ([yearly], VAR_R),
    "agents, of observed Var[r]": (demographic, VAR_R),
    "agents, of their own variance": (demographic, own_total),
}
table = pd.DataFrame(
    [
        (source, part, variance, total, variance / total)
        for source, (variances, total) in found.items()
        for part, variance in zip(PARTS, variances, strict=False)
    ],
    columns=["source", "part", "variance", "denominator", "share"],
)

with wildpop.canvas(size=(9, 4)) as (figure, axes):
    shares = table.pivot(index="source", columns="part", values="share").loc[[*found], PARTS]
    axes.axvspan(*(sum(each) for each in PAPER.values()), color="0.88", label="the paper's range")
    shares[::-1].plot.barh(stacked=True, ax=axes, zorder=2)
    axes.set(xlabel="share of the variance of growth", ylabel="")
    axes.legend()

print(
    f"1985, by the paper's convention: Var[s] {paper.among:.5f}, variance {paper.variance:.3e}. "
    f"Exactly: {exact.variance:.4e}, or {exact.homogeneous:.3e} were all alike. "
    f"The non-territorial rate that balances p is {balancing:.2f}, not {RATES[2]:.2f}."
)
print(
    f"Yearly table: survival makes {yearly / VAR_R:.1%} of the paper's Var[r] = {VAR_R} without "
    f"the reduction (paper: 9.3%). The table's own Var[r] is {own_var_r:.3f}."
)
for name, total in (("the observed Var[r]", VAR_R), ("their own Var[N'/N]", own_total)):
    by_survival, by_births = demographic / total
    print(
        f"Agents, of {name} = {total:.3f}: survival {by_survival:.1%}, reproduction "
        f"{by_births:.1%}, together {by_survival + by_births:.1%}."
    )
print("Only the first compares with the paper's 23 to 34%: the agents have no good or bad years.")
experiment.save(table, figure, scenario="isle-royale-wolves", engine="compiled", replicates=runs)
