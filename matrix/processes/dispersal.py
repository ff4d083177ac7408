"""Dispersal in theory: the matrix M of A = M (U + F), and its draw on counts.

This is the block form of Hunter and Caswell (2005), with demography first and then movement.
"""

from typing import Any

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.resolve.processes.dispersal import Routes


def movement(routes: Routes, types: int) -> Any:
    """M [to, from], sparse. A column falls short of 1 by the deaths on the way."""
    from scipy import sparse

    stay = np.maximum(1 - np.bincount(routes.origin, routes.chance, types), 0)
    return (sparse.diags_array(stay) + _arriving(routes, types)).tocsr()


def _arriving(routes: Routes, types: int) -> Any:
    from scipy import sparse

    places = (routes.destination, routes.origin)
    return sparse.csr_array((routes.chance * routes.survival, places), shape=(types, types))


def journeys(routes: Routes, counts: Floats, site: Ints) -> Floats:
    """[row; the deaths on the way, and then the arrivals at each site], expected."""
    leaving = counts[:, routes.origin] * routes.chance
    arrivals = np.zeros((site[-1] + 1, len(counts)))
    np.add.at(arrivals, site[routes.destination], (leaving * routes.survival).T)
    return np.column_stack([leaving @ (1 - routes.survival), arrivals.T])


def draw_dispersed(rng: np.random.Generator, routes: Routes, counts: Ints) -> Ints:
    """A multinomial for each type that may leave, and a binomial for each journey."""
    if not routes:
        return counts
    moved = counts.copy()
    for type, own in routes.by_origin.items():
        chances = routes.chance[own] / max(routes.chance[own].sum(), 1)
        leaving = rng.multinomial(counts[:, type], [*chances, 0])[:, :-1]
        moved[:, type] -= leaving.sum(axis=1)
        if (routes.survival[own] < 1).any():
            leaving = rng.binomial(leaving, routes.survival[own])
        for destination, arrived in zip(routes.destination[own], leaving.T, strict=True):
            moved[:, destination] += arrived
    return moved
