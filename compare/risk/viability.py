"""Extinction as the runs show it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.runs import Runs
from compare.intervals import clopper_pearson, z_score
from compare.moments import Additive, SampleMoments
from scenario.arrays import Floats, Ints
from scenario.resolve.life_cycle import LifeCycle

_TAIL = 0.025


@dataclass(frozen=True)
class Losses(Additive):
    extinct: Ints  # [census]: runs that have been extinct by then
    quasi_extinct: Ints
    surviving: Floats  # [sum or sum of squares, census] of the others' totals
    minimum: SampleMoments


def losses_of(life: LifeCycle, one_sex: bool, threshold: int, runs: Runs) -> Losses:
    totals = runs.totals
    gone = totals == 0
    if one_sex:
        males = runs.counts[..., life.types.male].sum(axis=2)
        gone = (males == 0) | (males == totals)
    gone = np.logical_or.accumulate(gone, axis=1)
    low = np.logical_or.accumulate(totals <= threshold, axis=1) | gone
    living = np.where(gone, 0.0, totals)
    return Losses(
        gone.sum(axis=0),
        low.sum(axis=0),
        np.array([living.sum(axis=0), (living**2).sum(axis=0)]),
        SampleMoments.of(totals.min(axis=1)),
    )


def curve_of(losses: Losses, years: Ints, quasi: bool) -> pd.DataFrame:
    runs = losses.minimum.n
    table = pd.DataFrame({"year": years})
    curves = {"extinct": losses.extinct} | (
        {"quasi_extinct": losses.quasi_extinct} if quasi else {}
    )
    for name, hits in curves.items():
        table[name] = hits / runs
        table[[f"{name}_low", f"{name}_high"]] = [
            clopper_pearson(p, runs, _TAIL) for p in hits / runs
        ]
    left = np.where(losses.extinct < runs, runs - losses.extinct, np.nan)
    mean = losses.surviving[0] / left
    variance = np.maximum(losses.surviving[1] - left * mean**2, 0) / np.where(
        left > 1, left - 1, np.nan
    )
    reach = z_score(_TAIL) * np.sqrt(variance / left)
    return table.assign(
        surviving_mean=mean, surviving_low=mean - reach, surviving_high=mean + reach
    )


def summary_of(losses: Losses) -> pd.DataFrame:
    """Rows of `estimate`, `low` and `high`; NaN where the runs do not reach it."""
    runs, newly = losses.minimum.n, np.diff(losses.extinct, prepend=0)
    shares, steps = losses.extinct / runs, np.arange(len(newly))
    lows, highs = np.transpose([clopper_pearson(share, runs, _TAIL) for share in shares])
    medians = [
        float(np.argmax(p >= 0.5)) if p[-1] >= 0.5 else math.nan for p in (shares, highs, lows)
    ]
    mean_time: tuple[float, ...] = (math.nan,) * 3
    if lost := int(newly.sum()):
        mean = float(newly @ steps / lost)
        mean_time = _with_interval(mean, newly @ (steps - mean) ** 2 / max(lost - 1, 1), lost)
    rows = {
        "extinction": (shares[-1], lows[-1], highs[-1]),
        "median_time_to_extinction": medians,
        "mean_time_if_extinct": mean_time,
        "expected_minimum_abundance": _with_interval(
            float(losses.minimum.mean), float(losses.minimum.variance), runs
        ),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high"])


def _with_interval(mean: float, variance: float, n: int) -> tuple[float, float, float]:
    reach = z_score(_TAIL) * math.sqrt(variance / n) if n > 1 else math.nan
    return mean, mean - reach, mean + reach
