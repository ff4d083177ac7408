"""Growth on a predictor that is measured with error, and the efficiency its slope implies."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from estimate.pivots import tails
from scenario.errors import InputError, notify


@dataclass(frozen=True)
class ErrorRegression:
    slope: float
    slope_se: float
    slope_interval: tuple[float, float]
    intercept: float
    r2: float
    reliability: float
    """The share of the predictor's variance that is not error."""
    naive_slope: float
    """The least-squares slope, which ignores the error."""
    naive_intercept: float
    naive_r2: float
    n: int


def measurement_error_regression(
    x: Iterable[float], y: Iterable[float], error_variance: float, *, level: float = 0.95
) -> ErrorRegression:
    """Fuller's (1987) moment estimator, for x measured with independent error of known variance.

    With sample moments m and error variance suu: slope = mXY / (mXX - suu) and
    R2 = mXY^2 / ((mXX - suu) mYY). The slope's variance is the large-sample
    (mXX svv + slope^2 suu^2) / ((n - 1) (mXX - suu)^2), where svv is the residual variance.
    Pairs with a missing value are left out with a notice.
    """
    quantiles = tails(level)
    try:
        pairs = np.array([list(x), list(y)], dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("x and y must be lists of numbers of one length") from None
    complete = np.isfinite(pairs).all(axis=0)
    if not complete.all():
        notify(f"{(~complete).sum()} pairs with a missing value are left out of the regression")
    pairs = pairs[:, complete]
    n = pairs.shape[1]
    if n < 3 or (np.ptp(pairs, axis=1) == 0).any():
        raise InputError(f"the regression has {n} pairs; it needs three or more, which differ")
    (mxx, mxy), (_, myy) = np.cov(pairs).tolist()
    most = mxx - mxy**2 / myy  # any more, and R2 would pass 1
    if not (0 <= error_variance < mxx and error_variance <= most + 1e-12 * mxx):
        raise InputError(
            f"--error-variance is {error_variance:g}, but these data allow 0 to {most:.4g}; "
            "give the square of the standard error of one measurement"
        )
    x_mean, y_mean = pairs.mean(axis=1).tolist()
    true_variance = mxx - error_variance
    slope = mxy / true_variance
    residual = float(np.var(pairs[1] - slope * pairs[0])) * n / (n - 2)
    se = math.sqrt((mxx * residual + (slope * error_variance) ** 2) / (n - 1)) / true_variance
    low, high = slope + se * stats.t.ppf(quantiles, n - 2)
    return ErrorRegression(
        slope=slope,
        slope_se=se,
        slope_interval=(float(low), float(high)),
        intercept=y_mean - slope * x_mean,
        r2=slope * mxy / myy,
        reliability=true_variance / mxx,
        naive_slope=mxy / mxx,
        naive_intercept=y_mean - mxy / mxx * x_mean,
        naive_r2=mxy**2 / (mxx * myy),
        n=n,
    )


def production_efficiency(
    slope: float, *, consumer_mass: float, food_per_kill: float, periods_per_year: float = 12
) -> float:
    """Mass of consumer produced per mass of food assimilated (Ginzburg 1998).

    slope x consumer_mass / (periods_per_year x food_per_kill), where `slope` is that of yearly
    growth on kills per animal per period: a month, unless `periods_per_year` says otherwise.
    """
    for option, value in (
        ("--consumer-mass", consumer_mass),
        ("--food-per-kill", food_per_kill),
        ("--periods-per-year", periods_per_year),
    ):
        if not 0 < value < math.inf:
            raise InputError(f"{option} is {value:g}; give a number above 0")
    return slope * consumer_mass / (periods_per_year * food_per_kill)
