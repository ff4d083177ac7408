"""The distribution of one uncertain parameter, as a function of a run's normal score."""

from collections.abc import Callable
from functools import partial
from statistics import NormalDist

import numpy as np

from scenario.arrays import Floats
from scenario.changes.moves import STILL, Move
from scenario.errors import InputError
from scenario.resolve.environment.beta import Beta
from scenario.resolve.parameters.parameter import Parameter
from scenario.resolve.parameters.uncertainty import CAPACITY
from scenario.sections.decisions import Uncertainty

Quantiles = Callable[[Floats], Floats]
MOST_IMPOSSIBLE = 0.05  # of the draws
_OFF_CENTRE = 0.25  # SDs between the draws' mean and the stated value that earn a notice
_OTHER_SIGN = 0.001  # of the draws, that earn a notice
_GRID = 4000


def distribution_of(
    block: Uncertainty, column: int, parameter: Parameter, by: Move, place: str, notices: list[str]
) -> Quantiles:
    """A value that was moved is drawn as it was before, and each draw is then moved alike."""
    from scipy.special import ndtri

    key, top = parameter.key, parameter.top
    stated = by.undone(parameter.value)
    if parameter.signed:
        drawn = _signed(block, column, key, stated, place, notices)
    else:
        drawn = _unmoved(block, column, key, stated, top if stated <= top else 1.0, place)
    if not block.se:
        given = _given(block, column) * by.times + by.plus
        if abs(given.mean() - parameter.value) > _OFF_CENTRE * given.std() + 1e-12:
            notices.append(
                f"{place}: its draws of {key} average {given.mean():.4g}. The runs use them, and "
                f"the deterministic matrix uses the stated {parameter.value:g}"
            )
    if by == STILL:
        return drawn
    values = drawn(ndtri((np.arange(_GRID) + 0.5) / _GRID)) * by.times + by.plus
    least = -np.inf if parameter.signed else float(key == CAPACITY)
    outside = ((values < least - 1e-12) | (values > top + 1e-12)).mean()
    limits = f"outside {least:g} to {top:g}" if top < np.inf else f"below {least:g}"
    share = max(outside, 0.001)
    what = f"{place}: once moved ({by}), about {share:.1%} of the draws of {key} lie {limits}"
    if outside > MOST_IMPOSSIBLE:
        raise InputError(f"{what}; make a smaller change, or narrow the uncertainty")
    if outside:
        notices.append(f"{what}; those are held at the limit")
    return partial(_moved, drawn, by, least, top)


def _signed(
    block: Uncertainty, column: int, key: str, stated: float, place: str, notices: list[str]
) -> Quantiles:
    """Nothing says what range a parameter or a slope has, so an `se` makes it normal."""
    if not block.se:
        return partial(_row if block.draws else _uniform, _given(block, column))
    if stated and (share := NormalDist().cdf(-abs(stated) / block.se)) > _OTHER_SIGN:
        notices.append(
            f"{place}: {key} is drawn from a normal, so about {share:.1%} of its draws are "
            f"{'below' if stated > 0 else 'above'} 0; give low and high if it cannot be"
        )
    return partial(_normal, stated, block.se)


def _unmoved(
    block: Uncertainty, column: int, key: str, stated: float, top: float, place: str
) -> Quantiles:
    if block.se and stated <= 0:  # which only a move can have made positive
        return np.zeros_like
    if block.se and top > 1:
        return partial(_gamma, stated, block.se)
    if block.se:
        beta = Beta(stated, block.se, top)
        if block.se >= beta.widest_sd:
            raise InputError(
                f"{place}.se = {block.se}: {key} lies between 0 and {top:g} with mean "
                f"{stated:g}, so its standard error is below {beta.widest_sd:.4g}"
            )
        return beta.at
    values = _given(block, column)
    if values.max() > top or values.min() < 0 or (values.min() == 0 and key == CAPACITY):
        worst = int(values.argmax() if values.max() > top else values.argmin())
        which = f"draw {worst + 1}" if block.draws else ("low", "high")[worst]
        least = "above 0" if key == CAPACITY else "at least 0"
        bound = f"at most {top:g}" if values[worst] > 0 else least
        raise InputError(f"{place}: {which} is {values[worst]:g}, but {key} must be {bound}")
    return partial(_row if block.draws else _uniform, values)


def _given(block: Uncertainty, column: int) -> Floats:
    return np.array(block.draws)[:, column] if block.draws else np.array([block.low, block.high])


def _moved(drawn: Quantiles, by: Move, least: float, top: float, score: Floats) -> Floats:
    return np.clip(drawn(score) * by.times + by.plus, least, top)


def _normal(mean: float, se: float, score: Floats) -> Floats:
    return mean + se * score


def _gamma(mean: float, se: float, score: Floats) -> Floats:
    from scipy.special import gammainccinv, ndtr

    return np.asarray(gammainccinv((mean / se) ** 2, ndtr(-score)) * se**2 / mean)


def _uniform(ends: Floats, score: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ends[0] + (ends[1] - ends[0]) * ndtr(score))


def _row(values: Floats, score: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(values[np.minimum((ndtr(score) * len(values)).astype(int), len(values) - 1)])
