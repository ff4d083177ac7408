"""Measures in theory: the mean and the moments of a survey, its draw, and its lag."""

from collections.abc import Sequence

import numpy as np

from matrix.sampling.draws import binomial
from scenario.arrays import Floats, Ints
from scenario.flows import for_types, site_sums
from scenario.resolve.environment.draws import EnvironmentDraws, Readings
from scenario.resolve.formulas.model import DECIMALS, Survey
from scenario.resolve.life_cycle import LifeCycle


def _summed(life: LifeCycle, measure: Survey, values: Floats) -> Floats:
    """Sum by site, as [..., site]. One count of all the sites gives [..., 1]."""
    return site_sums(values, 1 if measure.whole else life.types.sites)


def _kept(life: LifeCycle, weather: EnvironmentDraws, name: str) -> Floats:
    """Return a number that all the sites share, as [..., 1]."""
    return life.formulas.kept_in(life.environment, weather, name)[..., :1]


def _stacked(life: LifeCycle, each: list[Floats]) -> Floats:
    """Stack the measures' values as [..., measure, site]."""
    if not each:
        return np.zeros((0, life.types.sites))
    shape = np.broadcast_shapes((life.types.sites,), *(one.shape for one in each))
    return np.stack([np.broadcast_to(one.round(DECIMALS), shape) for one in each], axis=-2)


def _mean(life: LifeCycle, weather: EnvironmentDraws, measure: Survey, counts: Floats) -> Floats:
    true = _summed(life, measure, counts * measure.weights)
    return true * _kept(life, weather, measure.detection) if measure.detection else true


def mean_surveys(life: LifeCycle, weather: EnvironmentDraws, counts: Floats) -> Floats:
    return _stacked(life, [_mean(life, weather, each, counts) for each in life.formulas.measures])


def mean_readings(
    life: LifeCycle, weather: EnvironmentDraws, counts: Floats, past: Sequence[Floats] = ()
) -> Readings:
    """`past` holds the earlier censuses. The first of them stands for the years before it."""
    censuses = [*past, counts]
    means = [
        _mean(life, weather, each, censuses[max(len(past) - each.lag, 0)])
        for each in life.formulas.measures
    ]
    return Readings(counts, _stacked(life, means))


def lagged(life: LifeCycle, surveys: Floats, census: int | Ints) -> Floats:
    """Return what formulas read at a census, from surveys [run, census, measure, site]."""
    lags = np.array([each.lag for each in life.formulas.measures], dtype=np.int64)
    return surveys[:, np.maximum(np.asarray(census)[..., None] - lags, 0), np.arange(len(lags))]


def survey_cumulants(
    life: LifeCycle, weather: EnvironmentDraws, measure: Survey, counts: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return cumulants 1, 2 and 4 of a count that errs, as [run, site] or [run, 1]."""
    mean = _mean(life, weather, measure, counts)
    if measure.cv:
        spread = 1 + _kept(life, weather, measure.cv) ** 2
        variance = mean**2 * (spread - 1)
        return mean, variance, variance**2 * (spread**4 + 2 * spread**3 + 3 * spread**2 - 6)
    assert measure.detection
    chance = _kept(life, weather, measure.detection)
    each = chance * (1 - chance)
    squares, fourths = (_summed(life, measure, counts * measure.weights**n) for n in (2, 4))
    return mean, squares * each, fourths * each * (1 - 6 * each)


def draw_surveys(
    rng: np.random.Generator, life: LifeCycle, weather: EnvironmentDraws, counts: Ints
) -> Floats:
    def draw(measure: Survey) -> Floats:
        if measure.errs and measure.detection:
            chance = for_types(_kept(life, weather, measure.detection), counts.shape[-1])
            seen = binomial(rng, counts * (measure.weights > 0), chance)
            return _summed(life, measure, seen * measure.weights)
        mean = _mean(life, weather, measure, counts.astype(float))
        if measure.errs and measure.cv:
            variance = np.log1p(_kept(life, weather, measure.cv) ** 2)
            return np.asarray(mean * rng.lognormal(-variance / 2, variance**0.5, mean.shape))
        return mean

    return _stacked(life, list(map(draw, life.formulas.measures)))
