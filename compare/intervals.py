"""Intervals that verdicts, risks and yields share."""

from statistics import NormalDist

import numpy as np
from scipy.special import betaincinv, stdtrit

from compare.moments import SampleMoments
from scenario.arrays import Floats

MIN_VALUES = 50
_A_HANDFUL = 5  # n / kurtosis is about the number of runs that make the variance
_ENOUGH_OF_A_TAIL, _MODERATE_KURTOSIS = 50, 9
LONG_TAIL = (
    "where a mean or an SD has no interval, it rests on a handful of very large runs, and the true "
    "value may lie far above it; the risks are not affected"
)


def z_score(tail: float) -> float:
    return -NormalDist().inv_cdf(tail)


def clopper_pearson(share: float, runs: int, tail: float) -> tuple[float, float]:
    if not runs:
        return share, share
    hits = round(share * runs)
    low = betaincinv(hits, runs - hits + 1, tail) if hits else 0
    high = betaincinv(hits + 1, runs - hits, 1 - tail) if hits < runs else 1
    return float(low), float(high)


def risk_of(hits: int, runs: int) -> tuple[float, float, float]:
    """The share of the runs, with its 95% interval."""
    return hits / runs, *clopper_pearson(hits / runs, runs, 0.025)


def rests_on_a_handful(sample: SampleMoments) -> bool:
    """Say whether a few runs make most of the last spread. The true mean may then lie far above.

    A sample that misses the tail also understates its kurtosis, so this asks for many such runs.
    """
    return bool(
        np.ravel(sample.kurtosis)[-1] > max(_MODERATE_KURTOSIS, sample.n / _ENOUGH_OF_A_TAIL)
    )


def mean_interval(sample: SampleMoments) -> tuple[Floats, Floats]:
    """95% limits for the mean of values that are never negative; NaN where too few vary.

    Times and sizes are skewed, which the log scale allows for, but only in a fair sample: one
    whose spread does not rest on a handful of runs.
    """
    enough = (sample.n >= np.maximum(MIN_VALUES, _A_HANDFUL * sample.kurtosis)) & (sample.mean > 0)
    with np.errstate(all="ignore"):
        error = np.sqrt(sample.variance / sample.n) / sample.mean
        factor = np.where(enough, np.exp(stdtrit(sample.n - 1, 0.975) * error), np.nan)
    return sample.mean / factor, sample.mean * factor
