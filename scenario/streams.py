"""Independent random streams from one seed."""

import zlib

import numpy as np

from scenario.errors import InputError


def entropy(seed: int, *purpose: str) -> list[int]:
    """Four words that depend on the seed and on what they are for, and on nothing else."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed = {seed!r}: must be a whole number, 0 or more")
    key = [zlib.crc32(word.encode()) for word in purpose]
    return list(np.random.SeedSequence(int(seed), spawn_key=key).generate_state(4).tolist())
