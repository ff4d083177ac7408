"""The chances of what can happen to one animal of each type in one year.

Every projection, moment and generating function on the matrix side is built from these.
Arrays are [..., type]; leading axes (runs, environments, harvest policies) broadcast.
"""

from dataclasses import dataclass

import numpy as np

from scenario.arrays import Floats
from scenario.resolve.life_cycle import Constants
from scenario.sections.litter import Litter

NEVER, ALWAYS = np.zeros(1), np.ones(1)


def carried(flow: Floats, counts: Floats) -> Floats:
    """The product of a matrix [..., to, from] and counts [..., from]."""
    return counts @ flow.T if flow.ndim == 2 else (flow @ counts[..., None])[..., 0]


@dataclass(frozen=True)
class Cycle:
    """The parts of one environmental state that no year changes."""

    moves: Floats  # [..., to, from]
    offspring: Floats
    litters: tuple[Litter | None, ...]
    factorial: Floats  # [order, type]


@dataclass(frozen=True)
class Fates:
    cycle: Cycle
    breeds_first: bool
    constants: Constants
    survival: Floats  # given a Leslie year
    breeding: Floats
    kept: Floats  # recruits for each newborn of the cycle's litter, before any harvest
    harvest: Floats
    leslie: Floats  # escapes the harvest and lives an ordinary year
    unchanged: Floats  # Jensen's third fate
    young_harvest: Floats
    harvested_breed: bool = False

    @property
    def advances(self) -> Floats:
        return self.leslie * self.survival

    @property
    def reaches_breeding(self) -> Floats:
        if not self.breeds_first:
            return self.advances
        return self.leslie + self.harvest if self.harvested_breed else self.leslie

    @property
    def fecundity(self) -> Floats:
        """Mean young of a female at the breeding season, by the type she has then."""
        return np.asarray(self.breeding * self.kept * self.cycle.factorial[0])

    @property
    def brood_pairs(self) -> Floats:
        """Their second factorial moment."""
        return np.asarray(self.breeding * self.kept**2 * self.cycle.factorial[1])

    def mothers(self, counts: Floats) -> Floats:
        mothers = counts * self.reaches_breeding
        return mothers if self.breeds_first else carried(self.cycle.moves, mothers)

    def young(self, counts: Floats) -> Floats:
        """Before any harvest of young of the year."""
        return carried(self.cycle.offspring, self.mothers(counts) * self.fecundity)

    def survivors(self, counts: Floats) -> Floats:
        return carried(self.cycle.moves, counts * self.advances) + counts * self.unchanged

    def recruits(self, counts: Floats) -> Floats:
        return self.young(counts) * (1 - self.young_harvest)

    def take(self, counts: Floats) -> Floats:
        """The expected yield, H n + Hy F n."""
        take = (counts * self.harvest).sum(axis=-1)
        if self.young_harvest.any():
            take = take + (self.young(counts) * self.young_harvest).sum(axis=-1)
        return np.asarray(take)

    def counted_offspring(self) -> Floats:
        """[..., young, mother]: the chance that a recruit is counted, as each type."""
        return self.cycle.offspring * (1 - self.young_harvest)[..., :, None]

    def matrices(self) -> tuple[Floats, Floats]:
        """U and F of A = U + F, as [..., to, from]."""
        moves = self.cycle.moves * self.advances[..., None, :]
        births = self.counted_offspring() * self.fecundity[..., None, :]
        stays = np.eye(len(self.cycle.litters)) * self.unchanged[..., None, :]
        if self.breeds_first:
            return moves + stays, births * self.reaches_breeding[..., None, :]
        return moves + stays, births @ moves

    def demographic_covariance(self, counts: Floats) -> Floats:
        """sum_j n_j V_j, where V_j = E[x x'] - a_j a_j' for what one animal contributes.

        x counts the animal and its young next year, by type, and a_j = E[x] is column j of A.
        """
        projection = np.add(*self.matrices())
        offspring = self.counted_offspring()
        births = offspring * self.fecundity[..., None, :]
        survivors = self.cycle.moves * (counts * self.advances)[..., None, :]
        if self.breeds_first:
            with_own_young = survivors @ births.mT
        else:
            with_own_young = survivors.sum(axis=-1)[..., None] * births.mT
        siblings = (
            (self.mothers(counts) * self.brood_pairs)[..., None, :] * offspring @ offspring.mT
        )
        weighted = projection * counts[..., None, :]
        with_itself = weighted.sum(axis=-1)[..., None] * np.eye(counts.shape[-1])
        second = with_itself + siblings + with_own_young + with_own_young.mT
        return np.asarray(second - weighted @ projection.mT)
