"""Chris Doty-Humphrey's SFC64 generator, bit for bit NumPy's, in lanes that run side by side.

A 64-bit output is used as two 32-bit draws, so chances resolve to 2^-32.
"""

from typing import Any

from abm.compiled.jit import compiled
from abm.compiled.layout import U, Work

LANES = 32
BLOCK = 1024  # animals whose draws are made together, and stay in the fastest cache
SPARE = 4 * BLOCK  # where the draws for `uniform` lie
CERTAIN = 1 << 32
_GOLDEN = U(0x9E3779B97F4A7C15)
_COUNTER, _LEFT = 0, 1


@compiled
def fill(work: Work, first: int, draws: int) -> None:
    """Make at least so many draws, from `work.draws[first]` on."""
    a, b, c = work.lanes[0], work.lanes[1], work.lanes[2]
    for start in range(first // 2, (first + draws + 1) // 2, len(a)):
        words, counter = work.words[start:], U(work.counters[_COUNTER])
        for lane in range(len(a)):
            bits, b_now, c_now = a[lane] + b[lane] + counter, b[lane], c[lane]
            a[lane] = b_now ^ (b_now >> U(11))
            b[lane] = c_now + (c_now << U(3))
            c[lane] = ((c_now << U(24)) | (c_now >> U(40))) + bits
            words[lane] = bits
        work.counters[_COUNTER] += 1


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
    if work.counters[_LEFT] == 0:
        fill(work, SPARE, 2 * LANES)
        work.counters[_LEFT] = LANES
    work.counters[_LEFT] -= 1
    return float(work.words[SPARE // 2 + work.counters[_LEFT]] >> U(11)) * 2.0**-53


@compiled
def threshold(chance: float) -> int:
    return int(chance * CERTAIN + 0.5)
