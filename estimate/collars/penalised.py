"""Penalised likelihood, with the smoothing chosen by marginal likelihood.

A term's penalised coefficients are normal with standard deviation s, one s for each term and
predictor. log s maximises the Laplace approximation to the marginal likelihood (Wood 2011) times
an exponential prior on s. The prior keeps s finite for a cause with one death, and away from
zero, where intervals would claim to know that the curve is flat.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from estimate.collars.likelihoods import Likelihood
from estimate.collars.splines import Term
from scenario.arrays import Floats

# Assumed, all on the scale of log hazard.
_MEAN_CURVE_SIZE = 0.5
_SLOPE_SD = 1.0  # for each standard deviation of the covariate
_INTERCEPT_SD = 100.0

_LOG_SIZE_BOUNDS = (-7.0, 3.0)


class NotConverged(ArithmeticError):
    """An optimiser stopped short of the maximum."""


@dataclass(frozen=True)
class Fit:
    """Coefficients, a row for each predictor, and the normal approximation to their posterior."""

    mode: Floats
    mean: Floats
    covariance: Floats

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """The mode, followed by `count` sets of simulated coefficients."""
        drawn = rng.multivariate_normal(
            self.mean.ravel(), self.covariance, count, method="cholesky"
        )
        return np.concatenate([self.mode[None], drawn.reshape(count, *self.mode.shape)])


def fit_smooth(likelihood: Likelihood, design: Floats, terms: Sequence[Term]) -> Fit:
    """Fit to a design whose columns are an intercept and then those of each term."""
    fixed, owner = [_INTERCEPT_SD**-2], [-1]
    for index, term in enumerate(terms):
        fixed += [_SLOPE_SD**-2] * term.straight + [0.0] * term.curved
        owner += [-1] * term.straight + [index] * term.curved
    member = np.equal.outer(np.arange(len(terms)), owner).astype(float)
    latest = np.outer(likelihood.start(), np.eye(len(fixed))[0])
    shape = (len(latest), len(terms))

    def solve(log_size: Floats) -> tuple[Fit, Floats, float]:
        nonlocal latest
        penalty = np.exp(-2 * log_size.reshape(shape)) @ member + np.array(fixed)
        fit, evidence = fit_penalised(likelihood, design, penalty, latest)
        latest = fit.mode
        return fit, penalty, evidence

    def objective(log_size: Floats) -> tuple[float, Floats]:
        fit, penalty, evidence = solve(log_size)
        variance = np.diag(fit.covariance).reshape(penalty.shape)
        # The term in the mean carries the change of the Hessian as the mode moves.
        square = fit.mode * (2 * fit.mean - fit.mode) + variance
        slope = ((penalty * square - 1) @ member.T).ravel()
        size = np.exp(log_size) / _MEAN_CURVE_SIZE
        return -evidence - float((log_size - size).sum()), -slope - 1 + size

    start = np.full(shape, np.log(_MEAN_CURVE_SIZE)).ravel()
    best = minimize(
        objective,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[_LOG_SIZE_BOUNDS] * len(start),
        options={"gtol": 1e-2, "ftol": 1e-12},
    )
    if not (best.success or np.abs(best.jac).max() < 0.1):
        raise NotConverged(f"choosing the smoothing: {best.message}")
    return solve(best.x)[0]


def fit_penalised(
    likelihood: Likelihood, design: Floats, penalty: Floats, start: Floats
) -> tuple[Fit, float]:
    """Maximise log likelihood - sum(penalty b^2) / 2; also give the log marginal likelihood.

    With H the Hessian there, the posterior mean is to first order mode - H^-1 grad(log |H|) / 2.
    Draws centred on the mode would overstate every sum of hazards, most for the rare causes.
    """
    predictors, width = penalty.shape

    def objective(flat: Floats) -> tuple[float, Floats]:
        beta = flat.reshape(penalty.shape)
        value, score = likelihood.value(design @ beta.T)
        slope = penalty * beta - score.T @ design
        return float((penalty * beta**2).sum()) / 2 - value, slope.ravel()

    def hessian(flat: Floats) -> Floats:
        weights = likelihood.information(design @ flat.reshape(penalty.shape).T)
        weighted = weights[..., None] * design[:, None, None, :]
        blocks = np.tensordot(design, weighted, (0, 0)).transpose(1, 0, 2, 3)
        return np.asarray(blocks.reshape(flat.size, flat.size) + np.diag(penalty.ravel()))

    best = minimize(
        objective,
        start.ravel(),
        jac=True,
        hess=hessian,
        method="trust-exact",
        options={"gtol": 1e-5},
    )
    factor = cho_factor(best.hess)
    covariance = cho_solve(factor, np.eye(penalty.size))
    # Rounding can stop the optimiser at the top, so judge by the gain that is left.
    if best.jac @ covariance @ best.jac > 1e-6:
        raise NotConverged(f"fitting the coefficients: {best.message}")

    mode = best.x.reshape(penalty.shape)
    half = np.tensordot(design, covariance.reshape(predictors, width, predictors, width), (1, 1))
    skew = likelihood.skew(design @ mode.T, np.einsum("iklq,iq->ikl", half, design))
    mean = mode - (covariance @ (skew.T @ design).ravel()).reshape(mode.shape) / 2
    evidence = -best.fun + np.log(penalty).sum() / 2 - np.log(np.diag(factor[0])).sum()
    return Fit(mode, mean, covariance), float(evidence)
