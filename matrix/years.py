"""The environment as a weighted list of years, over which expectations become sums."""

import itertools
from dataclasses import dataclass

import numpy as np

from matrix.processes.formulas import FormulaYear
from matrix.processes.measures import mean_readings
from scenario.arrays import Floats
from scenario.formulas.program import is_linear
from scenario.resolve.environment.beta import Beta, normal_nodes
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.formulas.model import BASE
from scenario.resolve.life_cycle import LifeCycle

_MOST_YEARS = 10_000
_MOST_ENTRIES = 10_000_000  # years times matrix entries
_MOST_SCORES = 96
_LEAST_POWER = 6  # of 2, for the number of Sobol points
_TOLERANCE = 1e-6  # on each rate's mean and SD


@dataclass(frozen=True)
class Years:
    weather: EnvironmentDraws  # one row for each kind of year
    weights: Floats
    exact: bool  # whether they hold the rates' variation, and not just its means or a sample
    given_state: Floats | None = None  # the weights among the years of one state

    def in_state(self, state: int) -> "Years":
        assert self.given_state is not None
        rows = self.weather.state == state
        return Years(self.weather[rows], self.given_state[rows], self.exact)


def mean_years(environment: EnvironmentModel) -> Years:
    """Every state and catastrophe, with each varying rate at its mean. Sites share them."""
    variations, apart = environment.shape[1], environment.process.sites > 1
    scores = np.full((1, variations), np.nan)
    return _crossed(environment, scores, np.ones(1), exact=not (variations or apart))


def all_years(life: LifeCycle) -> Years:
    """Return every kind of year, with the variation of the rates wherever that can be afforded."""
    years = _by_quadrature(life)
    return _spread_evenly(life) if effects_bend(life, years) else years


def average_years(life: LifeCycle, most: int = 256) -> Years:
    """Return the years that make the average one, in which each rate is at its mean.

    Where an effect bends a varying rate, the mean of its result takes up to `most` of them.
    """
    return _spread_evenly(life, most) if effects_bend(life) else mean_years(life.environment)


def effects_bend(life: LifeCycle, years: Years | None = None) -> bool:
    """Say whether an effect may jump or bend with a varying rate, which quadrature would miss."""
    formulas, varying = life.formulas, {each.rate for each in life.environment.variations}
    effects = [e for e in formulas.effects if e.rate in varying and BASE in e.formula.names]
    if not effects or not all(is_linear(each.formula.steps, BASE) for each in effects):
        return bool(effects)
    years = years or _by_quadrature(life)
    for step, state in np.ndindex(max(life.steps, 1), len(life.environment.states)):
        weather = years.weather[years.weather.state == state]
        readings = mean_readings(life, weather, life.founders.mean + 1)
        year = FormulaYear(life, step, weather, readings, "never")
        year.rates(life.environment.rates(weather, step))
        if any(year.held[formulas.number[each.formula]].any() for each in effects):
            return True
    return False


def _spread_evenly(life: LifeCycle, most: int = _MOST_YEARS) -> Years:
    """Return equally likely years at Sobol points. Their error is about 1 over their number."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    environment, means = life.environment, mean_years(life.environment)
    if (power := int(np.log2(min(_budget(life, means), most) + 1))) < _LEAST_POWER:
        return means
    mixing = environment.process.mixing
    points = qmc.Sobol(len(mixing), scramble=False).random_base2(power) + 0.5 ** (power + 1)
    scores = (ndtri(points) @ mixing.T).repeat(environment.process.sites, axis=1)
    return _crossed(environment, scores, np.full(len(points), 1 / len(points)), exact=False)


def _budget(life: LifeCycle, means: Years) -> float:
    """Return how many sets of scores each state and catastrophe can have."""
    return min(_MOST_YEARS, _MOST_ENTRIES / len(life.types) ** 2) / len(means.weights)


def _by_quadrature(life: LifeCycle) -> Years:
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
    count = min(int(_budget(life, means) ** (1 / variations)), _MOST_SCORES)
    if count < 2:
        return means
    points, masses = normal_nodes(count)
    grid = np.indices((count,) * variations).reshape(variations, -1).T
    scores, weights = points[grid] @ environment.process.mixing.T, masses[grid].prod(axis=1)
    years = _crossed(environment, scores, weights, exact=True)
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


def _crossed(environment: EnvironmentModel, scores: Floats, weights: Floats, exact: bool) -> Years:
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
