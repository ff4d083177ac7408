"""All that the checks and figures need to know of a set of runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.runs import Runs, Tally
from compare.moments import SampleMoments
from compare.runs.pooled import Pooled, pool
from matrix.fates import outside_jensen
from matrix.theory import Theory
from scenario.arrays import Floats, Ints
from scenario.resolve.classes import STATUSES
from scenario.resolve.life_cycle import LifeCycle

SOCIETY = ("number of packs", *(f"share {status}" for status in STATUSES))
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
    society: SampleMoments | None = None  # of a run's averages, in the order of SOCIETY
    shortfall: int = 0
    outside_jensen: int = 0  # run-years
    pooled: Pooled | None = None

    @property
    def runs(self) -> int:
        return self.totals.n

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


def summarise(life: LifeCycle, theory: Theory | None, pooled_runs: int, runs: Runs) -> Summary:
    """The first `pooled_runs` replicates also give one-step residuals against `theory`."""
    tallies, totals = runs.tallies, runs.totals
    details: dict[str, Any] = {
        "classes": runs.counts[:, -1].sum(axis=0, dtype=float).reshape(life.types.roles, -1).sum(0)
    }
    if tallies is not None:
        details["shortfall"] = int(tallies[..., Tally.SHORTFALL].sum())
        if life.types.social:
            details["society"] = _society(life, runs, tallies)
    if life.density_model == "jensen":
        details["outside_jensen"] = int(
            outside_jensen(life, runs.counts[:, :-1], totals[:, :-1]).sum()
        )
    first = min(pooled_runs - runs.replicates.start, len(runs.replicates))
    if theory and first > 0 and totals.shape[1] > 1:
        details["pooled"] = pool(theory, life, runs, first)
    harvested = None if tallies is None else tallies[..., Tally.HARVESTED]
    return Summary(**{**vars(of_totals(totals, harvested)), **details})


def _society(life: LifeCycle, runs: Runs, tallies: Ints) -> SampleMoments:
    wolf_years = runs.counts.sum(axis=1) @ np.array([life.types.with_status(s) for s in STATUSES]).T
    shares = wolf_years / np.maximum(wolf_years.sum(axis=1, keepdims=True), 1)
    return SampleMoments.of(np.column_stack([tallies[..., Tally.PACKS].mean(axis=1), shares]))
