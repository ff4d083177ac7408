"""What if poachers destroy collars? Treating lost collars as censored overstates survival."""

import pandas as pd
from common import start

import wildpop

HIDDEN = (0, 0.25, 0.5, 0.75)  # assumed shares of illegal kills that look like lost collars
COLLARS, LOSS = 501, 0.218  # published for Wisconsin; that all this loss is innocent is assumed

experiment = start(__file__, __doc__)
studies = 2 if experiment.quick else 50
# Assumed: a population large enough that every collar finds a wolf, and growing slowly.
wolves = wildpop.load_scenario(
    "wisconsin-wolves", initial=[35, 75, 35, 75], changes={"stage.adult.breeding.probability": 0.4}
)
causes = {cause.name: cause.annual for cause in wolves.mortality.cause}
truth = {"survival": 1 - sum(causes.values()), "illegal killing": causes["illegal"]}

rows = []
for hidden in HIDDEN:
    # Each study has its own population, and keeps it from one hidden share to the next.
    options = {"collars": COLLARS, "loss": LOSS, "hidden": {"illegal": hidden}}
    seeds = range(experiment.seed * studies, (experiment.seed + 1) * studies)
    tables = [wildpop.virtual_collars(wolves, seed=seed, **options) for seed in seeds]
    lost = pd.concat(tables).query("fate == 'lost'")
    true_share = (lost["true_fate"] != "lost").mean()  # which no field study knows
    treatments = {"censored": 0, "the true share dead": true_share, "all dead": 1}
    for treatment, share in treatments.items():
        for collars in tables:
            fit = wildpop.estimate_survival(collars, lost="lost", lost_deaths=share, smooth=())
            low, high = fit.annual.loc[0, ["low", "high"]]
            killed = fit.causes.get("illegal", 0) + fit.causes.get("hidden", 0)
            covers = low <= truth["survival"] <= high
            rows.append((hidden, treatment, share, fit.annual_survival, killed, covers))
columns = ["hidden", "lost_taken_as", "lost_deaths", *truth, "survival_covered"]
table = pd.DataFrame(rows, columns=columns).groupby(columns[:2], sort=False, as_index=False).mean()

with wildpop.canvas(1, 2, size=(11, 4.2)) as (figure, panels):
    for axes, (name, value) in zip(panels, truth.items(), strict=True):
        for treatment, part in table.groupby("lost_taken_as", sort=False):
            axes.plot(part["hidden"], part[name], "o-", label=treatment)
        axes.axhline(value, color="black", linestyle=":", label="(true rate)")
        axes.set(xlabel="share of illegal kills recorded as lost", ylabel=f"yearly {name}")
    panels[1].legend(title="lost collars taken as")

print(
    f"True survival is {truth['survival']:.3f} and illegal killing {causes['illegal']:.3f}. "
    f"With half of the kills hidden, over {studies} studies of {COLLARS} collars:"
)
for _, row in table[table["hidden"] == 0.5].iterrows():
    print(
        f"  lost collars taken as {row['lost_taken_as']} (--lost-deaths {row['lost_deaths']:.2f}): "
        f"survival {row['survival']:.3f}, illegal killing {row['illegal killing']:.3f}; "
        f"{row['survival_covered']:.0%} of the intervals hold the true survival."
    )
experiment.save(table, figure, scenario=wolves.to_dict(), engine="mesa", studies=studies)
