"""Density dependence among the agents: smooth forms, Jensen's rule and ceilings, site by site."""

import math
import random

import numpy as np

from abm.agents import Animal, by_site
from abm.conditions import Conditions
from scenario.sections.mortality import CROWDING


def depress_rates(year: Conditions) -> None:
    rule = year.life.regulation
    with np.errstate(over="ignore"):
        pressures = (
            rule.strength * (year.totals / rule.capacity[year.step]) ** rule.theta
        ).tolist()
    if rule.model == "ricker":
        factors = [math.exp(-pressure) for pressure in pressures]
    elif rule.model == "beverton-holt":
        factors = [1 / (1 + pressure) for pressure in pressures]
    else:
        factors = [max(1 - pressure, 0) for pressure in pressures]
    if rule.on_recruitment:
        year.newborn_survival = year.scaled(year.newborn_survival, factors)
    else:
        year.survival = year.scaled(year.survival, factors)


def jensen(year: Conditions, animals: list[Animal], generator: random.Random) -> list[Animal]:
    """Give those that live an ordinary year. The rest stay as they are, or above K may go."""
    types = year.life.types
    capacities: list[float] = year.life.regulation.capacity[year.step].tolist()
    ordinary: list[float] = []  # the chance of it, by type
    for site, here in enumerate(by_site(animals, types)):
        room, hunted = 1 - year.totals[site] / capacities[site], year.harvest[types.at(site)]
        ordinary += [room / (1 - h) if h < 1 else 0.0 for h in hunted]
        if room < 0:
            crowding = _crowding_chance(year, types.at(site), -room)
            for animal in here:
                if animal.alive:
                    animal.risk_crowding(crowding)
    return [animal for animal in animals if generator.random() < ordinary[animal.type]]


def _crowding_chance(year: Conditions, site: slice, over: float) -> float:
    """The chance of removal that matches the equation's expected total."""
    rates, census, survival = year.biology.rates.at(site), year.census[site], year.survival[site]
    young = np.prod(
        [year.breeding[site], year.fertility[site], year.newborn_survival[site]], axis=0
    )
    young *= rates.offspring.sum(axis=0)
    if not year.life.breeds_first:
        young = survival * (young @ rates.moves)
    growth = np.dot(census, young + survival) - sum(census)
    spared = sum(census) - np.dot(census, year.harvest[site])
    return float(min(max(over * growth / spared, 0), 1)) if spared > 0 else 0.0


def ceiling(
    year: Conditions, animals: list[Animal], young: list[Animal], generator: random.Random
) -> int:
    """Remove the excess at random, and give its number."""
    rule, types, culled = year.life.regulation, year.life.types, 0
    for capacity, here, recruits in zip(
        rule.capacity[year.step].tolist(),
        by_site(animals, types),
        by_site(young, types),
        strict=True,
    ):
        if len(here) > capacity:
            exposed = [each for each in recruits if each.alive] if rule.on_recruitment else here
            for animal in generator.sample(exposed, min(len(here) - int(capacity), len(exposed))):
                animal.die(CROWDING)
                culled += 1
    return culled
