"""The median of any number of runs, from a tally whose length is fixed."""

import math
from bisect import bisect_right

import numpy as np
from scipy.special import bdtr

from scenario.arrays import Ints

# Sizes below 10,000 have a cell each. Larger ones share a cell with those that round to the same
# four digits, so each further power of ten, up to the largest in 64 bits, takes 9,000 more.
_EXACT, _A_DECADE = 10_000, 9000
_BEGINS = _EXACT * 10 ** np.arange(15)
_CELLS = _EXACT + _A_DECADE * len(_BEGINS)


def tally_of(sizes: Ints) -> Ints:
    """Return the number of runs in each cell. The tallies of two batches can be added."""
    dropped = np.searchsorted(_BEGINS, sizes, side="right")  # digits
    unit = 10**dropped
    return np.bincount(_A_DECADE * dropped + (sizes + unit // 2) // unit, minlength=_CELLS)


def median_of(tally: Ints, tail: float = 0.025) -> tuple[float, float, float]:
    """Return the median, and limits that miss it on each side with a chance of at most `tail`.

    The limits are order statistics, which need no assumption about the distribution. They are NaN
    where the runs are too few.
    """
    so_far = tally.cumsum()
    runs = int(so_far[-1])

    def ranked(rank: int, edge: int = 0) -> float:
        """Return the size of that run, counted from 1, or the lower or upper edge of its cell."""
        cell = int(np.searchsorted(so_far, rank))
        dropped = max((cell - _EXACT) // _A_DECADE + 1, 0)
        unit = 10**dropped
        return float((cell - _A_DECADE * dropped) * unit + edge * (unit // 2))

    median = (ranked((runs + 1) // 2) + ranked(runs // 2 + 1)) / 2
    # The run of rank r lies above the true median only if fewer than r runs lie at or below it.
    rank = bisect_right(range(runs), tail, key=lambda below: float(bdtr(below, runs, 0.5)))
    if not rank:
        return median, math.nan, math.nan
    return median, ranked(rank, -1), ranked(runs + 1 - rank, 1)


def median_change(tally: Ints, base: Ints) -> tuple[float, float, float]:
    """Return the change in the median, with an interval of at least 95% however the runs pair."""
    (new, low, high), (old, least, most) = (median_of(each, 0.0125) for each in (tally, base))
    return new - old, low - most, high - least
