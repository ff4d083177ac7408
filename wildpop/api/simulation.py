"""Running the animals."""

from collections.abc import Iterator
from functools import partial, reduce
from operator import add, attrgetter
from pathlib import Path
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd

from abm.runs import Runs
from compare.runs.ensemble import Ensemble
from compare.runs.settings import (
    ENGINES,
    RunOptions,
    Settings,
    takes_run_options,
)
from compare.runs.summary import Summary, summarise
from compare.runs.tables import band_table, census_table
from scenario.arrays import Ints
from scenario.errors import InputError, collecting, notify, whole_number
from scenario.formulas.holding import tell_held
from scenario.resolve.life_cycle import EMPTY_ONLY, LifeCycle
from wildpop.api.scenarios import Source, prepared, record
from wildpop.output import write_table
from wildpop.result import keeps_caveats

__all__ = ["deaths_by_week", "life_histories", "simulate", "summarize_runs"]


def run_record(ensemble: Ensemble, replicates: int, **facts: Any) -> dict[str, Any]:
    agent = ensemble.settings.agent
    return record(
        ensemble.life,
        seed=ensemble.settings.seed,
        engine=ensemble.engine,
        replicates=replicates,
        **({"agent": agent.__qualname__} if agent else {}),
        **facts,
    )


@keeps_caveats
@takes_run_options
def simulate(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int = 100,
    engine: str | None = None,
    events: bool = False,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """A row for each replicate and census: `replicate`, `year`, `total`, `harvested`, the classes.

    `engine` is "compiled" (the default), "mesa", or "counts" for the count projection. `events`
    adds `births`, `deaths` and `released`. `agent` is a subclass of `Animal` for Mesa to use.
    `progress(task, done, total)` is called as batches finish.
    """
    settings = Settings(**options)
    ensemble = _ensemble(scenario, years, engine, settings, events)
    parts = ensemble.map(replicates, partial(census_table, ensemble.life, events=events))
    table = pd.concat(parts, ignore_index=True)
    table.attrs.update(run_record(ensemble, replicates))
    return table


@keeps_caveats
@takes_run_options
def summarize_runs(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int = 100,
    engine: str | None = None,
    out: str | Path | None = None,
    events: bool = False,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """As `simulate`, but in constant memory: a row for each year, over all runs.

    Gives the `mean` and `variance` of the total, the share `extinct`, the mean `harvested`, and
    quantiles of the first 10,000 runs. `out` streams the full table to a CSV or Parquet file.
    """
    if events and out is None:
        raise InputError("--events adds columns to the table of runs; name its file with --out")
    settings = Settings(**options)
    ensemble = _ensemble(scenario, years, engine, settings, events)
    life, facts = ensemble.life, run_record(ensemble, replicates)
    batches = ensemble.map(replicates, partial(_digest, life, events, out is not None))
    merged: list[Summary] = []

    def tables() -> Iterator[pd.DataFrame]:
        for summary, table in batches:
            merged[:] = [reduce(add, [*merged, summary])]
            if table is not None:
                yield table
        tell_held()  # before the file's own record is written

    if out is None:
        list(tables())
    else:
        with collecting() as caveats:
            write_table(out, tables(), {**facts, "caveats": caveats})
    (summary,) = merged
    if share := summary.outside_jensen / max(summary.runs * life.steps, 1):
        notify(f"{share:.2%} of run-years lie outside the region where Jensen's equation is valid")
    if life.refounds:
        notify(EMPTY_ONLY)
    table = band_table(life, summary).assign(harvested=cast(Ints, summary.harvested) / summary.runs)
    table.attrs.update(facts)
    return table


def _digest(
    life: LifeCycle, events: bool, tabled: bool, runs: Runs
) -> tuple[Summary, pd.DataFrame | None]:
    return summarise(life, runs), census_table(life, runs, events) if tabled else None


def _ensemble(
    scenario: Source, years: int | None, engine: str | None, settings: Settings, events: bool
) -> Ensemble:
    engine = settings.engine(engine, ENGINES)
    if events and engine == "counts":
        raise InputError("not supported: --events with the count projection; use another engine")
    return Ensemble(prepared(scenario, years), engine, settings)


@keeps_caveats
@takes_run_options
def life_histories(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int = 1,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """A row for each Mesa agent of the same runs as `simulate(..., engine="mesa")`.

    `entered` is the first census that could count it, `died` the first that missed it (NA if it
    lived). `age`, `stage`, and with packs `status` and `pack`, are those at its death or the end.
    """
    from abm import histories

    whole_number("replicates", replicates, 1)
    ensemble = Ensemble(prepared(scenario, years), "mesa", Settings(**options))
    settings = ensemble.settings
    settings.afford(ensemble.cost(replicates))
    one = partial(
        histories.life_histories,
        ensemble.life,
        settings.seed,
        max_animals=settings.max_animals,
        agent=settings.agent,
    )
    table = pd.concat(map(one, range(replicates)), ignore_index=True)
    table.attrs.update(run_record(ensemble, replicates))
    return table


@keeps_caveats
@takes_run_options
def deaths_by_week(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int = 100,
    engine: str | None = None,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """`deaths` over all runs and years, by `cause` of [mortality] and calendar `week`."""
    life, settings = prepared(scenario, years), Settings(**options)
    if not life.causes.names:
        raise InputError(f"{life.scenario.name}: has no [mortality], so its deaths have no week")
    ensemble = Ensemble(life, settings.engine(engine), settings)
    calendar = reduce(add, ensemble.map(replicates, attrgetter("calendar")))
    cells = pd.MultiIndex.from_product(
        [life.causes.names, np.sort(life.causes.weeks)], names=["cause", "week"]
    )
    table = pd.DataFrame(
        {"deaths": calendar[:, life.causes.weeks.argsort()].ravel()}, cells
    ).reset_index()
    table.attrs.update(run_record(ensemble, replicates))
    return table
