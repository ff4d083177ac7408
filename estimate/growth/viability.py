"""Count-based viability by the diffusion approximation (Dennis, Munholland and Scott 1991)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from estimate.pivots import chi_square, normal, tails
from scenario.arrays import Floats, Ints
from scenario.errors import InputError, notify
from scenario.limits import MAX_YEARS

MIN_COUNTS = 3


@dataclass(frozen=True)
class Diffusion:
    mu: float
    """Mean yearly log growth."""
    mu_interval: tuple[float, float]
    sigma2: float
    """Variance of yearly log growth."""
    sigma2_interval: tuple[float, float]
    steps: int
    """Pairs of successive counts."""
    start: float
    threshold: float
    eventual: float
    """Probability of ever falling to the threshold."""
    extinction: pd.DataFrame
    """`years` ahead, the `probability` of having fallen to the threshold, `low` and `high`."""


def viability(
    counts: "pd.Series[float]", threshold: float, years: int, start: float | None, level: float
) -> Diffusion:
    """From positive counts indexed by rising years, which may have gaps."""
    if len(counts) < MIN_COUNTS:
        raise InputError(
            f"{len(counts)} counts cannot give a variance of growth; give {MIN_COUNTS}"
        )
    start = float(counts.iloc[-1]) if start is None else start
    for option, value in (("--threshold", threshold), ("--start", start)):
        if not 0 < value < math.inf:
            raise InputError(f"{option} is {value:g}; give a number of animals above 0")
    if not 1 <= years <= MAX_YEARS:
        raise InputError(f"--years is {years}; give a number from 1 to {MAX_YEARS:,}")
    if start <= threshold:
        notify(f"the population starts at {start:g}, not above --threshold {threshold:g}")

    when = counts.index.to_numpy(np.int64)
    gaps, growth = np.diff(when), np.diff(np.log(counts.to_numpy(np.float64)))
    span, degrees = int(gaps.sum()), len(gaps) - 1
    mu = float(growth.sum() / span)
    residuals = (growth - mu * gaps) / np.sqrt(gaps)
    squares = float(residuals @ residuals)
    sigma2 = squares / degrees
    _check_outlier(when, residuals)

    quantiles = np.array(tails(level))
    mu_low, mu_high = mu + stats.t.ppf(quantiles, degrees) * math.sqrt(sigma2 / span)
    sigma2_high, sigma2_low = squares / stats.chi2.ppf(quantiles, degrees)
    variances = squares / chi_square(1, degrees)
    means = mu + normal(0) * np.sqrt(variances / span)
    distance = math.log(start / threshold)
    curve = [
        (
            ahead,
            float(_first_passage(mu, sigma2, distance, ahead)),
            *np.quantile(_first_passage(means, variances, distance, ahead), quantiles),
        )
        for ahead in range(1, years + 1)
    ]
    if mu <= 0 < sigma2 or mu < 0 or distance <= 0:
        eventual = 1.0
    else:
        eventual = math.exp(-2 * mu * distance / sigma2) if sigma2 > 0 else 0.0
    return Diffusion(
        mu,
        (float(mu_low), float(mu_high)),
        sigma2,
        (float(sigma2_low), float(sigma2_high)),
        len(gaps),
        start,
        threshold,
        eventual,
        pd.DataFrame(curve, columns=["years", "probability", "low", "high"]),
    )


def _first_passage(mu: Any, sigma2: Any, distance: float, years: int) -> Floats:
    """The inverse Gaussian distribution function, with its second term on the log scale."""
    if distance <= 0:
        return np.ones_like(mu, dtype=np.float64)
    if np.max(sigma2) < 1e-14:  # growth without noise
        return np.asarray(distance + mu * years <= 0, dtype=np.float64)
    spread = np.sqrt(sigma2 * years)
    below = special.ndtr((-distance - mu * years) / spread)
    returned = -2 * mu * distance / sigma2 + special.log_ndtr((-distance + mu * years) / spread)
    return np.asarray(np.minimum(below + np.exp(returned), 1.0))


def _check_outlier(when: Ints, residuals: Floats) -> None:
    """Bonferroni test of the largest studentised residual, at 1%."""
    gaps, degrees = np.diff(when), len(residuals) - 2
    squares = residuals @ residuals
    if degrees < 1 or squares < 1e-14:
        return
    removed = residuals**2 / (1 - gaps / gaps.sum())  # the fall in `squares` without that step
    worst = int(removed.argmax())
    limit = stats.t.isf(0.005 / len(residuals), degrees)
    if removed[worst] * degrees > limit**2 * (squares - removed[worst]):
        notify(
            f"the change from {when[worst]} to {when[worst + 1]} is an outlier and gives "
            f"{removed[worst] / squares:.0%} of the variance of growth; if it is a release, a cull "
            "or a new survey method, leave it out with --from or --to"
        )
