"""Breeding in theory: the moments and generating functions of litters, and draws of many."""

from functools import lru_cache
from itertools import groupby

import numpy as np

from matrix.fates import Fates
from matrix.sampling.draws import binomial, spread, totals_of
from scenario.arrays import Floats, Ints
from scenario.sections.litter import Litter

ORDERS = np.arange(1, 5)


@lru_cache(maxsize=4096)
def factorial_moments(litter: Litter | None) -> Floats:
    """E[L], E[L(L-1)], and so on to the fourth. Thinning by k multiplies the r-th by k^r."""
    if litter is None:
        return np.zeros(len(ORDERS))
    if litter.distribution == "poisson":
        return np.asarray(litter.average**ORDERS, dtype=float)
    if litter.distribution == "binomial":
        trials, chance = litter.binomial
        return np.cumprod((trials + 1 - ORDERS) * chance)
    if litter.distribution == "negative-binomial":
        size, chance = litter.negative_binomial
        return np.cumprod((size - 1 + ORDERS) * (1 - chance) / chance, dtype=np.float64)
    smallest, chances = litter.table()
    sizes = smallest + np.arange(len(chances), dtype=float)
    return np.asarray(chances @ np.cumprod(sizes[:, None] + 1 - ORDERS, axis=1))


def chance_of_none(litter: Litter, each: Floats) -> Floats:
    """The chance that no newborn has a property that each has with chance `each`: g(1 - each)."""
    if litter.distribution == "poisson":
        return np.exp(-litter.average * each)
    if litter.distribution == "binomial":
        trials, chance = litter.binomial
        return (1 - chance * each) ** trials
    if litter.distribution == "negative-binomial":
        size, chance = litter.negative_binomial
        return (1 + (1 - chance) / chance * each) ** -size
    smallest, chances = litter.table()
    return np.asarray((1 - each) ** smallest * np.polynomial.polynomial.polyval(1 - each, chances))


def _draw_litters(rng: np.random.Generator, litter: Litter, litters: Ints, kept: Floats) -> Ints:
    """The total of so many litters, thinned by `kept` (which may pass 1 for Poisson litters)."""
    if litter.distribution == "poisson":
        return rng.poisson(litters * litter.average * kept)
    if litter.distribution == "binomial":
        trials, chance = litter.binomial
        return rng.binomial(litters * trials, chance * kept)
    if litter.distribution == "negative-binomial":
        size, chance = litter.negative_binomial
        return rng.poisson(rng.gamma(litters * size, (1 - chance) / chance) * kept)
    smallest, chances = litter.table()
    born = litters * smallest
    if len(sizes := np.flatnonzero(chances)) > 1 or sizes[0]:
        born = born + rng.multinomial(litters, chances[sizes]) @ sizes
    return rng.binomial(born, kept)


def draw_young(rng: np.random.Generator, year: Fates, females: Ints) -> Ints:
    young, size = np.zeros_like(females), year.cycle.offspring.shape[-2]
    for mothers in _alike(year):
        first = mothers[0]
        litter, offspring = year.cycle.litters[first], year.cycle.offspring[..., [first]]
        assert litter
        litters, chance = totals_of(females[:, mothers]), year.breeding[..., first]
        if (chance < 1).any():
            litters = binomial(rng, litters, chance)
        counted = offspring.sum(axis=-2, keepdims=True)
        if counted.any():
            kept = year.kept[..., first] * np.minimum(counted[..., 0, 0], 1)
            born = _draw_litters(rng, litter, litters, kept)
            site = slice(start := first - first % size, start + size)
            young[:, site] += spread(
                rng, born[:, None], offspring / np.where(counted > 0, counted, 1)
            )
    return young


def _alike(year: Fates) -> list[list[int]]:
    """Neighbouring classes of mothers with the same rates, whose litters can be drawn in one go."""
    rates, size = (year.breeding, year.kept, year.cycle.offspring), year.cycle.offspring.shape[-2]

    def kind(mother: int) -> object:
        own = (rate[..., mother].tobytes() for rate in rates)
        return mother // size, year.cycle.litters[mother], *own

    mothers = (mother for mother, litter in enumerate(year.cycle.litters) if litter)
    return [list(alike) for _, alike in groupby(mothers, kind)]
