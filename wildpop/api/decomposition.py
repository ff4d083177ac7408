"""How much of a population's fluctuation is chance, and of which kind."""

from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from compare.decomposition.growth import founder_terms, growth_sums, table_of
from compare.decomposition.mean_variance import MeanVariance
from compare.runs.ensemble import Ensemble
from compare.runs.settings import RunOptions, Settings, takes_run_options
from matrix.forecasts import one_step
from matrix.theory import Theory
from scenario.errors import InputError, notify
from scenario.resolve.features import left_out
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy
from wildpop.api.scenarios import Source, prepared
from wildpop.api.simulation import run_record
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Decomposition", "decompose"]

_WORK = {"compiled": 2e8, "mesa": 1e6}  # animal-years, where no number of replicates is given
_RESIDUALS = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Result):
    """The variance of growth N'/N. Both tables have a row for each part.

    The parts `survival`, `reproduction`, `covariance`, `environment`, `uncertainty` (if the
    scenario has any) and `remainder` sum to `total`. `total_log` is Var[ln(N'/N)] where N' > 0.
    `variance_reduction` is the share of `survival_if_alike` that differences among the animals
    remove. Under a ceiling all of these are before it acts, and `total` less `removed_by_ceiling`
    is `total_after_ceiling`.
    """

    _STEM, _TABLES, _SHOWN = "decomposition", ("start", "ensemble"), 2

    start: pd.DataFrame
    """The starting population's first year."""
    ensemble: pd.DataFrame
    """Every year of every run, while any animal lives."""
    fox_kendall: dict[str, float | None]
    """The terms of Fox and Kendall's formulas for the founders, and the paper's convention."""
    provenance: dict[str, Any]

    def _headline(self) -> str:
        shares = self.ensemble["share"]
        named = ("survival", "reproduction", "environment", "uncertainty")
        parts = (f"{part} {shares[part]:.0%}" for part in named if part in shares)
        return f"{self.provenance['scenario']['name']}: variance of growth from {', '.join(parts)}"

    def figure(self) -> "Figure":
        """Each part's share of the variance."""
        from wildpop.figures.parts import variance_shares

        return variance_shares(self.start, self.ensemble, self.provenance["scenario"]["name"])

    def _as_dict(self) -> dict[str, Any]:
        return {
            **self.start.to_dict("index"),  # type: ignore[dict-item]
            "fox_kendall": self.fox_kendall,
            "ensemble": self.ensemble.to_dict("index"),
            "provenance": self.provenance,
        }


@keeps_caveats
@takes_run_options
def decompose(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int | None = None,
    engine: str | None = None,
    observed: float | None = None,
    relation: MeanVariance | None = None,
    **options: Unpack[RunOptions],
) -> Decomposition:
    """Split the variance of growth, in theory and by simulation (Fox and Kendall 2002).

    `observed` is the survival seen in the field, for the convention of Vucetich and Peterson
    (2004). `relation` gives the Taylor term its Vm(m); by default a power law through the
    breeders' own means and variances.
    """
    life, settings = prepared(scenario, years), Settings(**options)
    life.require_animals()
    if not (life.founders.total and life.steps):
        raise InputError(f"{life.scenario.name}: growth needs at least one animal and one year")
    if not one_step.is_exact(life):
        raise InputError(
            "not supported: decompose with a quota that includes young of the year, or that "
            "follows another season on the same animals"
        )
    for message in left_out(life, "decompose"):
        notify(message)
    engine, terms = settings.engine(engine), founder_terms(Theory.of(life), observed, relation)
    first_year = Ensemble(life.shortened(1), engine, settings)
    all_years = Ensemble(life, engine, settings)
    start, start_runs = _split(first_year, replicates, "First year")
    ensemble, runs = _split(all_years, replicates, "All years")
    return Decomposition(
        start, ensemble, terms, run_record(all_years, runs, first_year_replicates=start_runs)
    )


def _split(ensemble: Ensemble, replicates: int | None, task: str) -> tuple[pd.DataFrame, int]:
    life: LifeCycle = ensemble.life
    if replicates is None:
        affordable = _WORK[ensemble.engine] / ensemble.work
        replicates = int(np.clip(affordable, 2, max(_RESIDUALS // life.steps, 1000)))
    digest = partial(growth_sums, Theory(life), entropy(ensemble.settings.seed, "other years"))
    sums = reduce(
        add, ensemble.map(replicates, digest, task, followed=replicates * life.individual)
    )
    ceiling, uncertain = life.density_model == "ceiling", life.environment.uncertainty is not None
    return table_of(sums, ceiling, uncertain), replicates
