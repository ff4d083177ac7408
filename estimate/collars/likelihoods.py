"""The two halves of the Wisconsin model: whether a record ends, and why.

Each is a function of linear predictors `eta`, with a row for each observation and a column for
each predictor. statsmodels has neither a penalised multinomial nor a marginal likelihood for its
smoothers, so the derivatives that SciPy's optimisers need are spelled out here.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import exprel, log_softmax, softmax

from scenario.arrays import Floats


class Likelihood(Protocol):
    def start(self) -> Floats:
        """Each predictor's estimate if it were constant."""

    def value(self, eta: Floats) -> tuple[float, Floats]:
        """The log likelihood and its gradient."""

    def information(self, eta: Floats) -> Floats:
        """Minus the second derivatives: a matrix W for each observation."""

    def skew(self, eta: Floats, covariance: Floats) -> Floats:
        """The gradient of trace(covariance W), for each observation."""


@dataclass(frozen=True)
class Endings:
    """Of `days` animal-days, `ends` end a record, each with probability 1 - exp(-exp(eta))."""

    days: Floats
    ends: Floats

    def start(self) -> Floats:
        return np.log([self.ends.sum() / self.days.sum()])

    def value(self, eta: Floats) -> tuple[float, Floats]:
        hazard, ratio = _hazard(eta)
        survived = (self.days - self.ends) * hazard
        value = self.ends @ (eta[:, 0] - hazard - np.log(ratio)) - survived.sum()
        return float(value), (self.ends * ratio - survived)[:, None]

    def information(self, eta: Floats) -> Floats:
        hazard, ratio = _hazard(eta)
        slope = ratio * (1 - ratio - hazard)
        return ((self.days - self.ends) * hazard - self.ends * slope)[:, None, None]

    def skew(self, eta: Floats, covariance: Floats) -> Floats:
        hazard, ratio = _hazard(eta)
        slope = ratio * (1 - ratio - hazard)
        bend = slope * (1 - 2 * ratio - hazard) - ratio * hazard
        return ((self.days - self.ends) * hazard - self.ends * bend)[:, None] * covariance[:, 0]


def _hazard(eta: Floats) -> tuple[Floats, Floats]:
    """The daily hazard h, and h / (exp(h) - 1)."""
    # An optimiser's trial step may go where exp overflows; by h = 400 the end is certain.
    hazard = np.exp(np.minimum(eta[:, 0], 6))
    return hazard, 1 / exprel(hazard)


@dataclass(frozen=True)
class Causes:
    """`counts` of ends by cause, with probabilities softmax(eta).

    Every cause has a predictor, and the penalty identifies them. With a reference cause fixed at
    zero, the smoothing, and so the estimates, would depend on which cause that was.
    """

    counts: Floats

    def start(self) -> Floats:
        logs = np.log(self.counts.sum(axis=0))
        return np.asarray(logs - logs.mean())

    def value(self, eta: Floats) -> tuple[float, Floats]:
        logs = log_softmax(eta, axis=1)
        expected = self.counts.sum(axis=1, keepdims=True) * np.exp(logs)
        return float((self.counts * logs).sum()), self.counts - expected

    def information(self, eta: Floats) -> Floats:
        share = softmax(eta, axis=1)
        one = share[:, :, None] * (np.eye(share.shape[1]) - share[:, None, :])
        return np.asarray(self.counts.sum(axis=1)[:, None, None] * one)

    def skew(self, eta: Floats, covariance: Floats) -> Floats:
        share = softmax(eta, axis=1)
        own = np.einsum("ikk->ik", covariance) - 2 * np.einsum("ikl,il->ik", covariance, share)
        own -= (share * own).sum(axis=1, keepdims=True)
        return np.asarray(self.counts.sum(axis=1, keepdims=True) * share * own)
