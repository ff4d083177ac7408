"""Which harvest rule is safest for deer and for Wisconsin's wolves, as the count gets worse?"""

import warnings

import pandas as pd
from common import start

import wildpop

# All four are assumed. Jensen's equation is no model of viability, so both get a Ricker form.
CAPACITY, YEARS, LOW, CAUTION = 200, 50, 20, 0.8
ERRORS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.6)
SPECIES = {"Deer": "george-reserve-deer", "Wolves": "wisconsin-wolves"}
RULES = {  # each takes the same from a population that is counted at `target`
    "Fixed quota": "share * target",
    "Constant rate": "share * count",
    "Threshold": "2 * share * max(0, count - target / 2)",
}
PANELS = {
    "quasi_extinction": f"Risk of falling to {LOW} in {YEARS} years",
    "harvest": "Animals taken a year",
    "harvest_sd": "Their SD from year to year",
    "closed_seasons": "Share of closed seasons",
}

experiment = start(__file__, __doc__)
warnings.simplefilter("ignore", wildpop.Notice)  # of whole founders, and of the replaced density
ricker = {"model": "ricker", "K": CAPACITY, "acts_on": "recruitment"}
options = [{"name": name, "set": {"harvest": {"quota": text}}} for name, text in RULES.items()]
parts, plans = [], {}
for species, name in SPECIES.items():
    limited = wildpop.load_scenario(name, years=YEARS).changed(
        {"density": ricker, "harvest.rate": 0}
    )
    best = wildpop.harvest(limited, replicates=0).optimum["rate"]
    plans[species] = plan = wildpop.harvest(limited, at=CAUTION * best, replicates=0).policy
    for cv in ERRORS[::5] if experiment.quick else ERRORS:
        managed = {
            "total": round(plan["total"]),
            "structure": "stable",
            "parameters": {"share": plan["rate"], "target": plan["total"]},
            "measure": [{"name": "count", "cv": cv or None}],
            "option": options,
        }
        runs = 200 if experiment.quick else 10_000
        found = wildpop.assess(
            limited.changed(managed), threshold=LOW, replicates=runs, seed=experiment.seed
        )
        columns = ["name", *(name + end for name in PANELS for end in ("", "_low", "_high"))]
        parts.append(found.options.loc[1:, columns].assign(species=species, cv=cv))
table = pd.concat(parts, ignore_index=True).rename(columns={"name": "rule"})

with wildpop.canvas(2, 4, size=(15, 7), sharex=True) as (figure, grid):
    for panels, species in zip(grid, SPECIES, strict=True):
        for axes, (measure, title) in zip(panels, PANELS.items(), strict=True):
            for rule, part in table[table["species"] == species].groupby("rule", sort=False):
                axes.plot(part["cv"], part[measure], ".-", label=rule)
                bounds = part[f"{measure}_low"], part[f"{measure}_high"]
                axes.fill_between(part["cv"], *bounds, alpha=0.2)
            axes.set(title=title, ylim=(0, None))
        panels[0].set(ylabel=species)
    figure.supxlabel("Counting error (CV)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)

for species, plan in plans.items():
    own = table[table["species"] == species].set_index(["rule", "cv"])
    taken = own.loc[("Constant rate", 0), "harvest"] / plan["yield"]
    print(
        f"{species}: the matrix takes {plan['yield']:.1f} a year from {plan['total']:.0f}, at a "
        f"rate of {plan['rate']:.3f}. With a true count, that rate takes {taken:.0%} of it."
    )
    for rule in RULES:
        true, poor = own.loc[(rule, 0)], own.loc[(rule, ERRORS[-1])]
        print(
            f"  {rule}: a risk of {true['quasi_extinction']:.1%} with a true count and "
            f"{poor['quasi_extinction']:.1%} at a CV of {ERRORS[-1]}; {true['harvest']:.1f} and "
            f"{poor['harvest']:.1f} taken a year; {true['closed_seasons']:.1%} and "
            f"{poor['closed_seasons']:.1%} of seasons closed."
        )
experiment.save(table, figure, scenarios=list(SPECIES.values()), rules=RULES, plans=plans)
