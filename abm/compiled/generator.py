"""Chris Doty-Humphrey's SFC64 generator, bit for bit NumPy's, in lanes that run side by side.

A 64-bit output is used as two 32-bit draws, so chances resolve to 2^-32.
"""

from typing import Any

from abm.compiled.jit import compiled
from abm.compiled.layout import U, Work
from abm.compiled.vectors import load, store

LANES = 32
BLOCK = 1024  # animals whose draws are made together, and stay in the fastest cache
SPARE = 4 * BLOCK  # where the draws for `uniform` lie
CERTAIN = 1 << 32
_GOLDEN = U(0x9E3779B97F4A7C15)
_COUNTER, _LEFT = 0, 1


@compiled
def fill(work: Work, first: int, draws: int) -> None:
    """Make at least so many draws, from `work.draws[first]` on."""
    lanes, words, counter = work.lanes, work.words, work.counters[_COUNTER]
    a, b, c = load(lanes[0], 0, LANES), load(lanes[1], 0, LANES), load(lanes[2], 0, LANES)
    for start in range(first // 2, (first + draws + 1) // 2, LANES):
        bits = a + b + counter
        a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) ^ (c >> 40)) + bits
        store(words, start, bits)
        counter += 1
    store(lanes[0], 0, a)
    store(lanes[1], 0, b)
    store(lanes[2], 0, c)
    work.counters[_COUNTER] = counter


@compiled
def seed_run(work: Work, key: Any, replicate: int) -> None:
    for lane in range(LANES):
        work.lanes[0, lane], work.lanes[1, lane] = key[0], key[1]
        work.lanes[2, lane] = U(replicate * LANES + lane) * _GOLDEN
    work.counters[_COUNTER], work.counters[_LEFT] = 1, 0
    fill(work, 0, 2 * LANES * 18)  # discarded, to mix the lanes apart; NumPy discards 12


@compiled
def uniform(work: Work) -> float:
    """One draw on [0, 1), for code outside the hot loops."""
    left = work.counters[_LEFT]
    if left == 0:
        fill(work, SPARE, 2 * LANES)
        left = LANES
    work.counters[_LEFT] = left - 1
    return int(work.words[U(SPARE // 2 + left - 1)] >> U(11)) * 2.0**-53


@compiled
def threshold(chance: float) -> int:
    return int(chance * CERTAIN + 0.5)
