"""The year that the agents face: each type's chances, fixed from the census before any draw."""

import random
from bisect import bisect
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from math import exp
from typing import Protocol

import numpy as np

from abm.survival import Mortality
from scenario.arrays import Floats
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.vital_rates import VitalRates

_SMALL_LITTER = 10.0  # a Poisson mean below which one call to NumPy is slower than a loop


class Choices:
    def __init__(self, chances: Floats, first: int = 0) -> None:
        possible = np.flatnonzero(chances)
        self.outcomes: list[int] = (possible + first).tolist()
        self.cumulative = list(accumulate(chances[possible].tolist()))
        self.only = self.outcomes[0] if len(self.outcomes) == 1 else None

    def draw(self, generator: random.Random) -> int:
        if self.only is not None:
            return self.only
        return self.outcomes[bisect(self.cumulative, generator.random() * self.cumulative[-1])]


class Biology:
    """One environmental state's tables as plain lists, which agents read fastest."""

    def __init__(self, rates: VitalRates) -> None:
        self.rates = rates
        self.moves, self.offspring = (
            [
                Choices(to, type - type % len(to)) if to.any() else None
                for type, to in enumerate(flow.T)
            ]
            for flow in (rates.moves, rates.offspring)
        )
        self.share_counted: list[float] = rates.offspring.sum(axis=0).tolist()
        self.poisson = [not litter or litter.distribution == "poisson" for litter in rates.litters]
        self.litter_tables: list[Choices | None] = []
        for litter in rates.litters:
            if litter and litter.tabulated:
                smallest, chances = litter.table()
                self.litter_tables.append(Choices(chances, smallest))
            else:
                self.litter_tables.append(None)


biology_of = lru_cache(maxsize=64)(Biology)  # every run of a scenario needs the same


class Conditions:
    """Lists by type, which each process then adjusts."""

    survival: list[float]
    breeding: list[float]
    newborn_survival: list[float]
    fertility: list[float]
    decisions: Sequence[float] = ()  # of management, by their numbers

    def __init__(
        self, life: LifeCycle, biology: Biology, rates: Floats, step: int, census: list[int]
    ) -> None:
        self.life, self.biology, self.step, self.census = life, biology, step, census
        size, self.totals = life.types.each, [sum(census)]
        if size < len(census):
            self.totals = [sum(census[at : at + size]) for at in range(0, len(census), size)]
        self.survival, self.breeding, self.newborn_survival, self.fertility = rates[step].tolist()
        self.harvest = [0.0] * len(census)

    def scaled(self, rates: list[float], by_site: Sequence[float]) -> list[float]:
        size = self.life.types.each
        return [rate * by_site[type // size] for type, rate in enumerate(rates)]


class World(Protocol):
    random: random.Random
    rng: np.random.Generator
    mortality: Mortality
    conditions: Conditions


class Rates:
    """This year's vital rates for the animals of one class and role."""

    __slots__ = ("_type", "_world")

    def __init__(self, world: World, type: int) -> None:
        self._world, self._type = world, type

    def __repr__(self) -> str:
        names = ("survival", "breeding", "fertility", "newborn_survival")
        return f"Rates({', '.join(f'{name}={getattr(self, name):.4g}' for name in names)})"

    @property
    def survival(self) -> float:
        """To the next census, for an animal that the hunters missed."""
        return self._world.conditions.survival[self._type]

    @property
    def breeding(self) -> float:
        """The chance of having a litter."""
        return self._world.conditions.breeding[self._type]

    @property
    def fertility(self) -> float:
        """The mean litter."""
        return self._world.conditions.fertility[self._type]

    @property
    def newborn_survival(self) -> float:
        return self._world.conditions.newborn_survival[self._type]

    @property
    def share_counted(self) -> float:
        """Of the newborns: a model of females leaves the sons out."""
        return self._world.conditions.biology.share_counted[self._type]

    def draw_litter(self) -> int:
        world, type = self._world, self._type
        year = world.conditions
        if year.biology.poisson[type]:
            mean = year.fertility[type]
            if not 0.0 <= mean < _SMALL_LITTER:
                return int(world.rng.poisson(mean))
            # Count the events of a Poisson process, whose gaps are -log of uniform draws.
            size, left, end = 0, world.random.random(), exp(-mean)
            while left > end:
                size, left = size + 1, left * world.random.random()
            return size
        if table := year.biology.litter_tables[type]:
            return table.draw(world.random)
        litter = year.biology.rates.litters[type]
        assert litter
        if litter.distribution == "binomial":
            return int(world.rng.binomial(*litter.binomial))
        shape = litter.negative_binomial[0]
        return int(world.rng.negative_binomial(shape, shape / (shape + year.fertility[type])))

    def draw_cause_and_week(self) -> tuple[str, int | None]:
        """For an animal that is known to die this year."""
        world = self._world
        last_class = world.conditions.biology.moves[self._type] is None
        return world.mortality.cause_and_week(self._type, last_class, world.random)
