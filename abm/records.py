"""A Mesa run's records: its censuses, and what happened between them."""

from typing import Protocol

import numpy as np

from abm.agents import Animal
from abm.runs import Tally, tally_count
from scenario.resolve.life_cycle import LifeCycle
from scenario.sections.mortality import HARVEST, JOURNEY

_HARVESTED, _CAUSES = int(Tally.HARVESTED), int(Tally.CAUSES)  # looking a member up is slow


class Observer(Protocol):
    def arrived(self, animal: Animal, origin: str) -> None: ...
    def died(self, animal: Animal, cause: str, week: int | None) -> None: ...


class Records:
    def __init__(self, life: LifeCycle) -> None:
        self.life, self._types = life, len(life.types)
        self.censuses: list[list[int]] = []
        self.tallies: list[list[int]] = []
        self.genes: list[tuple[float, ...]] = []
        self.tally = [0] * tally_count(life)  # since the last census
        self.calendar = np.zeros(life.causes.hazards.shape[1:], dtype=np.int64)

    def count(self, animals: list[Animal]) -> list[int]:
        counts = [0] * self._types
        for animal in animals:
            counts[animal.type] += 1
        return counts

    def take_census(self, animals: list[Animal]) -> None:
        self.censuses.append(self.count(animals))
        self.tallies.append(self.tally)
        self.tally = [0] * len(self.tally)

    def death(self, cause: str, week: int | None) -> None:
        if cause == HARVEST:
            self.tally[_HARVESTED] += 1
        elif cause == JOURNEY and self.life.has_journeys:
            self.tally[Tally.LOST_ON_THE_WAY] += 1
        elif week is not None and cause in (causes := self.life.causes).names:
            number = causes.names.index(cause)
            self.tally[_CAUSES + number] += 1
            self.calendar[number, week - causes.weeks[0]] += 1

    def stay_empty(self) -> None:
        """Fill in the years after an extinction, in which only a quota's shortfall happens."""
        hunting = self.life.hunting
        for step in range(len(self.censuses) - 1, self.life.steps):
            if hunting.exists:
                self.tally[Tally.SHORTFALL] = hunting.unfilled(step)
            self.take_census([])
            self.genes += self.genes[-1:]
