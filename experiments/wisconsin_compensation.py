"""How much more harvest does compensation let Wisconsin's wolves bear?

After Stenglein, Wydeven and Van Deelen (2018). The breeding rates are assumed.
"""

import numpy as np
import pandas as pd
from common import start

import wildpop

COMPENSATION = (0.0, 0.186, 0.351)  # additive; the paper's C for 1981-2013, and for 2004-2013
RATES = np.arange(0, 31, 2) / 100
CAVEAT = (
    "The paper's C is Peron's statistic, a corrected regression over years. It is not the "
    "scenario's compensation parameter, so these values are what-ifs, and no estimates of it."
)

experiment = start(__file__, __doc__)
wolves = wildpop.load_scenario("wisconsin-wolves")
founders = int(wildpop.project(wolves)["total"][0])
rows, break_even = [], {}
for compensation in COMPENSATION:
    hunted = wolves.changed({"harvest": {"rate": 0.0, "compensation": compensation}})
    break_even[compensation] = wildpop.harvest(hunted, replicates=0).policy["rate"]
    for rate in RATES[::5] if experiment.quick else RATES:
        result = wildpop.harvest(
            hunted,
            rates=[rate],
            at=rate,
            collapse=founders // 2,
            replicates=100 if experiment.quick else 10_000,
            seed=experiment.seed,
        )
        row = {"compensation": compensation, **result.policy}
        for measure in ("mean_yield", "final_total", "collapse"):
            _, estimate, low, high = result.animals.loc[measure]
            row |= {measure: estimate, f"{measure}_low": low, f"{measure}_high": high}
        rows.append(row)
table = pd.DataFrame(rows)

labels = {
    "lambda": "growth rate (lambda)",
    "mean_yield": f"wolves taken a year, over {wolves.years} years",
    "collapse": f"risk of falling from {founders} to {founders // 2}",
}
with wildpop.canvas(1, 3, size=(14, 4.4)) as (figure, panels):
    for axes, (measure, label) in zip(panels, labels.items(), strict=True):
        for compensation, part in table.groupby("compensation"):
            axes.plot(part["rate"], part[measure], ".-", label=f"compensation {compensation:g}")
            if measure != "lambda":
                bounds = part[f"{measure}_low"], part[f"{measure}_high"]
                axes.fill_between(part["rate"], *bounds, alpha=0.2)
        axes.set(xlabel="harvest rate", ylabel=label)
    panels[0].axhline(1, color="black", linewidth=1)
    panels[0].legend()

for row in table[table["rate"] == 0.2].itertuples():
    print(
        f"Compensation {row.compensation:g}: lambda is 1 at a harvest of "
        f"{break_even[row.compensation]:.3f}. At {row.rate:g}, {row.collapse:.1%} of populations "
        f"({row.collapse_low:.1%} to {row.collapse_high:.1%}) halve within {wolves.years} years."
    )
print(CAVEAT)
experiment.save(table, figure, scenario=wolves.to_dict(), engine="compiled", caveat=CAVEAT)
