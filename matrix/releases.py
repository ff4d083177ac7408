"""Animals that are put in. Releases are certain, so only the founders' sexes add variance."""

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.resolve.founders import Founders


def _sexing(founders: Founders) -> Ints:
    """[from, to]: what it does to the counts if one founder of unstated sex is a male."""
    same = np.eye(len(founders.brother), dtype=np.int64)
    return same[founders.brother] - same


def founder_covariance(founders: Founders) -> Floats:
    """sum_j (n_j / 4) d_j d_j': a fair coin splits the n_j, and d_j turns one into a male."""
    return np.asarray(_sexing(founders).T * (founders.unsexed / 4) @ _sexing(founders))


def draw_founders(rng: np.random.Generator, founders: Founders, runs: int) -> Ints:
    unsexed = np.flatnonzero(founders.unsexed)
    males = rng.binomial(founders.unsexed[unsexed], 0.5, size=(runs, len(unsexed)))
    return np.asarray(founders.known + founders.unsexed + males @ _sexing(founders)[unsexed])
