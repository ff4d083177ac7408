"""The year that the agents face: each type's chances, fixed from the census before any draw."""

import math
from functools import lru_cache
from itertools import accumulate

import numpy as np

from scenario.arrays import Floats
from scenario.resolve.climate import YearRates
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.vital_rates import VitalRates

Choices = tuple[list[int], list[float]]  # outcomes, and their cumulative chances


def choices(chances: Floats, first: int = 0) -> Choices:
    possible = np.flatnonzero(chances)
    return (possible + first).tolist(), list(accumulate(chances[possible].tolist()))


class Biology:
    """One environmental state's tables as plain lists, which agents read fastest."""

    def __init__(self, rates: VitalRates) -> None:
        self.rates = rates
        self.litters = rates.litters
        self.moves = [choices(column) for column in rates.moves.T]
        self.offspring = [choices(column) for column in rates.offspring.T]
        self.litter_tables: list[Choices | None] = []
        for litter in rates.litters:
            if litter and litter.distribution in ("fixed", "tabulated", "truncated-poisson"):
                smallest, chances = litter.table()
                self.litter_tables.append(choices(chances, smallest))
            else:
                self.litter_tables.append(None)


biology_of = lru_cache(maxsize=64)(Biology)  # every run of a scenario needs the same


class Conditions:
    """Lists by type. `survival` is the chance of an animal that the hunters missed."""

    def __init__(
        self, life: LifeCycle, biology: Biology, rates: YearRates, step: int, census: list[int]
    ) -> None:
        self.life, self.biology, self.census = life, biology, census
        self.total = sum(census)
        self.survival: list[float] = rates.survival[step].tolist()
        self.breeding: list[float] = rates.breeding[step].tolist()
        self.newborn_survival: list[float] = rates.newborn_survival[step].tolist()
        self.fertility: list[float] = rates.fertility[step].tolist()
        self.harvest = [0.0] * len(census)
        self._feel_density()
        if life.scenario.needs_mate and not np.dot(census, life.mature & life.types.male):
            self.breeding = [0.0] * len(census)

    def _feel_density(self) -> None:
        density = self.life.scenario.density
        if density is None or density.strength is None:
            return
        pressure = density.strength * self.total
        factor = math.exp(-pressure) if density.model == "ricker" else 1 / (1 + pressure)
        if density.acts_on == "survival":
            self.survival = [chance * factor for chance in self.survival]
        else:
            self.newborn_survival = [chance * factor for chance in self.newborn_survival]

    def feel_harvest(self, shares: list[float]) -> None:
        """Overall survival is min(S0 (1 - (1 - C) h), 1 - h), so the spared may do better."""
        self.harvest = shares
        if relief := self.life.hunting.compensation:
            self.survival = [
                min(natural * (1 - (1 - relief) * h) / (1 - h), 1.0) if h < 1 else natural
                for natural, h in zip(self.survival, shares, strict=True)
            ]

    def leslie_chances(self) -> list[float]:
        """Jensen: the chance that an unharvested animal lives an ordinary year."""
        room = 1 - self.total / self.life.capacity
        return [min(room / (1 - h), 1.0) if h < 1 else 0.0 for h in self.harvest]

    def removal_chance(self) -> float:
        """Jensen above K: the chance of removal that matches the equation's expected total."""
        rates = self.biology.rates
        young = np.prod([self.breeding, self.fertility, self.newborn_survival], axis=0)
        young *= rates.offspring.sum(axis=0)
        if not self.life.breeds_first:
            young = self.survival * (young @ rates.moves)
        growth = np.dot(self.census, young + self.survival) - self.total
        spared = self.total - np.dot(self.census, self.harvest)
        excess = (self.total / self.life.capacity - 1) * growth
        return float(min(max(excess / spared, 0), 1)) if spared > 0 else 0.0
