"""One model of log growth, fitted by least squares."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, stats
from statsmodels.regression.linear_model import OLS

from estimate.growth.formula import THETA, Formula, Lookup
from estimate.pivots import tails
from scenario.arrays import Floats

_THETA_LIMIT = 10
# Leaves out 0, where x^theta is the intercept over again.
_THETA_GRID = np.linspace(-_THETA_LIMIT, _THETA_LIMIT, 100)


class Unfittable(Exception):
    """These steps cannot tell a model's parameters apart. The message says why."""


@dataclass(frozen=True)
class Fit:
    formula: Formula
    design: Floats
    """A column for the intercept, if there is one, and for each term."""
    growth: Floats
    estimates: Floats
    """In the order of `design`, then theta."""
    errors: Floats
    fitted: Floats

    @property
    def squares(self) -> float:
        return float(((self.growth - self.fitted) ** 2).sum())

    @property
    def r2(self) -> float:
        """About the mean, with or without an intercept, so that models can be compared."""
        return 1 - self.squares / (len(self.growth) * float(self.growth.var()))

    @property
    def degrees(self) -> int:
        return len(self.growth) - self.formula.parameters

    @property
    def aicc(self) -> float:
        """-2 log L + 2k + 2k(k + 1) / (n - k - 1), where k counts the residual variance too."""
        n, k = len(self.growth), self.formula.parameters + 1
        return n * (math.log(2 * math.pi * self.squares / n) + 1) + 2 * k * n / (n - k - 1)

    def coefficients(self, level: float) -> pd.DataFrame:
        formula = self.formula
        names = ["intercept"] * formula.intercept + [term.label for term in formula.terms]
        reach = stats.t.ppf(tails(level)[1], self.degrees) * self.errors
        return pd.DataFrame(
            {
                "model": formula.label,
                "term": names + [THETA] * formula.has_theta,
                "estimate": self.estimates,
                "se": self.errors,
                "low": self.estimates - reach,
                "high": self.estimates + reach,
                "p": 2 * stats.t.sf(np.abs(self.estimates / self.errors), self.degrees),
            }
        )


def fit(formula: Formula, lookup: Lookup, growth: Floats) -> Fit:
    """Least squares. A free theta is profiled, with errors from the model linearised about it."""
    if len(growth) < formula.parameters + 3:
        raise Unfittable(f"its AICc needs {formula.parameters + 3} steps")

    def design(theta: float) -> Floats:
        columns = [np.ones(len(growth))] * formula.intercept
        columns += [term.values(lookup, theta) for term in formula.terms]
        return np.array(columns, dtype=np.float64).reshape(-1, len(growth)).T

    def squares(theta: float) -> float:
        matrix = design(theta)
        if not np.isfinite(matrix).all():
            return float(growth @ growth) + 1  # worse than any fit
        return float((residuals(matrix, growth) ** 2).sum())

    theta = 1.0
    if formula.has_theta:
        best = int(np.argmin([squares(value) for value in _THETA_GRID]))
        around = _THETA_GRID[max(best - 1, 0) : best + 2]
        found = optimize.minimize_scalar(squares, bounds=(around[0], around[-1]), method="bounded")
        theta = float(found.x)
        if abs(theta) > _THETA_LIMIT - 1e-3:
            raise Unfittable(f"theta has no best value between -{_THETA_LIMIT} and {_THETA_LIMIT}")
    matrix = design(theta)
    if not independent(matrix):
        raise Unfittable("a term is constant or repeats the others")
    scaled, scales = _scaled(matrix)
    estimates = np.linalg.lstsq(scaled, growth)[0] / scales
    fitted = matrix @ estimates
    variance = ((growth - fitted) ** 2).sum() / (len(growth) - formula.parameters)
    if variance < 1e-20:
        raise Unfittable("it fits exactly, so it has no likelihood")
    gradient = matrix
    if formula.has_theta:
        slope = (design(theta + 1e-6) - design(theta - 1e-6)) @ estimates / 2e-6
        gradient, estimates = np.column_stack([matrix, slope]), np.append(estimates, theta)
    errors = np.full(len(estimates), np.nan)
    if len(estimates) and independent(gradient):
        scaled, scales = _scaled(gradient)
        errors = np.sqrt(variance * np.diag(OLS(growth, scaled).fit().normalized_cov_params))
        errors /= scales
    return Fit(formula, matrix, growth, estimates, errors, fitted)


def residuals(design: Floats, values: Floats) -> Floats:
    """What is left of `values` after least squares on the columns of `design`."""
    scaled, _ = _scaled(design)
    return np.asarray(values - scaled @ np.linalg.lstsq(scaled, values)[0], dtype=np.float64)


def independent(design: Floats) -> bool:
    if design.shape[1] == 0:
        return True
    finite = bool(np.isfinite(design).all())
    return finite and int(np.linalg.matrix_rank(_scaled(design)[0])) == design.shape[1]


def _scaled(design: Floats) -> tuple[Floats, Floats]:
    # N^10 beside an intercept would otherwise look singular.
    scales = np.abs(design).max(axis=0)
    scales[scales == 0] = 1
    return design / scales, scales
