"""The risk of extinction."""

from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from compare.risk.engines import engine_for
from compare.risk.sites import sites_table
from compare.risk.viability import Loss, curve_of, losses_of, summary_of
from compare.runs.ensemble import Ensemble
from compare.runs.settings import RunOptions, Settings, takes_run_options
from matrix.forecasts.extinction import extinction
from matrix.theory import Theory
from scenario.errors import notify
from wildpop.api.scenarios import Source, prepared
from wildpop.api.simulation import run_record
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ExtinctionRisk", "extinction_risk"]


@dataclass(frozen=True, eq=False, repr=False)
class ExtinctionRisk(Result):
    """All intervals are 95%. That of a mean is NaN where too few runs bear on it."""

    _STEM, _TABLES = "extinction", ("summary", "curve", "sites")

    curve: pd.DataFrame
    """By year: the share `extinct` (and `quasi_extinct`) by then, the `exact` chance where one
    exists, and the `surviving_mean` of the other runs."""
    summary: pd.DataFrame
    """`extinction` (and `quasi_extinction`) by the last year, `median_time_to_extinction`,
    `mean_time_if_extinct` (in years from the founding) and `expected_minimum_abundance`."""
    provenance: dict[str, Any]
    sites: pd.DataFrame | None = None
    """By `site`: its last `mean`; the shares of runs in which it was emptied (`extinction`) and in
    which it ends `empty`; and of the first, the share in which it was `recolonised`."""
    caveats: tuple[str, ...] = ()

    def _headline(self) -> str:
        risk, low, high = self.summary.iloc[0]
        name, year = self.provenance["scenario"]["name"], self.curve["year"].iloc[-1]
        return f"{name}: {risk:.2%} extinct by year {year} ({low:.2%} to {high:.2%})"

    def figure(self) -> "Figure":
        """The risks year by year, and the size of the runs that last."""
        from wildpop.figures.extinction import draw

        facts = self.provenance
        return draw(self.curve, facts["scenario"]["name"], facts["threshold"])

    def _as_dict(self) -> dict[str, Any]:
        curve, summary = self.curve.to_dict("list"), self.summary.to_dict("index")
        sites = {} if self.sites is None else {"sites": self.sites.to_dict("records")}
        return {"summary": summary, "curve": curve, **sites, "provenance": self.provenance}


@keeps_caveats
@takes_run_options
def extinction_risk(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int = 10_000,
    engine: str | None = None,
    extinct: str = "none-left",
    threshold: int | None = None,
    **options: Unpack[RunOptions],
) -> ExtinctionRisk:
    """A run is extinct from the first census with "none-left", or with at most "one-sex" left.

    It is quasi-extinct from then, or from the first census of `threshold` animals or fewer.
    A population that releases are still building up cannot lose what it has not yet reached.

    Unless `engine` names one, the count projection makes the runs where the population may grow
    large and no animal must be followed. `provenance["engine"]` says which engine ran.
    """
    life, settings = prepared(scenario, years), Settings(**options)
    loss = Loss(extinct, threshold)
    loss.check(life)
    for caveat in loss.caveats(life):
        notify(caveat)
    engine, why = engine_for([life], engine, settings, exact=True)
    ensemble = Ensemble(life, engine, settings)
    digest = partial(losses_of, life, loss)
    losses = reduce(add, ensemble.map(replicates, digest))
    exact = None
    if extinct == "none-left" and not (life.refounds or settings.agent):
        exact = extinction(Theory.of(life))
    curve = curve_of(losses, life.years, quasi=threshold is not None)
    curve.insert(4, "exact", np.nan if exact is None else exact)
    facts = run_record(ensemble, replicates, extinct=extinct, threshold=threshold)
    curve.attrs.update(facts)
    sites = sites_table(life, losses.sites, threshold is not None) if losses.sites else None
    summary = summary_of(losses, quasi=threshold is not None)
    return ExtinctionRisk(curve, summary, facts, sites, tuple(why))
