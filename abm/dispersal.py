"""The dispersal routes from site to site that an agent may take."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scenario.arrays import Floats
from scenario.resolve.formulas.model import decided
from scenario.resolve.processes.dispersal import Routes


class Route(NamedTuple):
    chance: float
    survival: float  # of the journey
    type: int  # on arriving


@lru_cache(maxsize=16)
def routes_by_type(routes: Routes) -> dict[int, list[Route]]:
    """By the type that may take them."""
    return _listed(routes, routes.chance, routes.survival)


def routes_of_the_year(routes: Routes, decisions: Sequence[float]) -> dict[int, list[Route]]:
    made = np.array(decisions, dtype=float)
    chance = decided(routes.chance, routes.chance_from, made)
    chance = chance / np.maximum(np.bincount(routes.origin, chance), 1)[routes.origin]
    return _listed(routes, chance, decided(routes.survival, routes.survival_from, made))


def _listed(routes: Routes, chance: Floats, survival: Floats) -> dict[int, list[Route]]:
    columns = (chance, survival, routes.destination)
    return {
        type: list(map(Route, *(column[own].tolist() for column in columns)))
        for type, own in routes.by_origin.items()
    }
