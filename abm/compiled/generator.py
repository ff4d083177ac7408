"""Chris Doty-Humphrey's SFC64 generator, bit for bit NumPy's, and alias sampling on top of it.

A 64-bit output is used as two independent 32-bit draws, so chances resolve to 2^-32.
"""

from typing import Any

import numpy as np

from abm.compiled.jit import compiled
from scenario.arrays import Ints

State = tuple[Any, Any, Any, Any]  # four uint64, which a loop keeps in registers
Words = Any  # a uint64 array

CERTAIN = 1 << 32
_U = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)


@compiled
def load(words: Words) -> State:
    return words[0], words[1], words[2], words[3]


@compiled
def store(words: Words, state: State) -> None:
    words[0], words[1], words[2], words[3] = state


@compiled
def draw(state: State) -> tuple[int, int, State]:
    """Two draws from 0 to 2^32 - 1, and the next state."""
    a, b, c, counter = state
    bits = a + b + counter
    rotated = (c << _U(24)) | (c >> _U(40))
    following = (b ^ (b >> _U(11)), c + (c << _U(3)), rotated + bits, counter + _U(1))
    low: Any = np.int64(bits & _U(CERTAIN - 1))
    high: Any = np.int64(bits >> _U(32))
    return low, high, following


@compiled
def seed_run(words: Words, key: Words, replicate: int) -> None:
    state = (key[0], key[1], _U(replicate) * _GOLDEN, _U(1))
    for _ in range(20):  # to mix neighbouring replicates apart; NumPy discards 12
        state = draw(state)[2]
    store(words, state)


@compiled
def uniform(words: Words) -> float:
    """For code outside the hot loops."""
    low, high, state = draw(load(words))
    store(words, state)
    return ((high << 21) | (low >> 11)) * 2.0**-53


@compiled
def threshold(chance: float) -> int:
    return int(chance * CERTAIN + 0.5)


@compiled
def pick(alias: Ints, start: int, size: int, bits: int) -> int:
    """An outcome from the table in rows start to start + size, without a branch."""
    scaled = bits * size
    row = _U(start + (scaled >> 32))
    outcome: int = alias[row, _U(1) + _U((scaled & (CERTAIN - 1)) >= alias[row, 0])]
    return outcome
