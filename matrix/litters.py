"""Litter distributions in theory: moments, generating functions, and sums of many litters."""

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.sections.litter import Litter

ORDERS = np.arange(1, 5)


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


def draw_young(rng: np.random.Generator, litter: Litter, litters: Ints, kept: Floats) -> Ints:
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
