"""Survival and the move to the next class, as a draw on counts."""

import numpy as np

from matrix.fates import Fates
from matrix.sampling.draws import binomial, spread
from scenario.arrays import Ints


def draw_survivors(rng: np.random.Generator, year: Fates, counts: Ints) -> Ints:
    """Binomial(n_j, s_j) live, and are shared out by a multinomial on column j of the moves."""
    return spread(rng, binomial(rng, counts, year.survival), year.cycle.moves)
