"""Exact draws on small counts, where NumPy's samplers spend most of their time on setting up."""

from functools import partial

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.machine_code import cached, load

_BITS = 9  # of a number of trials
_compiled = partial(cached, nogil=True, error_model="numpy")


@_compiled
def binomial_quantiles(trials: Ints, chances: Floats, uniforms: Floats) -> Ints:
    """The rarer outcome is counted up until its distribution function passes the uniform.

    For fewer than 512 trials.
    """
    successes, masses = np.empty_like(trials), np.empty(len(trials))
    reciprocals = 1 / np.arange(1.0, trials.max() + 2)
    for cell in range(len(trials)):  # a power by squaring, in a loop that has no branch
        mass, square = 1.0, max(chances[cell], 1 - chances[cell])
        for bit in range(_BITS):
            mass, square = mass * (square if trials[cell] >> bit & 1 else 1.0), square * square
        masses[cell] = mass
    for cell in range(len(trials)):
        count, rarer, mass = trials[cell], min(chances[cell], 1 - chances[cell]), masses[cell]
        left, odds, found = uniforms[cell] - mass, rarer / (1 - rarer), 0
        while left >= 0 and found < count:
            mass *= odds * (count - found) * reciprocals[found]
            left, found = left - mass, found + 1
        successes[cell] = found if chances[cell] <= 0.5 else count - found
    return successes


@_compiled
def one_by_one(stock: Ints, wanted: Ints, uniforms: Floats) -> Ints:
    """Take so many from each row without replacement, with a uniform for each."""
    drawn, ends, used = np.zeros_like(stock), np.empty(stock.shape[1], np.int64), 0
    for row in range(len(stock)):
        total = 0
        for column in range(len(ends) if wanted[row] else 0):
            total += stock[row, column]
            ends[column] = total
        for taken in range(wanted[row]):
            place, column = int(uniforms[used] * (total - taken)), 0
            for other in range(len(ends)):
                column += ends[other] <= place
                ends[other] -= ends[other] > place
            drawn[row, column] += 1
            used += 1
    return drawn


_NONE = np.zeros(1, dtype=np.int64)
load(binomial_quantiles, lambda: binomial_quantiles(_NONE, np.zeros(1), np.zeros(1)))
load(one_by_one, lambda: one_by_one(_NONE[None], _NONE, np.zeros(0)))
