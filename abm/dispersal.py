"""The dispersal routes from site to site that an agent may take."""

from functools import lru_cache
from typing import NamedTuple

from scenario.resolve.processes.dispersal import Routes


class Route(NamedTuple):
    chance: float
    survival: float  # of the journey
    type: int  # on arriving


@lru_cache(maxsize=16)
def routes_by_type(routes: Routes) -> dict[int, list[Route]]:
    """By the type that may take them."""
    columns = (routes.chance, routes.survival, routes.destination)
    return {
        type: list(map(Route, *(column[own].tolist() for column in columns)))
        for type, own in routes.by_origin.items()
    }
