"""Bounded rates with a stated mean, SD and correlation: betas joined by a normal copula."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from scenario.arrays import Floats


@dataclass(frozen=True)
class Beta:
    """A beta distribution stretched over [0, top]."""

    mean: float
    sd: float
    top: float

    @property
    def widest_sd(self) -> float:
        return float(np.sqrt(max(self.mean * (self.top - self.mean), 0)))

    def at(self, score: Floats) -> Floats:
        """The rate at a standard normal score. A score of NaN stands for the mean."""
        from scipy.special import betaincinv, ndtr

        size, share = (self.widest_sd / self.sd) ** 2 - 1, self.mean / self.top
        # Further out the quantile function loses its footing, and no draw ever lands there.
        chance = ndtr(np.clip(score, -8, 8))
        rate = self.top * betaincinv(size * share, size * (1 - share), chance)
        return np.where(np.isnan(score), self.mean, rate)


def normal_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite scores and weights for a mean over the standard normal."""
    scores, weights = hermegauss(count)
    return scores, weights / weights.sum()


def correlation(first: Beta, second: Beta, of_scores: float) -> float:
    """Pearson correlation of two rates whose normal scores have the given one."""
    scores, weights = normal_nodes(48)
    partner = of_scores * scores[:, None] + np.sqrt(1 - of_scores**2) * scores
    x, y = first.at(scores), second.at(partner)
    x, y = x - weights @ x, y - weights @ y @ weights
    spread = np.sqrt((weights @ x**2) * (weights @ y**2 @ weights))
    return float((weights * x) @ y @ weights / spread)


def score_correlation(first: Beta, second: Beta, of_rates: float) -> float | None:
    """The correlation of scores that gives the rates theirs; None if none does."""
    from scipy.optimize import brentq

    for end in (-1.0, 1.0):
        beyond = end * (of_rates - correlation(first, second, end))
        if beyond > -1e-9:
            return end if beyond < 1e-9 else None
    return brentq(lambda x: correlation(first, second, x) - of_rates, -1, 1, xtol=1e-10)
