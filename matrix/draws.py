"""Multinomial and hypergeometric draws on rows of counts."""

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError

_LARGEST_URN = 10**9  # NumPy's limit for drawing without replacement


def spread(rng: np.random.Generator, counts: Ints, flow: Floats) -> Ints:
    """Send each column of counts to the types in its column of a flow."""
    size, columns = flow.shape[-2:]
    arrived = np.zeros((len(counts), max(size, columns)), dtype=np.int64)
    for column, possible in enumerate(flow.T if flow.ndim == 2 else flow.max(axis=0).T):
        ways, first = possible.nonzero()[0], column - column % size
        if len(ways) == 1:
            arrived[:, first + ways[0]] += counts[:, column]
        elif len(ways) and counts[:, column].any():
            arrived[:, first + ways] += rng.multinomial(counts[:, column], flow[..., ways, column])
    return arrived


def sample(rng: np.random.Generator, stock: Ints, wanted: Ints) -> Ints:
    """Multivariate hypergeometric, a column at a time for all rows."""
    drawn, rows = np.zeros_like(stock), np.flatnonzero(wanted)
    stock, wanted = stock[rows], wanted[rows]
    rest = totals_of(stock)
    if rest.max(initial=0) >= _LARGEST_URN:
        raise InputError("the count projection takes quotas and ceilings below a billion animals")
    stock, taken = stock.T.copy(), np.zeros(stock.T.shape, dtype=np.int64)
    # The largest first: many rows then have their fill early, and cost nothing more.
    sizes = stock.sum(axis=1)
    for column in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        rest = rest - stock[column]
        (left,) = (stock[column] * (wanted > 0)).nonzero()
        taken[column, left] = rng.hypergeometric(stock[column, left], rest[left], wanted[left])
        wanted = wanted - taken[column]
    drawn[rows] = taken.T
    return drawn


def totals_of(counts: Ints) -> Ints:
    """Of each row; `sum` is slow along a short axis."""
    return np.asarray(np.einsum("rt->r", counts))
