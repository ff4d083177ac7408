"""Who breeds with whom, outside packs. Mates are chosen from the census that began the year."""

import random
from collections import Counter

from abm.agents import Animal
from scenario.resolve.life_cycle import LifeCycle


def choose_mates(life: LifeCycle, animals: list[Animal], chance: random.Random) -> None:
    assert life.mating
    limit, for_life = life.mating.limit, life.mating.for_life
    mature, male = life.mature.tolist(), life.types.male.tolist()
    for animal in animals:
        mate = animal.mate
        if mate and not (for_life and mate.alive and mature[animal.type] and mature[mate.type]):
            animal.mate = None
    single = [animal for animal in animals if mature[animal.type] and animal.mate is None]
    females = [animal for animal in single if not male[animal.type]]
    males = [animal for animal in single if male[animal.type]]
    choosy = life.genetics is not None and life.genetics.avoid_above is not None
    if limit:  # so that a shortage falls on any of them alike
        chance.shuffle(females)
    served: Counter[Animal] = Counter()
    for female in females:
        if suitors := list(filter(female.accepts, males)) if choosy else males:
            female.mate = mate = female.choose_mate(suitors)
            if for_life:
                mate.mate = female
            served[mate] += 1
            if served[mate] == limit:
                males.remove(mate)
