"""What breeding needs beyond the mother herself."""

from itertools import compress

from abm.conditions import Conditions


def require_a_mate(year: Conditions) -> None:
    types = year.life.types
    sires = (year.life.mature & types.male).tolist()
    present = [
        any(compress(year.census[site], sires[site])) for site in map(types.at, range(types.sites))
    ]
    if not all(present):
        year.breeding = year.scaled(year.breeding, present)
