"""Independent random streams from one seed."""

import zlib

import numpy as np

from scenario.errors import whole_number


def entropy(seed: int, *purpose: str) -> list[int]:
    """Four words that depend on the seed and on what they are for, and on nothing else."""
    whole_number("seed", seed, 0)
    key = [zlib.crc32(word.encode()) for word in purpose]
    return list(np.random.SeedSequence(int(seed), spawn_key=key).generate_state(4).tolist())
