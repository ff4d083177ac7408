"""Animals that are put in: the founders, and those released later."""

from collections.abc import Iterator

import numpy as np

from scenario.resolve.life_cycle import LifeCycle

Group = tuple[int, int, int, int]  # type, territory or 0, count, age


def founders(life: LifeCycle, rng: np.random.Generator) -> Iterator[Group]:
    yield from np.column_stack([life.founders.groups, life.founders.ages]).tolist()
    for type in life.founders.unsexed.nonzero()[0].tolist():
        count = int(life.founders.unsexed[type])
        males = int(rng.binomial(count, 0.5))
        yield type, 0, count - males, life.types.described[type].age
        yield int(life.types.brother[type]), 0, males, life.types.described[type].age


def released(life: LifeCycle, step: int) -> Iterator[Group]:
    for type in life.releases[step].nonzero()[0].tolist():
        yield type, 0, int(life.releases[step, type]), life.types.described[type].age
