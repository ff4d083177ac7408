"""The risk at each site, and how often an emptied one is settled again."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.runs import Runs
from compare.intervals import risk_of
from compare.moments import Additive
from compare.runs.traits import fallen
from scenario.arrays import Floats, Ints
from scenario.flows import site_sums
from scenario.resolve.life_cycle import LifeCycle


@dataclass(frozen=True)
class SiteLosses(Additive):
    """[site]: numbers of runs, and a sum over them."""

    runs: int
    empty: Ints  # at the last census
    emptied: Ints  # at some census, after it had held animals
    recolonised: Ints  # after that
    low: Ints  # down to the threshold, after it had been above
    last: Floats


def site_losses(life: LifeCycle, threshold: int, runs: Runs) -> SiteLosses:
    totals = site_sums(runs.counts, life.types.sites)
    emptied = fallen(totals > 0)
    return SiteLosses(
        len(totals),
        (totals[:, -1] == 0).sum(axis=0),
        emptied[:, -1].sum(axis=0),
        (emptied & (totals > 0)).any(axis=1).sum(axis=0),
        (fallen(totals > threshold) | emptied)[:, -1].sum(axis=0),
        totals[:, -1].sum(axis=0, dtype=float),
    )


def sites_table(life: LifeCycle, losses: SiteLosses, quasi: bool) -> pd.DataFrame:
    """`recolonised` is a share of the runs in which the site was emptied."""
    everyone = np.full(life.types.sites, losses.runs)
    shares = {
        "extinction": (losses.emptied, everyone),
        **({"quasi_extinction": (losses.low, everyone)} if quasi else {}),
        "recolonised": (losses.recolonised, losses.emptied),
        "empty": (losses.empty, everyone),
    }
    table = pd.DataFrame({"site": life.types.site_names, "mean": losses.last / losses.runs})
    for name, counts in shares.items():
        table[[name, f"{name}_low", f"{name}_high"]] = [
            risk_of(hits, runs) if runs else (np.nan,) * 3
            for hits, runs in zip(*counts, strict=True)
        ]
    return table
