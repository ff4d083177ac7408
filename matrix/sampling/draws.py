"""Binomial, multinomial and hypergeometric draws on rows of counts.

Counts are [run, type], and lie in memory type by type: NumPy is slow along a short axis.
"""

import numpy as np

from scenario.arrays import Floats, Ints

_LARGEST_URN = 10**9  # NumPy's limit for drawing without replacement
# On average and at most: up to these `small_draws` is the faster, and worth loading Numba for.
_FEW, _MOST_TRIALS = 64, 511


def binomial(rng: np.random.Generator, counts: Ints, chances: Floats) -> Ints:
    few = 0 < counts.sum() <= _FEW * counts.size and counts.max() <= _MOST_TRIALS
    if not (few and chances.min() >= 0 and chances.max() <= 1):
        return rng.binomial(counts, chances)  # which refuses what is no chance
    from matrix.sampling.small_draws import binomial_quantiles

    each = np.broadcast_to(chances, counts.shape).flatten("F")
    drawn: Ints = binomial_quantiles(counts.ravel("F"), each, rng.random(counts.size))
    return drawn.reshape(counts.shape, order="F")


def spread(rng: np.random.Generator, counts: Ints, flow: Floats) -> Ints:
    """Send each column of counts to the types in its column of a flow."""
    size, columns = flow.shape[-2:]
    arrived = np.zeros((len(counts), max(size, columns)), dtype=np.int64, order="F")
    for column, possible in enumerate(flow.T if flow.ndim == 2 else flow.max(axis=0).T):
        ways, first = possible.nonzero()[0], column - column % size
        if len(ways) == 1:
            arrived[:, first + ways[0]] += counts[:, column]
        elif len(ways) == 2:
            one = binomial(rng, counts[:, column], np.minimum(flow[..., ways[0], column], 1))
            arrived[:, first + ways[0]] += one
            arrived[:, first + ways[1]] += counts[:, column] - one
        elif len(ways) and counts[:, column].any():
            arrived[:, first + ways] += rng.multinomial(counts[:, column], flow[..., ways, column])
    return arrived


def sample(rng: np.random.Generator, stock: Ints, wanted: Ints) -> Ints:
    """Multivariate hypergeometric: a few one by one, and more a column at a time for all rows."""
    if 0 < wanted.sum() <= _FEW * np.count_nonzero(wanted) and stock.max() < _LARGEST_URN:
        from matrix.sampling.small_draws import one_by_one

        return np.asfortranarray(
            one_by_one(np.ascontiguousarray(stock), wanted.copy(), rng.random(wanted.sum()))
        )
    drawn, rows = np.zeros_like(stock), np.flatnonzero(wanted)
    drawn[rows], stock, wanted = _narrowed(rng, stock[rows], wanted[rows])
    rest = totals_of(stock)
    stock, taken = stock.T.copy(), np.zeros(stock.T.shape, dtype=np.int64)
    # The largest first: many rows then have their fill early, and cost nothing more.
    sizes = stock.sum(axis=1)
    for column in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
        rest = rest - stock[column]
        (left,) = (stock[column] * (wanted > 0)).nonzero()
        taken[column, left] = rng.hypergeometric(stock[column, left], rest[left], wanted[left])
        wanted = wanted - taken[column]
    drawn[rows] += taken.T
    return drawn


def _narrowed(rng: np.random.Generator, stock: Ints, wanted: Ints) -> tuple[Ints, Ints, Ints]:
    """Shrink the urns that are too large for NumPy. Return what is taken, left and still wanted.

    Each animal is marked with one chance. If too many are, the sample is drawn among those.
    Otherwise all of them are taken, and the rest of the sample comes from the others.
    """
    taken = np.zeros_like(stock)
    while len(rows := np.flatnonzero((totals_of(stock) >= _LARGEST_URN) & (wanted > 0))):
        chance = np.minimum(wanted[rows] / totals_of(stock[rows]), 1 - 1e-15)
        marked = rng.binomial(stock[rows], chance[:, None])
        too_many = (totals_of(marked) > wanted[rows])[:, None]
        stock[rows] = np.where(too_many, marked, stock[rows] - marked)
        taken[rows] += marked * ~too_many
        wanted[rows] -= totals_of(marked * ~too_many)
    return taken, stock, wanted


def totals_of(counts: Ints) -> Ints:
    """Of each row."""
    return np.asarray(np.einsum("rt->r", counts))
