"""Multinomial and hypergeometric draws on rows of counts."""

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError

_LARGEST_URN = 10**9  # NumPy's limit for drawing without replacement


def spread(rng: np.random.Generator, counts: Ints, shares: Floats) -> Ints:
    """Send each column of counts to the types in its column of `shares` [..., to, from]."""
    arrived = np.zeros((len(counts), shares.shape[-2]), dtype=np.int64)
    for column, possible in enumerate(shares.T if shares.ndim == 2 else shares.max(axis=0).T):
        ways = np.flatnonzero(possible)
        if len(ways) == 1:
            arrived[:, ways[0]] += counts[:, column]
        elif len(ways):
            arrived[:, ways] += rng.multinomial(counts[:, column], shares[..., ways, column])
    return arrived


def sample(rng: np.random.Generator, stock: Ints, wanted: Ints) -> Ints:
    """Multivariate hypergeometric, a column at a time for all rows."""
    drawn, rows = np.zeros_like(stock), np.flatnonzero(wanted)
    stock, wanted = stock[rows], wanted[rows]
    rest = totals_of(stock)
    if rest.max(initial=0) >= _LARGEST_URN:
        raise InputError("the count projection takes quotas and ceilings below a billion animals")
    for column in np.flatnonzero(np.einsum("rt->t", stock)):
        rest = rest - stock[:, column]
        drawn[rows, column] = taken = rng.hypergeometric(stock[:, column], rest, wanted)
        wanted = wanted - taken
    return drawn


def totals_of(counts: Ints) -> Ints:
    """Of each row; `sum` is slow along a short axis."""
    return np.asarray(np.einsum("rt->r", counts))
