"""Counting the animals by type."""

from typing import Any

from abm.compiled.generator import BLOCK
from abm.compiled.jit import compiled
from abm.compiled.layout import TYPE, Plan, U, Work

BINS = 4
_FEW_TYPES = 4


@compiled
def take_census(plan: Plan, work: Work, count: int, census: Any) -> None:
    _count_types(work, count, census)
    work.totals[0] = count
    for site in range(plan.sites if plan.sites > 1 else 0):
        work.totals[site] = 0
        for type in range(site * plan.each, (site + 1) * plan.each):
            work.totals[site] += census[type]


@compiled
def _count_types(work: Work, count: int, census: Any) -> None:
    animals, bins = work.animals, work.bins
    for type in range(len(census)):
        census[type] = 0
    if len(census) <= _FEW_TYPES:  # a pass for all but the first, which vectors make short
        census[0] = count
        for start in range(0, count, BLOCK):
            block = animals[start : min(start + BLOCK, count)]
            for type in range(1, len(census)):
                found = 0
                for index in range(len(block)):
                    found += block[index] & TYPE == type
                census[type] += found
                census[0] -= found
        return
    if count < BINS * len(census):
        for index in range(count):
            census[animals[U(index)] & TYPE] += 1
        return
    # Neighbours are mostly of one type; on a single counter each would wait for the last.
    for index in range(count):
        bins[(animals[U(index)] & TYPE) * BINS + (index & (BINS - 1))] += 1
    for index in range(len(bins)):
        census[index // BINS] += bins[index]
        bins[index] = 0
