"""Extinction as the runs show it."""

import math
from dataclasses import dataclass
from operator import add

import numpy as np
import pandas as pd

from abm.runs import Runs
from compare.intervals import clopper_pearson, mean_interval
from compare.moments import SampleMoments
from scenario.arrays import Bools, Ints
from scenario.resolve.life_cycle import LifeCycle

_TAIL = 0.025


@dataclass(frozen=True)
class Losses:
    extinct: Ints  # [census]: runs that have been extinct by then
    quasi_extinct: Ints
    lasted: Ints  # [years since the founding]: runs that were lost after so many
    minimum: SampleMoments
    surviving: list[SampleMoments]  # by census: the other runs' totals

    def __add__(self, other: "Losses") -> "Losses":
        return Losses(
            self.extinct + other.extinct,
            self.quasi_extinct + other.quasi_extinct,
            self.lasted + other.lasted,
            self.minimum + other.minimum,
            list(map(add, self.surviving, other.surviving)),
        )


def losses_of(life: LifeCycle, one_sex: bool, threshold: int, runs: Runs) -> Losses:
    totals = runs.totals
    viable = totals > 0
    if one_sex:
        males = runs.counts[..., life.types.male].sum(axis=2)
        viable = (males > 0) & (males < totals)
    founded, large = _begun(life, viable), totals > threshold
    gone = np.logical_or.accumulate(founded & ~viable, axis=1)
    low = np.logical_or.accumulate(_begun(life, large) & ~large, axis=1) | gone
    lasted = (founded & ~gone).sum(axis=1)[gone[:, -1]]
    return Losses(
        gone.sum(axis=0),
        low.sum(axis=0),
        np.bincount(lasted, minlength=totals.shape[1]),
        SampleMoments.of(totals[:, life.founded :].min(axis=1)),
        [SampleMoments.of(sizes[~lost]) for sizes, lost in zip(totals.T, gone.T, strict=True)],
    )


def _begun(life: LifeCycle, reached: Bools) -> Bools:
    """[run, census]: a state cannot be lost before it is reached, while releases are to come."""
    due = np.arange(life.steps + 1) >= life.last_release
    return np.logical_or.accumulate(reached | due, axis=1)


def curve_of(losses: Losses, years: Ints, quasi: bool) -> pd.DataFrame:
    runs = losses.minimum.n
    table = pd.DataFrame({"year": years})
    curves = {"extinct": losses.extinct} | (
        {"quasi_extinct": losses.quasi_extinct} if quasi else {}
    )
    for name, hits in curves.items():
        table[[name, f"{name}_low", f"{name}_high"]] = [_risk(each, runs) for each in hits]
    table[["surviving_mean", "surviving_low", "surviving_high"]] = list(
        map(_mean, losses.surviving)
    )
    return table


def summary_of(losses: Losses, quasi: bool) -> pd.DataFrame:
    """Rows of `estimate`, `low` and `high`; NaN where the runs do not reach it."""
    runs, lasted = losses.minimum.n, losses.lasted
    shares, lows, highs = np.transpose([_risk(hits, runs) for hits in lasted.cumsum()])
    rows = {
        "extinction": _risk(losses.extinct[-1], runs),
        **({"quasi_extinction": _risk(losses.quasi_extinct[-1], runs)} if quasi else {}),
        "median_time_to_extinction": tuple(
            float(np.argmax(p >= 0.5)) if p[-1] >= 0.5 else math.nan for p in (shares, highs, lows)
        ),
        "mean_time_if_extinct": _mean(SampleMoments.of_tally(lasted)),
        "expected_minimum_abundance": _mean(losses.minimum),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high"])


def _risk(hits: int, runs: int) -> tuple[float, ...]:
    return hits / runs, *clopper_pearson(hits / runs, runs, _TAIL)


def _mean(sample: SampleMoments) -> tuple[float, ...]:
    return float(sample.mean) if sample.n else math.nan, *map(float, mean_interval(sample))
