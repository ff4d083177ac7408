"""Péron's (2013) rate of compensation C, as Stenglein, Wydeven and Van Deelen (2018) apply it.

With n and h the yearly natural and human-caused mortality, and rho their correlation,

    b = -n0 / sqrt(n0^2 + (1 - mean h)^2 s0^2 / sh^2 + s0^2)        C = -(rho - b) sn / sh

b is the correlation that additive causes would show, n = n0_t (1 - h_t), because an animal dies
only once. n0 and s0^2 are the mean and variance of natural mortality where none are killed.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from estimate.pivots import chi_square, normal, tails
from scenario.arrays import Floats
from scenario.errors import InputError, notify

MIN_YEARS = 4
# The paper's sensitivity analysis: n0 by 10% either way, and s0^2 by 30%.
_MEAN_FACTORS, _VARIANCE_FACTORS = (0.9, 1, 1.1), (0.7, 1, 1.3)


@dataclass(frozen=True)
class Unexploited:
    """Yearly natural mortality in a population of which none are killed."""

    mean: float
    variance: float

    def __post_init__(self) -> None:
        if not 0 < self.mean < 1:
            raise InputError(f"--unexploited-mean is {self.mean:g}; give a share between 0 and 1")
        most = self.mean * (1 - self.mean)
        if not 0 <= self.variance <= most:
            raise InputError(
                f"--unexploited-variance is {self.variance:g}; a share with mean {self.mean:g} "
                f"has a variance from 0 to {most:.3g}"
            )


@dataclass(frozen=True)
class Summary:
    """What C needs to know of one period. The standard deviations have divisor years - 1."""

    period: str
    years: int | None
    natural_mean: float
    human_mean: float
    natural_sd: float
    human_sd: float
    correlation: float

    def __post_init__(self) -> None:
        for option, value in (
            ("--human-mean", self.human_mean),
            ("--natural-sd", self.natural_sd),
            ("--human-sd", self.human_sd),
        ):
            if not 0 < value < 1:
                raise InputError(f"{option} is {value:g}; give a number between 0 and 1")
        if not -1 <= self.correlation <= 1:
            raise InputError(f"--correlation is {self.correlation:g}; give a number from -1 to 1")
        if self.years is not None and self.years < MIN_YEARS:
            raise InputError(f"--years is {self.years}; an interval needs {MIN_YEARS} or more")


def summarise(period: str, natural: Floats, human: Floats) -> Summary:
    if len(natural) < MIN_YEARS:
        raise InputError(
            f"{period} has both mortalities for {len(natural)} years; C needs {MIN_YEARS} or more"
        )
    for name, values in (("natural", natural), ("human-caused", human)):
        if np.ptp(values) < 1e-12:
            raise InputError(
                f"{name} mortality is {values[0]:g} throughout {period}; "
                "C needs years in which it differs"
            )
    line = stats.linregress(human, natural)
    _check_independence(period, natural - line.intercept - line.slope * human)
    return Summary(
        period,
        len(natural),
        float(natural.mean()),
        float(human.mean()),
        float(natural.std(ddof=1)),
        float(human.std(ddof=1)),
        float(line.rvalue),
    )


def estimate(summary: Summary, unexploited: Unexploited, level: float) -> dict[str, Any]:
    """One period's row: b, the corrected correlation, and C with its interval and verdict."""
    bias = float(
        _bias(summary.human_mean, summary.human_sd, unexploited.mean, unexploited.variance)
    )
    _check_reference(summary, unexploited)
    return {
        **vars(summary),
        "bias": bias,
        "corrected_correlation": summary.correlation - bias,
        **_rate(summary, unexploited.mean, unexploited.variance, level),
    }


def sensitivity(summary: Summary, unexploited: Unexploited, level: float) -> list[dict[str, Any]]:
    """C over the paper's grid of n0 and s0^2 about the given values."""
    return [
        {
            "period": summary.period,
            "unexploited_mean": mean,
            "unexploited_variance": variance,
            **_rate(summary, mean, variance, level),
        }
        for mean in np.multiply(_MEAN_FACTORS, unexploited.mean).tolist()
        for variance in np.multiply(_VARIANCE_FACTORS, unexploited.variance).tolist()
    ]


def _bias(human_mean: Any, human_sd: Any, mean: float, variance: float) -> Any:
    return -mean / np.sqrt(mean**2 + (1 - human_mean) ** 2 * variance / human_sd**2 + variance)


def _rate(summary: Summary, mean: float, variance: float, level: float) -> dict[str, Any]:
    bias = _bias(summary.human_mean, summary.human_sd, mean, variance)
    rate = float((bias - summary.correlation) * summary.natural_sd / summary.human_sd)
    quantiles = tails(level)
    if summary.years is None:
        return {"C": rate, "low": math.nan, "high": math.nan, "verdict": "no interval"}
    low, high = np.quantile(_pivots(summary, summary.years, mean, variance), quantiles).tolist()
    return {"C": rate, "low": low, "high": high, "verdict": _verdict(low, high)}


def _pivots(summary: Summary, years: int, mean: float, variance: float) -> Floats:
    """Values of C over the bivariate normal's pivots: h's moments, and n's regression on h."""
    human_squares = (years - 1) * summary.human_sd**2
    residual_squares = (years - 1) * summary.natural_sd**2 * (1 - summary.correlation**2)
    residual_variance = residual_squares / chi_square(1, years - 2)
    human_sd = np.sqrt(human_squares / chi_square(2, years - 1))
    slope = summary.correlation * summary.natural_sd / summary.human_sd
    slopes = slope + normal(0) * np.sqrt(residual_variance / human_squares)
    human_mean = summary.human_mean + normal(3) * human_sd / math.sqrt(years)
    natural_sd = np.sqrt(residual_variance + (slopes * human_sd) ** 2)
    return np.asarray(_bias(human_mean, human_sd, mean, variance) * natural_sd / human_sd - slopes)


def _verdict(low: float, high: float) -> str:
    if low > 1:
        return "over-compensation"
    if low > 0:
        return "partial compensation" if high < 1 else "compensation"
    return "super-additive" if high < 0 else "additivity not rejected"


def _check_independence(period: str, residuals: Floats) -> None:
    if residuals.std() < 1e-12:
        return
    lagged = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
    if lagged > stats.norm.isf(0.01) / math.sqrt(len(residuals)):
        notify(
            f"{period}: neighbouring years are alike (residual autocorrelation {lagged:.2f}), as "
            "after smoothing or in a trend; the interval takes them as independent and may be "
            "too narrow"
        )


def _check_reference(summary: Summary, unexploited: Unexploited) -> None:
    """b corrects rho fully only if natural mortality varies as much as the reference implies."""
    bias = _bias(summary.human_mean, summary.human_sd, unexploited.mean, unexploited.variance)
    implied = -unexploited.mean * summary.human_sd / bias
    if summary.natural_sd < implied / 3:
        notify(
            f"{summary.period}: natural mortality has SD {summary.natural_sd:.2g}, but the "
            f"unexploited values imply {implied:.2g} under additivity; if they do not suit this "
            "population, C can be further off than the sensitivity table shows"
        )
