"""The ways from site to site that an agent may take."""

from functools import lru_cache
from typing import NamedTuple

from scenario.resolve.dispersal import Routes


class Way(NamedTuple):
    chance: float
    survival: float  # of the journey
    type: int  # on arriving


@lru_cache(maxsize=16)
def ways_of(routes: Routes) -> dict[int, list[Way]]:
    """By the type that may take them."""
    columns = (routes.chance, routes.survival, routes.destination)
    return {
        type: list(map(Way, *(column[own].tolist() for column in columns)))
        for type, own in routes.by_origin.items()
    }
