"""Can a protected core carry a hunted edge? On the mortality of Wisconsin's wolves."""

import warnings

import numpy as np
import pandas as pd
from common import start

import wildpop

HUNTS, EXCHANGES = np.linspace(0, 0.5, 11), (0, 0.3, 0.7)
# Each pair averages the published yearly toll for the whole range.
TOLLS = {"illegal": (0.064, 0.124), "natural": (0.105, 0.085), "other_human": (0.031, 0.071)}
ASSUMED = {"assumed": "The zones, their tolls, ceilings and founders, and the dispersal."}


def zones(hunt: float, exchange: float) -> wildpop.Scenario:
    """Yearlings cross between the zones, and one in ten dies on the way."""
    sites = [
        {
            "name": name,
            "set": {f"mortality.cause.{cause}.annual": toll[n] for cause, toll in TOLLS.items()},
            "source": ASSUMED,
        }
        for n, name in enumerate(("core", "edge"))
    ]
    crossing = {"rate": exchange, "stages": ["yearling"], "survival": 0.9, "source": ASSUMED}
    changes = {
        "site": sites,
        "dispersal": [
            {"from": a, "to": b, **crossing} for a, b in (("core", "edge"), ("edge", "core"))
        ],
        "density": {"model": "ceiling", "K": 150, "acts_on": "recruitment", "source": ASSUMED},
        "harvest.rule": [{"rate": hunt, "sites": ["edge"]}],
        "needs_mate": True,
    }
    return wildpop.load_scenario("wisconsin-wolves", years=40, changes=changes)


experiment = start(__file__, __doc__)
warnings.simplefilter("ignore", wildpop.Notice)  # that the matrix has no ceiling
options = {"replicates": 50 if experiment.quick else 2000, "seed": experiment.seed}
rows = []
for exchange in EXCHANGES:
    for hunt in HUNTS:
        scenario = zones(hunt, exchange)
        found, matrix = wildpop.assess(scenario, **options), wildpop.analyze(scenario)
        sites = found.sites.set_index("site")
        rows.append(
            {
                "exchange": exchange,
                "hunt": hunt,
                "lambda": matrix.harvested_growth_rate,
                "edge_alone": matrix.sites["lambda_alone"][1],
                "core": sites["mean"]["core"],
                "edge": sites["mean"]["edge"],
                "edge_empty": sites["empty"]["edge"],
                "harvest": found.options["harvest"][0],
            }
        )
table = pd.DataFrame(rows)

titles = {
    "core": "Wolves in the core after 40 years",
    "edge": "Wolves on the edge",
    "harvest": "Wolves taken a year",
}
with wildpop.canvas(1, 3, size=(13, 4)) as (figure, panels):
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        for exchange, part in table.groupby("exchange"):
            axes.plot(part["hunt"], part[column], "o-", label=f"{exchange:.0%} of yearlings cross")
        axes.set(
            title=title, xlabel="Harvest rate on the edge", ylim=(0, 1.1 * table[column].max())
        )
    panels[0].legend(loc="lower left")

print(f"Alone, the edge is a sink above a harvest of {1 - 1 / table['edge_alone'][0]:.3f}.")
for exchange, part in table.groupby("exchange"):
    best, last = part.loc[part["harvest"].idxmax()], part.iloc[-1]
    print(
        f"With {exchange:.0%} crossing, the bag peaks at {best['harvest']:.1f} a year, at a rate "
        f"of {best['hunt']:.2f}. At {last['hunt']:.2f} the core holds {last['core']:.0f} wolves, "
        f"and the edge ends empty in {last['edge_empty']:.0%} of runs."
    )
experiment.save(table, figure, scenario=zones(0.2, 0.3).to_dict(), engine="compiled")
