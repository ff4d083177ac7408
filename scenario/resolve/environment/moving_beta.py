"""A rate's yearly variation about a mean that is not the stated one, such as a run's own draw."""

import math
from functools import lru_cache

import numpy as np

from scenario.arrays import Floats
from scenario.resolve.environment.beta import FERTILITY_TOP

_WIDEST = 0.9  # of the largest SD that a beta can have, near which it is almost a coin's toss
_REACH, _PIECES = 6, 256  # the table has scores up to this size, in so many pieces
_MEANS, _LARGEST = 64, 1000  # and so many steps of the mean, which reach this many SDs


def keeps_sd(sd: Floats | float, top: float) -> tuple[Floats, Floats]:
    """Return the least and the greatest mean that can have this SD.

    The rate lies between 0 and `top`. If that is infinite, the range ends 5 SD above the mean.
    """
    if math.isinf(top):
        return np.asarray(sd) / (FERTILITY_TOP * _WIDEST**2), np.array(top)
    least = top / 2 * (1 - np.sqrt(np.maximum(1 - (2 * sd / (_WIDEST * top)) ** 2, 0)))
    return least, top - least


def exact(mean: Floats, sd: Floats | float, top: float, score: Floats) -> Floats:
    """Return the rate at a standard normal score. NaN stands for the mean.

    It is a beta with this mean and SD. Nearer an end than `keeps_sd` allows, the last such beta
    is pressed towards that end. A mean past `top` does not vary.
    """
    from scipy.special import betaincinv, ndtr

    inner = np.clip(mean, *keeps_sd(sd := np.maximum(sd, 1e-6), top))
    end = inner + FERTILITY_TOP * sd if math.isinf(top) else top
    size, share = inner * (end - inner) / sd**2 - 1, inner / end
    chance = ndtr(np.clip(score, -_REACH, _REACH))
    swing = end * betaincinv(size * share, size * (1 - share), chance) - inner
    room = np.where(mean > inner, np.maximum(end - mean, 0) / (end - inner), mean / inner)
    return np.where(np.isnan(score), mean, np.clip(mean + swing * room, 0, np.maximum(mean, end)))


def at(mean: Floats, sd: float, top: float, score: Floats) -> Floats:
    """The same from a table, which is many times as fast. It is linear between its means.

    An axis along which neither the mean nor the score differs may come back with a length of 1.
    """
    table, first, stride = _table(sd, top)
    for axis in np.flatnonzero(np.array(mean.shape) > 1)[::-1]:  # years and types often share it
        if (mean == (shared := mean.take([0], axis))).all():
            mean = shared
    within, calm = np.minimum(mean, top), np.isnan(score)
    score = np.where(calm, 0, score) if calm.any() else score
    with np.errstate(divide="ignore"):
        row = (_spaced(within, top) - (first - stride)) * (1 / stride)
    place = (np.clip(score, -_REACH, _REACH) + _REACH) * (_PIECES / (2 * _REACH))
    piece = np.minimum(place.astype(np.intp), _PIECES - 1)
    cell = table.take(np.clip(row, 0, _MEANS + 1).astype(np.intp) * _PIECES + piece, axis=0)
    swing = (cell[..., 0] * within + cell[..., 1]) * (place - piece)
    swing += cell[..., 2] * within + cell[..., 3]
    rate = np.clip(mean + swing, 0, np.maximum(mean, top))  # which only takes off rounding error
    return np.where(calm, mean, rate) if calm.any() else rate


def _spaced(mean: Floats, top: float) -> Floats:
    """The table's means are evenly spaced on this scale, as shapes change fastest at the ends."""
    return np.log(mean if math.isinf(top) else mean / (top - mean))


@lru_cache(maxsize=64)
def _table(sd: float, top: float) -> tuple[Floats, float, float]:
    """Return the coefficients of the swing about the mean, and the first mean and step, spaced."""
    unbounded, (least, most) = math.isinf(top), keeps_sd(sd, top)
    first, last = _spaced(np.array([least, _LARGEST * sd if unbounded else most]), top)
    spaced, stride = np.linspace(first, max(last, first + 0.01), _MEANS + 1, retstep=True)
    means = np.exp(spaced) if unbounded else top / (1 + np.exp(-spaced))
    means = np.concatenate([[0], means, [2 * means[-1] if unbounded else top]])[:, None]
    swings = exact(means, sd, top, np.linspace(-_REACH, _REACH, _PIECES + 1)) - means
    if unbounded:  # so far from 0, a larger mean only shifts the beta
        swings[-1] = swings[-2]
    slopes = np.diff(swings, axis=0) / np.diff(means, axis=0)
    levels = swings[:-1] - slopes * means[:-1]
    parts = np.diff(slopes), np.diff(levels), slopes[:, :-1], levels[:, :-1]
    return np.stack(parts, axis=-1).reshape(-1, 4), float(first), float(stride)
