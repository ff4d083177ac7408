"""Rates with a stated centre, SD and correlation, joined by a normal copula."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from scenario.arrays import Floats
from scenario.errors import InputError
from scenario.sections.environment import Scale

TABLE_ERROR = 1e-9  # the most that a tabulated rate is off, as a share of the top of its range
FERTILITY_TOP = 5  # SDs above the mean, where no `max` is given
_REACH = 8  # further out the quantile function loses its footing, and no draw ever lands there
_NODES = 96
_TABULATED, _PIECES = 5, 512  # scores up to this size, in so many cubic pieces


@dataclass(frozen=True)
class Beta:
    """A beta distribution stretched over [0, top]."""

    mean: float
    sd: float
    top: float

    @property
    def widest_sd(self) -> float:
        return float(np.sqrt(max(self.mean * (self.top - self.mean), 0)))

    @property
    def shapes(self) -> tuple[float, float]:
        size, share = (self.widest_sd / self.sd) ** 2 - 1, self.mean / self.top
        return size * share, size * (1 - share)

    def check(self, place: str) -> None:
        if self.sd >= self.widest_sd:
            raise InputError(
                f"{place}.sd = {self.sd}: a rate between 0 and {self.top:g} with mean "
                f"{self.mean:g} has an SD below {self.widest_sd:.4g}; lower it, or leave those "
                "stages out"
            )

    def exact(self, score: Floats) -> Floats:
        """The rate at a standard normal score."""
        from scipy.special import betaincinv, ndtr

        chance = ndtr(np.clip(score, -_REACH, _REACH))
        return np.asarray(self.top * betaincinv(*self.shapes, chance))

    def with_sd(self, sd: Floats, score: Floats) -> Floats:
        """The same with another SD for each score. NaN stands for the mean."""
        from scipy.special import betaincinv, ndtr

        size, share = (self.widest_sd / np.maximum(sd, 1e-6)) ** 2 - 1, self.mean / self.top
        rate = betaincinv(size * share, size * (1 - share), ndtr(np.clip(score, -_REACH, _REACH)))
        return np.where(np.isnan(score), self.mean, self.top * rate)

    def at(self, score: Floats) -> Floats:
        """The same from a table, which is many times as fast. NaN stands for the mean."""
        inside = np.abs(score) < _TABULATED
        table = _table(self) if inside.any() else None
        if table is not None and inside.all():
            return _looked_up(table, score, self.top)
        rate, rest = np.full(np.shape(score), float(self.mean)), ~np.isnan(score)
        if table is not None:
            rate[inside], rest = _looked_up(table, score[inside], self.top), rest & ~inside
        if rest.any():
            rate[rest] = self.exact(score[rest])
        return rate


@lru_cache(maxsize=4096)
def _table(beta: Beta) -> Floats | None:
    """A cubic spline's coefficients; None for a beta too near a step to be followed by one."""
    from scipy.interpolate import CubicSpline

    scores = np.linspace(-_TABULATED, _TABULATED, 2 * _PIECES + 1)
    rates = beta.exact(scores)
    if not np.isfinite(rates).all():
        return None
    table = np.ascontiguousarray(CubicSpline(np.arange(_PIECES + 1), rates[::2]).c.T)
    # A piece errs most near its middle.
    error = np.abs(_looked_up(table, scores[1::2], beta.top) - rates[1::2]).max()
    return table if error < TABLE_ERROR * beta.top / 2 else None


def _looked_up(table: Floats, scores: Floats, top: float) -> Floats:
    place = (scores + _TABULATED) * (_PIECES / (2 * _TABULATED))
    piece = np.minimum(place.astype(np.intp), _PIECES - 1)
    place -= piece
    coefficients = table.take(piece, axis=0)
    rate = coefficients[..., 0] * place
    for power in (1, 2):
        rate += coefficients[..., power]
        rate *= place
    rate += coefficients[..., 3]
    return np.asarray(np.clip(rate, 0, top))  # which the spline may pass by its error


@lru_cache(maxsize=128)
def normal_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite scores and weights for a mean over the standard normal."""
    scores, weights = hermegauss(count)
    return scores, weights / weights.sum()


@dataclass(frozen=True)
class Scaled:
    """A rate that is normal on the logit or the log scale."""

    median: float
    spread: float  # the SD on that scale
    scale: Scale

    @property
    def mean(self) -> float:
        return float(self.about(np.array(self.median), np.array(np.nan)))

    @property
    def sd(self) -> float:
        scores, weights = normal_nodes(_NODES)
        return float(np.sqrt(weights @ (self.exact(scores) - self.mean) ** 2))

    def exact(self, score: Floats) -> Floats:
        return self.about(np.array(self.median), score)

    def about(self, median: Floats, score: Floats) -> Floats:
        """The rate at a standard normal score, for any median. NaN stands for the mean."""
        rate = median * np.exp(self.spread * score)
        if self.scale == "logit":
            rate = rate / (1 - median + rate)
        if np.isnan(score).any():
            scores, weights = normal_nodes(_NODES)
            rate = np.where(np.isnan(score), self.about(median[..., None], scores) @ weights, rate)
        return np.asarray(rate)


Distribution = Beta | Scaled


def correlation(first: Distribution, second: Distribution, of_scores: float) -> float:
    """Pearson correlation of two rates whose normal scores have the given one."""
    scores, weights = normal_nodes(48)
    partner = of_scores * scores[:, None] + np.sqrt(1 - of_scores**2) * scores
    x, y = first.exact(scores), second.exact(partner)
    x, y = x - weights @ x, y - weights @ y @ weights
    spread = np.sqrt((weights @ x**2) * (weights @ y**2 @ weights))
    return float((weights * x) @ y @ weights / spread)


def score_correlation(first: Distribution, second: Distribution, of_rates: float) -> float | None:
    """The correlation of scores that gives the rates theirs; None if none does."""
    from scipy.optimize import brentq

    for end in (-1.0, 1.0):
        beyond = end * (of_rates - correlation(first, second, end))
        if beyond > -1e-9:
            return end if beyond < 1e-9 else None
    return brentq(lambda x: correlation(first, second, x) - of_rates, -1, 1, xtol=1e-10)
