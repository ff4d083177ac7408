"""Density dependence among the agents: smooth forms, Jensen's rule and ceilings."""

import math
import random

import numpy as np

from abm.agents import Animal
from abm.conditions import Conditions
from scenario.sections.density import Density
from scenario.sections.mortality import CROWDING


def depress_rates(year: Conditions) -> None:
    density = year.life.scenario.density
    if density is None or density.strength is None:
        return
    pressure = density.strength * year.total
    factor = math.exp(-pressure) if density.model == "ricker" else 1 / (1 + pressure)
    if density.acts_on == "survival":
        year.survival = [chance * factor for chance in year.survival]
    else:
        year.newborn_survival = [chance * factor for chance in year.newborn_survival]


def jensen(year: Conditions, animals: list[Animal], chance: random.Random) -> list[Animal]:
    """Give those that live an ordinary year. The rest stay as they are, or above K may go."""
    room = 1 - year.total / year.life.capacity
    if room < 0:
        crowding = _crowding_chance(year)
        for animal in animals:
            if animal.alive:
                animal.risk_crowding(crowding)
    ordinary = [min(room / (1 - h), 1.0) if h < 1 else 0.0 for h in year.harvest]
    return [animal for animal in animals if chance.random() < ordinary[animal.type]]


def _crowding_chance(year: Conditions) -> float:
    """The chance of removal that matches the equation's expected total."""
    rates = year.biology.rates
    young = np.prod([year.breeding, year.fertility, year.newborn_survival], axis=0)
    young *= rates.offspring.sum(axis=0)
    if not year.life.breeds_first:
        young = year.survival * (young @ rates.moves)
    growth = np.dot(year.census, young + year.survival) - year.total
    spared = year.total - np.dot(year.census, year.harvest)
    excess = (year.total / year.life.capacity - 1) * growth
    return float(min(max(excess / spared, 0), 1)) if spared > 0 else 0.0


def ceiling(
    density: Density, animals: list[Animal], young: list[Animal], chance: random.Random
) -> int:
    """Remove the excess at random, and give its number."""
    exposed = young if density.acts_on == "recruitment" else animals
    excess = min(max(len(animals) - int(density.K or 0), 0), len(exposed))
    for animal in chance.sample(exposed, excess):
        animal.die(CROWDING)
    return excess
