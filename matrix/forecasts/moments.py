"""Mean and covariance of the counts through time."""

from dataclasses import dataclass

import numpy as np

from matrix.processes import releases
from matrix.theory import Theory
from matrix.year import by_state, fates, natural_fates
from scenario.arrays import Floats
from scenario.limits import MAX_CLASSES
from scenario.resolve.life_cycle import LifeCycle


@dataclass(frozen=True)
class Moments:
    mean: Floats  # [census, type]
    variance: Floats  # [census], of the total
    covariance: Floats  # [type, type], at the last census

    @property
    def total(self) -> Floats:
        return np.asarray(self.mean.sum(axis=1))


def affordable(life: LifeCycle) -> bool:
    """A covariance costs the cube of the types, which many sites put out of reach."""
    return life.types.sites == 1 or len(life.types) <= MAX_CLASSES


def exact_moments(theory: Theory) -> Moments | None:
    """m' = E[A] m and C' = E[A C A' + sum_j m_j V_j] + Cov[A m]; None if fates are coupled.

    The expectations are over independent years.
    """
    life, years = theory.life, theory.years
    if (
        theory.couplings
        or life.obstacle
        or not (years.exact and life.environment.independent_years)
    ):
        return None
    if not affordable(life):
        return None
    mean, covariance = (
        life.founders.mean,
        np.asarray(releases.covariance_of(releases.founders(life))),
    )
    means, variances = [mean], [covariance.sum()]
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(life.steps):
            within = np.zeros_like(covariance)
            given_year = np.empty((len(years.weights), len(mean)))
            for rows, weather in by_state(theory, years.weather):
                year = fates(theory, step, weather, mean)
                projection = np.add(*year.matrices())
                spread = projection @ covariance @ projection.mT + year.demographic_covariance(mean)
                within += (years.weights[rows, None, None] * spread).sum(axis=0)
                given_year[rows] = projection @ mean
            mean = years.weights @ given_year
            deviations = given_year - mean
            covariance = within + deviations.T * years.weights @ deviations
            mean = mean + releases.mean_released(life, step, year.decisions)
            covariance = covariance + releases.covariance_of_supplies(life, year.decisions)
            covariance = covariance + releases.covariance_of(releases.released(life, step))
            means.append(mean)
            variances.append(covariance.sum())
    return _gathered(means, variances, covariance)


def closure(theory: Theory) -> Moments | None:
    """Second-order closure of Jensen's equation in a known environment; otherwise None.

    With B = M - I: m' = m + D(m) B m - H m - B C 1 / K and C' = J C J' + sum_j m_j W_j.
    It explains why runs average below the projection; its variance is rough near K.
    """
    life = theory.life
    if (
        life.density_model != "jensen"
        or theory.switches
        or life.environment.random
        or life.obstacle
        or life.individual
        or life.formulas
        or life.types.sites > 1
    ):
        return None
    mean, covariance, calm = (
        life.founders.mean,
        np.asarray(releases.covariance_of(releases.founders(life))),
        life.environment.calm(),
    )
    means, variances = [mean], [covariance.sum()]
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(life.steps):
            growth = np.add(*natural_fates(theory, step, calm).matrices()) - np.eye(len(mean))
            year = fates(theory, step, calm, mean, literal=True)
            projection = np.add(*year.matrices())
            jacobian = projection - (growth @ mean)[:, None] / year.constants.capacity
            drag = growth @ covariance.sum(axis=1) / year.constants.capacity
            covariance = jacobian @ covariance @ jacobian.T + year.demographic_covariance(mean)
            mean = projection @ mean - drag + life.releases[step]
            means.append(mean)
            variances.append(covariance.sum())
    return _gathered(means, variances, covariance)


def _gathered(means: list[Floats], variances: list[float], covariance: Floats) -> Moments:
    mean, variance = np.array(means), np.array(variances)
    # Where every fate is certain, the sums above cancel only to rounding error.
    variance[np.abs(variance) < 1e-12 * np.abs(mean).sum(axis=1)] = 0
    return Moments(mean, variance, covariance)
