"""The environment as a weighted list of years, over which expectations become sums."""

import itertools
from dataclasses import dataclass

import numpy as np

from scenario.arrays import Floats
from scenario.resolve.environment.beta import Beta, normal_nodes
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_cycle import LifeCycle

_MOST_YEARS = 10_000
_MOST_ENTRIES = 10_000_000  # years times matrix entries
_MOST_SCORES = 96
_TOLERANCE = 1e-6  # on each rate's mean and SD


@dataclass(frozen=True)
class Years:
    weather: EnvironmentDraws  # one row for each kind of year
    weights: Floats
    exact: bool  # whether they hold the rates' variation, and not just its means or a sample
    given_state: Floats | None = None  # the weights among the years of one state
    error: float = 0  # relative, in the mean of a rate that an effect bends

    def in_state(self, state: int) -> "Years":
        assert self.given_state is not None
        rows = self.weather.state == state
        return Years(self.weather[rows], self.given_state[rows], self.exact)


def mean_years(environment: EnvironmentModel) -> Years:
    """Every state and catastrophe, with each varying rate at its mean. Sites share them."""
    variations, apart = environment.shape[1], environment.process.sites > 1
    scores = np.full((1, variations), np.nan)
    return crossed(environment, scores, np.ones(1), exact=not (variations or apart))


def budget(life: LifeCycle, means: Years) -> float:
    """Return how many sets of scores each state and catastrophe can have."""
    return min(_MOST_YEARS, _MOST_ENTRIES / len(life.types) ** 2) / len(means.weights)


def by_quadrature(life: LifeCycle) -> Years:
    """Return `mean_years`, with variation by Gauss-Hermite quadrature where that is accurate."""
    environment = life.environment
    means = mean_years(environment)
    # Compensation caps survival, and quadrature cannot be trusted across that kink.
    kinked = life.hunting.compensated and any(
        each.rate == "survival" for each in environment.variations
    )
    if means.exact or kinked or environment.process.sites > 1:
        return means
    variations = len(environment.process.mixing)
    count = min(int(budget(life, means) ** (1 / variations)), _MOST_SCORES)
    if count < 2:
        return means
    points, masses = normal_nodes(count)
    grid = np.indices((count,) * variations).reshape(variations, -1).T
    scores, weights = points[grid] @ environment.process.mixing.T, masses[grid].prod(axis=1)
    years = crossed(environment, scores, weights, exact=True)
    for varying in environment.variations:
        law, scores = varying.distribution, years.weather.scores[:, varying.variation]
        rates = (
            years.weather.rate(varying.variation, law)
            if isinstance(law, Beta)
            else law.exact(scores)
        )
        deviation = rates - law.mean
        errors = years.weights @ deviation, np.sqrt(years.weights @ deviation**2) - law.sd
        if np.abs(errors).max() > _TOLERANCE * law.mean:
            return means
    return years


def crossed(environment: EnvironmentModel, scores: Floats, weights: Floats, exact: bool) -> Years:
    chances = np.array(environment.process.strikes)
    struck = np.array(list(itertools.product((False, True), repeat=len(chances))), dtype=bool)
    struck_weights = np.where(struck, chances, 1 - chances).prod(axis=1)
    state, score, blow = np.indices((len(environment.states), len(scores), len(struck))).reshape(
        3, -1
    )
    return Years(
        EnvironmentDraws(
            state, scores[score], struck[blow].repeat(environment.process.sites, axis=1)
        ),
        environment.state_chances[state] * weights[score] * struck_weights[blow],
        exact,
        weights[score] * struck_weights[blow],
    )
