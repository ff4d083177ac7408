"""What a harvest gives, and risks, in runs of real animals."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.runs import Runs, Tally
from compare.intervals import LONG_TAIL, clopper_pearson, rests_on_a_handful, z_score
from compare.moments import Additive, SampleMoments
from compare.verdicts.evidence import variance_ratio
from matrix.forecasts.projection import Trajectory
from matrix.processes.density import outside_jensen
from matrix.processes.harvest import allowed
from scenario.arrays import Floats
from scenario.errors import notify
from scenario.flows import site_sums
from scenario.resolve.life_cycle import LifeCycle

_TAIL = 0.025

Interval = tuple[float, float, float]


@dataclass(frozen=True)
class Takings(Additive):
    totals: SampleMoments  # [census]
    yields: SampleMoments  # [census]
    collapsed: SampleMoments  # [census]: whether a run has by then
    extinct: SampleMoments  # at the last census
    mean_yield: SampleMoments  # of a run's years
    outside: SampleMoments  # the share of a run's years outside Jensen's valid region


def takings_of(life: LifeCycle, collapse: int, runs: Runs) -> Takings:
    assert runs.tallies is not None
    totals, yields = runs.totals, runs.tallies[..., Tally.HARVESTED]
    outside = np.zeros(len(totals))
    if life.density_model == "jensen":
        weather = runs.weather or life.environment.calm()
        outside = outside_jensen(life, runs.counts[:, :-1], weather, runs.record).mean(axis=1)
    collapsed = np.logical_or.accumulate(totals <= collapse, axis=1)
    samples = (totals, yields, collapsed, totals[:, -1] == 0, yields[:, 1:].mean(axis=1), outside)
    return Takings(*map(SampleMoments.of, samples))


def closed_seasons(life: LifeCycle, runs: Runs) -> Floats:
    """Return each run's share of years in which no rule allowed a take at any occupied site."""
    hunting, closed = life.hunting, np.ones((len(runs.counts), life.steps), dtype=bool)
    totals = site_sums(runs.counts, life.types.sites)
    for step in range(life.steps if hunting.exists else 0):
        made = runs.record.decisions[:, step] if runs.record else np.zeros(0)
        stocked = (totals[:, step] >= np.maximum(hunting.thresholds, 1))[:, hunting.site]
        closed[:, step] = ~((np.add(*allowed(life, step, made)) > 0) & stocked).any(axis=1)
    return np.asarray(closed.mean(axis=1))


def yearly_table(life: LifeCycle, path: Trajectory, takings: Takings) -> pd.DataFrame:
    columns = {
        "year": life.years,
        "projected_total": path.total,
        "mean_total": takings.totals.mean,
        "total_sd": np.sqrt(takings.totals.variance),
        "projected_yield": path.harvested,
        "mean_yield": takings.yields.mean,
        "yield_sd": np.sqrt(takings.yields.variance),
        "collapsed": takings.collapsed.mean,
    }
    return pd.DataFrame(columns)


def summary_table(life: LifeCycle, path: Trajectory, takings: Takings) -> pd.DataFrame:
    """Runs are independent and their years are not, so each interval counts a run once."""
    rows = {
        "mean_yield": (path.harvested[1:].mean(), *mean_of(takings.mean_yield)),
        "final_yield": (path.harvested[-1], *mean_of(takings.yields)),
        "final_yield_sd": (math.nan, *spread_of(takings.yields)),
        "final_total": (path.total[-1], *mean_of(takings.totals)),
        "collapse": (math.nan, *_risk(takings.collapsed)),
        "extinction": (math.nan, *_risk(takings.extinct)),
    }
    samples = (takings.mean_yield, takings.yields, takings.yields, takings.totals)
    for name, sample in zip(list(rows), samples, strict=False):
        if life.may_run_away and rests_on_a_handful(sample):
            rows[name] = (*rows[name][:2], math.nan, math.nan)
            notify(LONG_TAIL)
    if life.density_model == "jensen":
        share, low, high = mean_of(takings.outside)
        # Where all runs agree the sample has no error; a run unlike them is still possible.
        if share in (0, 1):
            share, low, high = _risk(takings.outside)
        rows["outside_jensen"] = (math.nan, share, low, min(high, 1))
    columns = ["matrix", "estimate", "low", "high"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def _last(values: object) -> float:
    return float(np.asarray(values).flat[-1])


def mean_of(sample: SampleMoments) -> Interval:
    mean, reach = _last(sample.mean), z_score(_TAIL) * math.sqrt(_last(sample.variance) / sample.n)
    return mean, max(mean - reach, 0), mean + reach


def spread_of(sample: SampleMoments) -> Interval:
    """The SD, with an interval from the fourth moment."""
    variance = _last(sample.variance)
    ratio = variance_ratio(variance, 1, _last(sample.kurtosis), sample.n, sample.n)
    low, high = ratio.interval(_TAIL)
    return math.sqrt(variance), math.sqrt(low), math.sqrt(high)


def _risk(sample: SampleMoments) -> Interval:
    share = _last(sample.mean)
    return share, *clopper_pearson(share, sample.n, _TAIL)
