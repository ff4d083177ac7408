"""Generalised pivotal intervals: quantiles of a formula over exact pivots of its parameters."""

from functools import cache, lru_cache

import numpy as np
from scipy import stats

from scenario.arrays import Floats
from scenario.errors import InputError

_STREAMS, _LOG2_POINTS = 4, 14


def _uniform(stream: int) -> Floats:
    """Evenly spread values in (0, 1), independent between streams: Sobol points need no seed."""
    points = stats.qmc.Sobol(_STREAMS, scramble=False).random_base2(_LOG2_POINTS)
    return np.asarray(points[:, stream] + 0.5 / len(points), dtype=np.float64)


@cache
def normal(stream: int) -> Floats:
    return np.asarray(stats.norm.ppf(_uniform(stream)))


@lru_cache(maxsize=64)
def chi_square(stream: int, degrees: int) -> Floats:
    return np.asarray(stats.chi2.ppf(_uniform(stream), degrees))


def tails(level: float) -> tuple[float, float]:
    """The two quantiles that bound an equal-tailed interval."""
    if not 0 < level < 1:
        raise InputError(f"--level is {level:g}; give a share between 0 and 1, such as 0.95")
    return (1 - level) / 2, (1 + level) / 2
