"""Walker's alias tables, with which any distribution costs one draw and no search."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from abm.compiled.generator import CERTAIN
from abm.compiled.jit import compiled
from abm.compiled.layout import ENTRY, U
from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.limits import MAX_LITTER
from scenario.sections.litter import Litter

ALWAYS_ZERO = 1  # the table of one entry at the start


@compiled
def pick(alias: Ints, table: int, draw: int) -> int:
    scaled = draw * (table & (CERTAIN - 1))
    entry = ((table >> 32) + (scaled >> 32)) * ENTRY
    outcome: int = alias[U(entry + 1 + ((scaled & (CERTAIN - 1)) >= alias[U(entry)]))]
    return outcome


class AliasTables:
    def __init__(self) -> None:
        self._entries = [(0, 0, 0, 0)]
        self._known: dict[tuple[int, bytes], int] = {}
        self._packed = np.zeros(0, dtype=np.int64)

    def add(self, first: int, chances: Floats) -> int:
        """The name of the table of outcomes first, first + 1, ..."""
        key = (first, chances.tobytes())
        if key not in self._known:
            self._known[key] = self.of(np.arange(first, first + len(chances)), chances)
        return self._known[key]

    def copy(self) -> "AliasTables":
        other = AliasTables()
        other._entries, other._known = self._entries.copy(), self._known.copy()
        other._packed = self._packed
        return other

    def packed(self) -> Ints:
        if added := self._entries[len(self._packed) // ENTRY :]:
            self._packed = np.append(self._packed, added)
        return self._packed

    def of(self, values: Ints, chances: Floats) -> int:
        if not len(possible := np.flatnonzero(chances)):
            return ALWAYS_ZERO
        outcomes = values[possible].tolist()
        heights = (chances[possible] / chances.sum() * len(possible)).tolist()
        entries = [(CERTAIN, outcome, outcome, 0) for outcome in outcomes]
        short = [index for index, height in enumerate(heights) if height < 1]
        tall = [index for index, height in enumerate(heights) if height >= 1]
        while short and tall:
            low, high = short.pop(), tall.pop()
            entries[low] = (round(heights[low] * CERTAIN), outcomes[low], outcomes[high], 0)
            heights[high] -= 1 - heights[low]
            (short if heights[high] < 1 else tall).append(high)
        self._entries += entries
        return (len(self._entries) - len(entries)) << 32 | len(entries)


@lru_cache(maxsize=1024)
def thinned_litter(litter: Litter, kept: float) -> tuple[int, Floats]:
    """Smallest size and the chances from there up, if each newborn is kept with this chance.

    A Poisson litter's `kept` may pass 1. The formulas spare loading scipy.stats.
    """
    mean = litter.average * kept
    if mean == 0:
        return 0, np.ones(1)
    if litter.distribution == "poisson":
        return _window(mean, mean, math.inf, lambda k: xlogy(k, mean) - gammaln(k + 1))
    if litter.distribution == "negative-binomial":
        size = litter.negative_binomial[0]
        failure = mean / (mean + size)
        return _window(
            mean,
            mean / (1 - failure),
            math.inf,
            lambda k: gammaln(k + size) - gammaln(k + 1) + xlogy(k, failure),
        )
    if litter.distribution == "binomial":
        return _binomial(litter.binomial[0], litter.binomial[1] * kept)
    smallest, chances = litter.table()
    thinned = np.zeros(smallest + len(chances))
    for index in np.flatnonzero(chances):
        first, its_chances = _binomial(smallest + int(index), min(kept, 1))  # past 1 by rounding
        thinned[first : first + len(its_chances)] += chances[index] * its_chances
    return 0, thinned


def _binomial(trials: int, chance: float) -> tuple[int, Floats]:
    def log_chance(k: Ints) -> Any:
        ways = -gammaln(k + 1) - gammaln(trials - k + 1)
        return ways + xlogy(k, chance) + xlog1py(trials - k, -chance)

    return _window(trials * chance, trials * chance * (1 - chance), trials, log_chance)


def _window(
    mean: float, variance: float, top: float, log_chance: Callable[[Ints], Any]
) -> tuple[int, Floats]:
    """The sizes that hold all of a distribution but for far less than a draw resolves."""
    reach = 10 * math.sqrt(variance) + 40 * max(variance / mean if mean else 0, 1)
    low, high = int(max(mean - reach, 0)), int(min(mean + reach, top))
    if high > MAX_LITTER:
        raise InputError(
            f"a litter with a mean of {mean:g} can pass the limit of {MAX_LITTER:,} young; "
            "use the count projection (`wildpop simulate --engine counts`)"
        )
    logs = log_chance(np.arange(low, high + 1))
    chances = np.exp(logs - logs.max())
    chances[chances < 1e-18] = 0
    return low, chances / chances.sum()
