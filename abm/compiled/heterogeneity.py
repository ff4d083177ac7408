"""Lifelong differences, as changes to the class's thresholds."""

from abm.compiled import layout as at
from abm.compiled.generator import CERTAIN, threshold
from abm.compiled.jit import compiled
from abm.compiled.layout import (
    PACK_SHIFT,
    ROW,
    TYPE,
    Individuals,
    U,
    Work,
)
from scenario.arrays import Ints


@compiled
def own_chance(individuals: Individuals, rate: int, animal: int, this_year: float) -> float:
    """A bad year scales everyone's chance, and a good one everyone's risk. The mean holds."""
    type = animal & TYPE
    beta, mean = individuals.beta_of[rate, type], individuals.class_mean[rate, type]
    if beta < 0:
        return this_year
    usual = individuals.own_rate[beta, individuals.facts[animal >> PACK_SHIFT, at.QUANTILE + rate]]
    if this_year <= mean:
        return float(usual * this_year / mean)
    return float(1 - (1 - usual) * (1 - this_year) / (1 - mean))


@compiled
def own_fates(individuals: Individuals, work: Work, block: Ints) -> None:
    """Move each draw to the side of the class's threshold that it is on of the animal's own."""
    for index in range(len(block) * individuals.differs[0]):
        thresholds, fate = work.thresholds[(block[index] & TYPE) * ROW :], work.draws[index]
        dies, lives, stays = thresholds[at.DIES], thresholds[at.LIVES], thresholds[at.STAYS]
        if dies <= fate < stays and dies < lives < stays:
            survival = own_chance(individuals, 0, block[index], (stays - lives) / (stays - dies))
            work.draws[index] = dies + (lives - dies) * (fate >= stays - survival * (stays - dies))


@compiled
def own_litter_threshold(individuals: Individuals, mother: int, usual: int) -> int:
    if (
        individuals.mating != at.NO_MATES
        and individuals.facts[U(mother >> PACK_SHIFT), at.MATE] < 0
    ):
        return 0
    if not individuals.differs[1]:
        return usual
    return threshold(own_chance(individuals, 1, mother, usual / CERTAIN))
