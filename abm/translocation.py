"""Catching agents at one site, and setting them free at another."""

import random

from abm.agents import Animal
from abm.conditions import Conditions
from abm.dispersal import Route


def translocate(year: Conditions, animals: list[Animal], generator: random.Random) -> None:
    for each in year.life.translocations:
        if wanted := int(year.decisions[each.count_from]):
            bound_for = dict(zip(each.origin.tolist(), each.destination.tolist(), strict=True))
            stock = [animal for animal in animals if animal.alive and animal.type in bound_for]
            for animal in generator.sample(stock, min(wanted, len(stock))):
                animal.travel(Route(1, year.decisions[each.survival_from], bound_for[animal.type]))
