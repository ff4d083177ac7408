"""The environment as a weighted list of years, over which expectations become sums."""

import itertools
from dataclasses import dataclass

import numpy as np

from scenario.arrays import Floats
from scenario.resolve.beta import Beta, normal_nodes
from scenario.resolve.climate import Climate
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.weather import Weather

_MOST_YEARS = 10_000
_MOST_ENTRIES = 10_000_000  # years times matrix entries
_MOST_SCORES = 96
_TOLERANCE = 1e-6  # on each rate's mean and SD


@dataclass(frozen=True)
class Years:
    weather: Weather  # one row for each kind of year
    weights: Floats
    exact: bool  # whether they hold the rates' variation, and not just their means
    given_state: Floats | None = None  # the weights among the years of one state

    def in_state(self, state: int) -> "Years":
        assert self.given_state is not None
        rows = self.weather.state == state
        return Years(self.weather[rows], self.given_state[rows], self.exact)


def mean_years(climate: Climate) -> Years:
    """Every state and catastrophe, with each varying rate at its mean. Sites share them."""
    variations, apart = climate.shape[1], climate.sky.sites > 1
    scores = np.full((1, variations), np.nan)
    return _crossed(climate, scores, np.ones(1), exact=not (variations or apart))


def all_years(life: LifeCycle) -> Years:
    """As `mean_years`, with variation by Gauss-Hermite quadrature where that is accurate."""
    climate = life.climate
    means = mean_years(climate)
    # Compensation caps survival, and quadrature cannot be trusted across that kink.
    kinked = life.hunting.compensation and any(
        each.rate == "survival" for each in climate.variations
    )
    if means.exact or kinked or climate.sky.sites > 1:
        return means
    variations = len(climate.sky.mixing)
    budget = min(_MOST_YEARS, _MOST_ENTRIES / len(life.types) ** 2) / len(means.weights)
    count = min(int(budget ** (1 / variations)), _MOST_SCORES)
    if count < 2:
        return means
    points, masses = normal_nodes(count)
    grid = np.indices((count,) * variations).reshape(variations, -1).T
    scores, weights = points[grid] @ climate.sky.mixing.T, masses[grid].prod(axis=1)
    years = _crossed(climate, scores, weights, exact=True)
    for varying in climate.variations:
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


def _crossed(climate: Climate, scores: Floats, weights: Floats, exact: bool) -> Years:
    chances = np.array(climate.sky.strikes)
    struck = np.array(list(itertools.product((False, True), repeat=len(chances))), dtype=bool)
    struck_weights = np.where(struck, chances, 1 - chances).prod(axis=1)
    state, score, blow = np.indices((len(climate.states), len(scores), len(struck))).reshape(3, -1)
    return Years(
        Weather(state, scores[score], struck[blow].repeat(climate.sky.sites, axis=1)),
        climate.state_chances[state] * weights[score] * struck_weights[blow],
        exact,
        weights[score] * struck_weights[blow],
    )
