"""The chances of what can happen to one animal of each type in one year.

Every projection, moment and generating function on the matrix side is built from these.
Arrays are [..., type]; leading axes (runs, environments, harvest policies) broadcast.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from matrix.processes.dispersal import Movement
from scenario.arrays import Bools, Floats
from scenario.flows import after, carried, in_sites, unchanged, whole
from scenario.resolve.life_cycle import Constants
from scenario.sections.litter import Litter

NEVER, ALWAYS = np.zeros(1), np.ones(1)


def onward(matrix: Any, counts: Floats) -> Floats:
    """A sparse matrix [to, from], a `Movement` or None for no change, times counts [..., from]."""
    if matrix is None:
        return counts
    if isinstance(matrix, Movement):
        return onward(matrix.dealing, matrix.moved(counts))
    return np.asarray((matrix @ counts.reshape(-1, counts.shape[-1]).T).T.reshape(counts.shape))


@dataclass(frozen=True)
class Cycle:
    """The parts of one environmental state that no year changes."""

    moves: Floats  # flows [..., to, from]
    offspring: Floats
    litters: tuple[Litter | None, ...]
    factorial: Floats  # [order, type]
    onward: Any  # what happens last, if anything: dispersal, and in packs the dealing of statuses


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
    late_harvest: Floats  # the part of `harvest` that has bred first
    decisions: Floats  # [..., decision]
    held: dict[int, Bools]  # by a formula's number: where it left its range

    @property
    def advances(self) -> Floats:
        return self.leslie * self.survival

    @property
    def reaches_breeding(self) -> Floats:
        if not self.breeds_first:
            return self.advances
        return self.leslie + self.late_harvest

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

    def at_home(self, counts: Floats) -> tuple[Floats, Floats]:
        """The survivors and the recruits, before any has moved on."""
        survivors = carried(self.cycle.moves, counts * self.advances) + counts * self.unchanged
        return survivors, self.young(counts) * (1 - self.young_harvest)

    def following(self, counts: Floats) -> tuple[Floats, Floats]:
        """The survivors and the recruits, where the next census finds them."""
        survivors, recruits = self.at_home(counts)
        return onward(self.cycle.onward, survivors), onward(self.cycle.onward, recruits)

    def take(self, counts: Floats) -> Floats:
        """The expected yield, H n + Hy F n."""
        take = (counts * self.harvest).sum(axis=-1)
        if self.young_harvest.any():
            take = take + (self.young(counts) * self.young_harvest).sum(axis=-1)
        return np.asarray(take)

    def counted_offspring(self) -> Floats:
        """A flow [..., young, mother]: the chance that a recruit is counted, as each type."""
        offspring = self.cycle.offspring
        if not self.young_harvest.any():
            return offspring
        size, types = offspring.shape[-2:]
        spared = in_sites(1 - self.young_harvest, types // size)
        return np.asarray(offspring * np.repeat(spared.mT, size, axis=-1))

    def flows(self) -> tuple[Floats, Floats]:
        """U and F within the sites."""
        size, types = self.cycle.moves.shape[-2:]
        moves = self.cycle.moves * self.advances[..., None, :]
        births = self.counted_offspring() * self.fecundity[..., None, :]
        stays = unchanged(types, types // size) * self.unchanged[..., None, :]
        if self.breeds_first:
            return moves + stays, births * self.reaches_breeding[..., None, :]
        return moves + stays, after(births, moves)

    def matrices(self) -> tuple[Floats, Floats]:
        """U and F of A = U + F, as [..., to, from]."""
        survival, fertility = (self.moved_on(whole(flow)) for flow in self.flows())
        return survival, fertility

    def moved_on(self, matrix: Floats) -> Floats:
        last = self.cycle.onward
        return onward(last.for_columns() if isinstance(last, Movement) else last, matrix.mT).mT

    def demographic_covariance(self, counts: Floats) -> Floats:
        """sum_j n_j V_j, where V_j = E[x x'] - a_j a_j' for what one animal contributes.

        x counts the animal and its young next year, by type, and a_j = E[x] is column j of A.
        Each animal moves on by itself, so M carries every term but that of an animal with itself.
        """
        projection = np.add(*self.matrices())
        offspring = whole(self.counted_offspring())
        births = offspring * self.fecundity[..., None, :]
        survivors = whole(self.cycle.moves) * (counts * self.advances)[..., None, :]
        if self.breeds_first:
            with_own_young = survivors @ births.mT
        else:
            with_own_young = survivors.sum(axis=-1)[..., None] * births.mT
        siblings = (
            (self.mothers(counts) * self.brood_pairs)[..., None, :] * offspring @ offspring.mT
        )
        pairs = self.moved_on(self.moved_on(siblings + with_own_young + with_own_young.mT).mT)
        weighted = projection * counts[..., None, :]
        with_itself = weighted.sum(axis=-1)[..., None] * np.eye(counts.shape[-1])
        return np.asarray(with_itself + pairs - weighted @ projection.mT)
