"""Could inbreeding have brought the Isle Royale wolves down to two? 1985 to 2018, unfitted."""

import pandas as pd
from common import DATA, start

import wildpop

LOADS = {"low": 2.58 / 2, "estimate": 6.04 / 2, "high": 9.48 / 2}  # Liberg et al. (2005)
ARRIVAL = 1997


class Islander(wildpop.Wolf):
    """The immigrant takes a pack on arrival, as the real one did. That he is 3 is assumed."""

    def __init__(self, model, type=None, age=None, mother=None):
        super().__init__(model, type, age, mother)
        if mother is None and model.year == ARRIVAL - 1:
            self.take_over(self.random.choice(model.society.packs or model.society.territories))


experiment = start(__file__, __doc__)
counts = pd.read_csv(DATA / "isle_royale_1985_2018.csv").set_index("year")["wolves"]
inbred = wildpop.load_scenario("isle-royale-inbred")
immigrant = {"release": [{"year": ARRIVAL, "count": 1, "sex": "male", "age": 3}]}
models = {("no inbreeding", "estimate"): ({"genetics.lethal_equivalents": 0}, None)}
for bound, load in LOADS.items():
    models["inbreeding", bound] = ({"genetics.lethal_equivalents": load}, None)
    models["inbreeding and the immigrant", bound] = (
        {"genetics.lethal_equivalents": load, **immigrant},
        Islander,
    )

parts = []
for (name, bound), (changes, agent) in models.items():
    replicates = (100 if experiment.quick else 2000) * (1 if agent else 10)
    runs = wildpop.simulate(
        inbred.changed(changes), replicates=replicates, seed=experiment.seed, agent=agent
    )
    totals = runs.groupby("year")["total"]
    band = pd.DataFrame(
        {
            "mean": totals.mean(),
            "low": totals.quantile(0.025),
            "high": totals.quantile(0.975),
            "two_or_fewer": totals.agg(lambda total: (total <= 2).mean()),
            "inbreeding": runs.groupby("year")["inbreeding"].mean(),
            "observed": counts,
        }
    )
    band["inside"] = band["observed"].between(band["low"], band["high"])
    load = changes["genetics.lethal_equivalents"]
    parts.append(band.reset_index().assign(model=name, bound=bound, B=load, replicates=replicates))
    print(
        f"{name.capitalize()}, B = {load:g}: at most 2 wolves in 2018 in "
        f"{band['two_or_fewer'][2018]:.1%} of runs; the 95% band holds {band['inside'][1:].sum()} "
        f"of {len(band) - 1} counts; the mean in 2005 is {band['mean'][2005]:.1f}."
    )
table = pd.concat(parts, ignore_index=True)

with wildpop.canvas(1, 3, size=(13, 4), sharey=True) as (figure, panels):
    for axes, (name, model) in zip(panels, table.groupby("model", sort=False), strict=True):
        best = model[model["bound"] == "estimate"]
        axes.fill_between(best["year"], best["low"], best["high"], alpha=0.2, label="95% of runs")
        axes.plot(best["year"], best["mean"], label="mean")
        for bound, other in model[model["bound"] != "estimate"].groupby("bound"):
            label = "mean at the ends of B's interval" if bound == "low" else None
            axes.plot(other["year"], other["mean"], ":", color="C0", label=label)
        axes.plot(counts, "o", color="black", ms=4, label="counted")
        axes.set(title=name.capitalize(), xlabel="Year", ylim=(0, 42))
        axes.legend(loc="upper left", ncols=2, fontsize="small")
    panels[0].set_ylabel("Wolves")

print("No model has the parvovirus of the 1980s, a change in prey, or founders that were kin.")
experiment.save(
    table, figure, scenario=inbred.to_dict(), engine="compiled; mesa with the immigrant"
)
