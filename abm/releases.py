"""Animals that are put in: the founders, and those released later."""

from collections.abc import Iterator, Sequence

import numpy as np

from scenario.arrays import Ints
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import Types

Group = tuple[int, int, int, int]  # type, territory or 0, count, age


class Arrivals:
    def __init__(self, life: LifeCycle) -> None:
        founders, self._types = life.founders, life.types
        self._sexed: list[Group] = np.column_stack([founders.groups, founders.ages]).tolist()
        self.known: list[int] = founders.known.tolist()  # by type, without the unsexed
        self._unsexed = _groups(founders.unsexed, life.types)
        self._supplies: list[list[int]] = life.supplies.tolist()
        self.released: dict[int, list[Group]] = {  # by step
            step: _groups(life.releases[step], life.types)
            for step in np.flatnonzero(life.releases.any(axis=1)).tolist()
        }

    def of_the_year(self, step: int, decisions: Sequence[float]) -> list[Group]:
        groups = self.released.get(step, [])
        for type, number in self._supplies:
            if count := int(decisions[number]):
                groups = [*groups, (type, 0, count, self._types.described[type].age)]
        return groups

    def founders(self, rng: np.random.Generator) -> Iterator[Group]:
        yield from self._sexed
        for type, _, count, age in self._unsexed:
            males = int(rng.binomial(count, 0.5))
            yield type, 0, count - males, age
            yield self._types.brother.item(type), 0, males, age


def _groups(counts: Ints, types: Types) -> list[Group]:
    return [
        (type, 0, int(counts[type]), types.described[type].age)
        for type in counts.nonzero()[0].tolist()
    ]
