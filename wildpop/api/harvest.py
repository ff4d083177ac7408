"""How many can be taken: the matrix's answer, and what it costs real animals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from compare.risk.yields import summary_table, takings_of, yearly_table
from compare.runs.ensemble import Ensemble
from compare.runs.settings import ENGINES, RunOptions, Settings, takes_run_options
from compare.verdicts.evidence import MIN_RUNS
from matrix.forecasts.projection import NEGATIVE, project
from matrix.theory import Theory
from scenario.errors import InputError, notify, whole_number
from scenario.model import Scenario
from scenario.policy import policies_of
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from wildpop.api.scenarios import Source, prepared, record, scenario_of
from wildpop.harvest_grid import Grid
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Harvest", "harvest"]

_NEAR = 0.05  # how close to its equilibrium yield a projection has arrived


@dataclass(frozen=True, eq=False, repr=False)
class Harvest(Result):
    """Yields are animals a year, and intervals 95%. None means that there is none."""

    _STEM, _TABLES = "harvest", ("animals", "surface", "break_even", "yearly")

    varied: tuple[str, ...]
    """The names of the one or two rates, which head their columns."""
    surface: pd.DataFrame
    """A row a policy. With density dependence: `yield`, `total` and a `status` of "settled",
    "collapsed", "unsettled" or "negative", of which the last two are no equilibrium; under Jensen's
    equation also whether it ends in the `valid` region. Without: `lambda`."""
    optimum: dict[str, Any] | None
    """The settled row of greatest yield: the maximum sustainable yield on this grid."""
    break_even: pd.DataFrame | None
    """Without density dependence: the last rate at which lambda is 1, for each value of the other.
    NaN where no rate from 0 to 1 gives that."""
    policy: dict[str, Any] | None
    """The same row for the chosen rates: `at`, the optimum, or a single break-even rate."""
    scenario: Scenario | None
    """The scenario under that policy, ready for `compare` or `simulate`."""
    animals: pd.DataFrame | None
    """The runs' `estimate`, `low` and `high` beside the `matrix` projection, for `mean_yield` over
    all years, `final_yield`, `final_yield_sd`, `final_total`, the risks of `collapse` and
    `extinction`, and the share of years `outside_jensen`'s valid region."""
    yearly: pd.DataFrame | None
    """The projection and the runs, by year."""
    provenance: dict[str, Any]

    def _headline(self) -> str:
        name, row = self.provenance["scenario"]["name"], self.policy
        if row is None:
            return f"{name}: {len(self.surface):,} policies, and none chosen"
        rates = ", ".join(f"{rate} = {row[rate]:.4g}" for rate in self.varied)
        measure = "lambda" if "lambda" in row else "yield"
        return f"{name}: {measure} {row[measure]:.5g} at {rates}"

    def figure(self) -> "Figure":
        """The yield curve or heat map, and the animals' yield year by year."""
        from wildpop.figures.harvest import draw

        return draw(self)

    def _as_dict(self) -> dict[str, Any]:
        keys = {
            name: value.to_dict("list") if isinstance(value, pd.DataFrame) else value
            for name, value in vars(self).items()
            if name != "scenario"
        }
        return {**keys, "animals": None if self.animals is None else self.animals.to_dict("index")}


@keeps_caveats
@takes_run_options
def harvest(
    scenario: Source,
    *,
    vary: str | Sequence[str] = (),
    rest: float | None = None,
    rates: Iterable[float] | Mapping[str, Iterable[float]] | None = None,
    at: float | Sequence[float] | None = None,
    horizon: int = 2000,
    years: int | None = None,
    replicates: int = 1000,
    collapse: int | None = None,
    engine: str | None = None,
    **options: Unpack[RunOptions],
) -> Harvest:
    """Equilibrium yield over one or two harvest rates, and the animals under one policy.

    Each of `vary` is a harvest rule's name or a group: "NAME=" and then any of a sex, ages and
    stages, as in "young=female,0-1" and "old=female,2+". Without it, one rate takes every animal
    counted. `rest` is a fixed rate on the others. `rates` are the values to try, for both rates
    or by name. Each policy is projected from the unhunted equilibrium until it settles, for at
    most `horizon` years.

    The animals run the scenario's years from its founders, under the rates `at` or else the
    optimum; `replicates=0` leaves them out. A run has collapsed once it is down to `collapse`
    animals, by default a tenth of the founders.
    """
    whole_number("horizon", horizon, 1)
    whole_number("replicates", replicates, 0)
    if replicates == 1:
        raise InputError("replicates = 1: a spread needs 2 runs or more; 0 leaves the animals out")
    settings, given = (
        Settings(**options),
        prepared(scenario, years),
    )
    engine = settings.engine(engine, ENGINES)
    if collapse is not None:
        whole_number("collapse", collapse, 0)
        given.require_counts()
        if collapse >= given.founders.total:
            raise InputError(
                f"--collapse {collapse}: the runs start with only {given.founders.total}; lower it"
            )
    policies = policies_of(scenario_of(given), [vary] if isinstance(vary, str) else vary, rest)
    grid = Grid(policies, rates, horizon)
    policy = None if at is None else grid.row(at)
    surface, optimum, break_even = grid.search()
    if policy is None and break_even is not None and len(grid.names) == 1:
        rate = break_even.to_numpy()[0, 0]
        policy = None if math.isnan(rate) else grid.row(rate)
    policy = policy or optimum

    facts: dict[str, Any] = {"vary": vary, "rest": rest, "horizon": horizon, "engine": "matrix"}
    chosen = animals = yearly = None
    if policy:
        grid.tell_doubts(policy)
        chosen = policies.at([policy[name] for name in grid.names])
        life = life_cycle(chosen)
        if replicates and _can_run(life):
            collapse = life.founders.total // 10 if collapse is None else collapse
            animals, yearly = _run(Ensemble(life, engine, settings), replicates, collapse, policy)
            facts |= {"engine": engine, "seed": settings.seed, "replicates": replicates}
            facts["collapse"] = collapse
    provenance = record(given, **facts, policy=policy)
    for table in (surface, break_even, animals, yearly):
        if table is not None:
            table.attrs.update(provenance)
    return Harvest(
        grid.names, surface, optimum, break_even, policy, chosen, animals, yearly, provenance
    )


def _can_run(life: LifeCycle) -> bool:
    try:
        life.require_animals()
        whole_number("years", life.steps, 1)
    except InputError as reason:
        notify(f"no animals are run: {reason}")
        return False
    return True


def _run(
    ensemble: Ensemble, replicates: int, collapse: int, policy: dict[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    life = ensemble.life
    takings = reduce(add, ensemble.map(replicates, partial(takings_of, life, collapse)))
    path = project(Theory.of(life))
    if replicates < MIN_RUNS:
        notify(
            f"with fewer than {MIN_RUNS} runs, the intervals of means and spreads are too narrow"
        )
    last = path.harvested[-1]
    if (path.counts < NEGATIVE).any():
        notify("from the starting counts the projection goes negative; no animals can follow it")
    if policy.get("status") == "settled" and abs(last - policy["yield"]) > _NEAR * policy["yield"]:
        notify(
            f"{life.steps} years from the starting counts the projection yields {last:.4g}, not "
            f"its equilibrium {policy['yield']:.4g}; to see the animals there, raise --years or "
            "change --initial"
        )
    if life.density_model == "jensen":
        notify("under Jensen's equation little dies near K, so it understates the risk of collapse")
    return summary_table(life, path, takings), yearly_table(life, path, takings)
