"""Lifelong differences, as changes to the class's thresholds."""

from abm.compiled import layout as at
from abm.compiled.generator import CERTAIN, threshold
from abm.compiled.jit import compiled
from abm.compiled.layout import (
    PACK_SHIFT,
    ROW,
    TYPE,
    Persons,
    U,
    Work,
)
from scenario.arrays import Ints


@compiled
def own_chance(persons: Persons, rate: int, animal: int, this_year: float) -> float:
    """A bad year scales everyone's chance, and a good one everyone's risk. The mean holds."""
    type = animal & TYPE
    beta, mean = persons.beta_of[rate, type], persons.class_mean[rate, type]
    if beta < 0:
        return this_year
    usual = persons.own_rate[beta, persons.facts[animal >> PACK_SHIFT, at.QUANTILE + rate]]
    if this_year <= mean:
        return float(usual * this_year / mean)
    return float(1 - (1 - usual) * (1 - this_year) / (1 - mean))


@compiled
def own_fates(persons: Persons, work: Work, block: Ints) -> None:
    """Move each draw to the side of the class's threshold that it is on of the animal's own."""
    for index in range(len(block) * persons.differs[0]):
        thresholds, fate = work.thresholds[(block[index] & TYPE) * ROW :], work.draws[index]
        dies, lives, stays = thresholds[at.DIES], thresholds[at.LIVES], thresholds[at.STAYS]
        if dies <= fate < stays and dies < lives < stays:
            survival = own_chance(persons, 0, block[index], (stays - lives) / (stays - dies))
            work.draws[index] = dies + (lives - dies) * (fate >= stays - survival * (stays - dies))


@compiled
def own_litter_threshold(persons: Persons, mother: int, usual: int) -> int:
    if persons.mating != at.NO_MATES and persons.facts[U(mother >> PACK_SHIFT), at.MATE] < 0:
        return 0
    if not persons.differs[1]:
        return usual
    return threshold(own_chance(persons, 1, mother, usual / CERTAIN))
