"""All that the checks and figures need to know of a set of runs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from abm.runs import Runs, Tally
from compare.moments import SampleMoments
from compare.runs.genes import GeneSums, gene_sums
from compare.runs.pooled import Pooled, pool
from compare.runs.traits import Traits, groups_in, traits_of
from matrix.processes.density import outside_jensen
from matrix.theory import Theory
from scenario.arrays import Floats, Ints
from scenario.flows import site_sums
from scenario.resolve.life_cycle import LifeCycle

TOTAL, LOG_TOTAL, HARVEST, EXTINCTION = "total", "log(total + 1)", "mean harvest", "extinction"
ByRun = dict[str, Any]  # what the checks of the whole run measure: [run] or [run, census]
_SAMPLE_RUNS, _SAMPLE_CELLS = 10_000, 1_000_000


@dataclass(frozen=True)
class Summary:
    totals: SampleMoments  # [census]
    alive: Ints  # [census]: runs with any animal
    sample: Ints  # [run, census]: the first runs' totals, for bands
    harvest: SampleMoments | None = None  # of a run's whole harvest
    harvested_runs: int = 0
    harvested: Ints | None = None  # [census], summed over the runs
    classes: Floats | None = None  # [class]: summed over the runs' last censuses
    traits: Traits | None = None
    logs: SampleMoments | None = None  # [census]: of log(total + 1)
    shortfall: int = 0
    outside_jensen: int = 0  # run-years
    pooled: Pooled | None = None
    genes: GeneSums | None = None
    sites: Floats | None = None  # [census, site], summed over the runs

    @property
    def runs(self) -> int:
        return self.totals.n

    @property
    def extinct(self) -> float:
        """The share of runs with no animal at the last census."""
        return (self.runs - int(self.alive[-1])) / self.runs

    def __add__(self, other: "Summary") -> "Summary":
        merged: dict[str, Any] = {}
        for name, mine in vars(self).items():
            theirs = getattr(other, name)
            if name == "sample":
                room = min(_SAMPLE_RUNS, _SAMPLE_CELLS // mine.shape[1]) - len(mine)
                merged[name] = np.vstack([mine, theirs[:room]]) if room > 0 else mine
            else:
                merged[name] = mine if theirs is None else mine + theirs
        return Summary(**merged)


def of_totals(totals: Ints, harvested: Ints | None) -> Summary:
    whole = None if harvested is None else harvested.sum(axis=1)
    return Summary(
        totals=SampleMoments.of(totals),
        alive=np.count_nonzero(totals, axis=0),
        sample=totals[:_SAMPLE_RUNS],
        harvest=None if whole is None else SampleMoments.of(whole),
        harvested_runs=0 if whole is None else int(np.count_nonzero(whole)),
        harvested=None if harvested is None else harvested.sum(axis=0),
    )


def summarise(life: LifeCycle, runs: Runs) -> Summary:
    tallies, totals = runs.tallies, runs.totals
    summary = of_totals(totals, None if tallies is None else tallies[..., Tally.HARVESTED])
    outside = 0
    if life.density_model == "jensen":
        weather = runs.weather or life.environment.calm()
        outside = int(outside_jensen(life, runs.counts[:, :-1], weather, runs.record).sum())
    return replace(
        summary,
        classes=life.types.by_class(runs.counts[:, -1].sum(axis=0, dtype=float)),
        shortfall=0 if tallies is None else int(tallies[..., Tally.SHORTFALL].sum()),
        outside_jensen=outside,
        genes=gene_sums(life, runs),
        sites=site_sums(runs.counts.sum(axis=0, dtype=float), life.types.sites)
        if life.scenario.site
        else None,
    )


def examine(
    life: LifeCycle, theory: Theory | None, pooled_runs: int, runs: Runs
) -> tuple[Summary, ByRun]:
    """With what only a verdict needs. The first `pooled_runs` give residuals against `theory`."""
    first = min(pooled_runs - runs.replicates.start, len(runs.replicates))
    traits, logs = traits_of(life, runs.totals, groups_in(life, runs)), np.log1p(runs.totals)
    summary = replace(
        summarise(life, runs),
        traits=Traits.of(traits),
        logs=SampleMoments.of(logs),
        pooled=pool(theory, life, runs, first) if theory and first > 0 else None,
    )
    by_run = {**traits, TOTAL: runs.totals, LOG_TOTAL: logs, EXTINCTION: runs.totals[:, -1] == 0}
    if runs.tallies is not None:
        by_run[HARVEST] = runs.tallies[..., Tally.HARVESTED].sum(axis=1)
    return summary, by_run


def summary_of(batches: Iterable[tuple[Summary, ByRun]]) -> Summary:
    return reduce(add, (summary for summary, _ in batches))
