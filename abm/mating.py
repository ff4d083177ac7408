"""Who breeds with whom, outside packs. Mates come from the same site, at the census."""

import random
from collections import Counter

from abm.agents import Animal, by_site
from scenario.resolve.life_cycle import LifeCycle


def choose_mates(
    life: LifeCycle, animals: list[Animal], generator: random.Random, choosy: bool
) -> None:
    assert life.mating
    mature, male, size = life.mature.tolist(), life.types.male.tolist(), life.types.each
    for animal in animals:
        if (mate := animal.mate) and not (
            life.mating.for_life
            and mate.alive
            and mature[animal.type]
            and mature[mate.type]
            and mate.type // size == animal.type // size
        ):
            animal.mate = None
    single = [animal for animal in animals if mature[animal.type] and animal.mate is None]
    for here in by_site(single, life.types):
        females = [animal for animal in here if not male[animal.type]]
        _pair(life, females, [animal for animal in here if male[animal.type]], generator, choosy)


def _pair(
    life: LifeCycle,
    females: list[Animal],
    males: list[Animal],
    generator: random.Random,
    choosy: bool,
) -> None:
    assert life.mating
    limit, for_life = life.mating.limit, life.mating.for_life
    if limit:  # so that a shortage falls on any of them alike
        generator.shuffle(females)
    served: Counter[Animal] = Counter()
    for female in females:
        if suitors := list(filter(female.accepts, males)) if choosy else males:
            female.mate = mate = female.choose_mate(suitors)
            if for_life:
                mate.mate = female
            served[mate] += 1
            if served[mate] == limit:
                males.remove(mate)
