"""Exact pedigree kinship among the living, and the recessive lethals that they carry."""

import math
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from scenario.limits import MAX_KIN
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.start.studbook import UNKNOWN
from scenario.sections.individuals import Genetics

Lethals = frozenset[int]  # each is a founder's own, at a locus of its own


class Carrier(Protocol):
    unique_id: int
    mother: int | None
    father: int | None
    inbreeding: float
    lethals: Lethals


class Pedigree:
    """Only the living, and the parents of this year's young, need rows."""

    def __init__(self, life: LifeCycle, genetics: Genetics, rng: np.random.Generator) -> None:
        self.life, self.genetics, self.rng = life, genetics, rng
        self.table = np.zeros((0, 0))
        self.rows: dict[int | None, int] = {}  # by id
        self._spare: list[int] = []
        self._last_lethal = 0

    def kinship(self, one: Carrier, other: Carrier) -> float:
        rows = self.rows
        for newcomer in (one, other):
            if newcomer.unique_id not in rows:
                self._enter(newcomer)
        return self.table.item(rows[one.unique_id], rows[other.unique_id])

    def found(self, founders: list[Carrier]) -> None:
        book = self.life.studbook
        self.introduce(founders, self.genetics.founder_kinship)
        if book is None:
            return
        rows = [self.rows[animal.unique_id] for animal in founders]
        self.table[np.ix_(rows, rows)] = book.kinship
        unknown = (book.parents[:, 0] == UNKNOWN).sum()
        fresh, lethals = iter(self._related_lethals(unknown, book.founder_kinship)), list[Lethals]()
        for mother, father in book.parents.tolist():
            lethals.append(
                next(fresh) if mother == UNKNOWN else self.inherit(lethals[mother], lethals[father])
            )
        for animal, row, place in zip(founders, rows, book.living, strict=True):
            animal.inbreeding, animal.lethals = 2 * self.table.item(row, row) - 1, lethals[place]

    def introduce(self, animals: list[Carrier], kinship: float) -> None:
        """Animals from outside: unrelated to those here, and related to each other as stated."""
        rows = [self._blank_row(animal) for animal in animals]
        self.table[np.ix_(rows, rows)] = kinship
        self.table[rows, rows] = 0.5
        for animal, lethals in zip(animals, self._related_lethals(len(rows), kinship), strict=True):
            animal.lethals = lethals

    def keep(self, living: Iterable[Carrier]) -> None:
        """Give the young their rows, and only then free those of the dead."""
        ids = {animal.unique_id: animal for animal in living}
        if len(ids) > MAX_KIN:
            raise self.life.too_many_kin("a run passes")
        for animal in [animal for id, animal in ids.items() if id not in self.rows]:
            self._enter(animal)
        self._spare += [self.rows.pop(id) for id in list(self.rows) if id not in ids]

    def means(self, living: list[Carrier]) -> tuple[float, float, float]:
        """Inbreeding, gene diversity and lethals."""
        if not (size := len(living)):
            return math.nan, math.nan, math.nan
        present = np.zeros(len(self.table))
        present[[self.rows[animal.unique_id] for animal in living]] = 1 / size
        inbreeding = 2 * float(self.table.diagonal() @ present) - 1
        lethals = sum(len(animal.lethals) for animal in living) / size
        return round(inbreeding, 14) + 0.0, 1 - float(present @ self.table @ present), lethals

    def inherit(self, mother: Lethals, father: Lethals) -> Lethals:
        """Those of a newborn that lived: it has one copy, or none, of a lethal that both carry."""
        if not (either := sorted(mother | father)):
            return mother
        return frozenset(
            lethal
            for lethal, draw in zip(either, self.rng.random(len(either)).tolist(), strict=True)
            if draw < (2 / 3 if lethal in mother and lethal in father else 1 / 2)
        )

    def _enter(self, animal: Carrier) -> None:
        parents = [self.rows[id] for id in (animal.mother, animal.father) if id in self.rows]
        if not parents:
            return self.introduce([animal], 0)
        row, table = self._blank_row(animal, clean=False), self.table
        kin = (table[parents[0]] + table[parents[1]]) if parents[1:] else table[parents[0]]
        table[row] = table[:, row] = kin / 2
        table[row, row] = (1 + animal.inbreeding) / 2

    def _blank_row(self, animal: Carrier, clean: bool = True) -> int:
        if not self._spare:
            size = len(self.table)
            self.table = np.pad(self.table, (0, max(size // 2, 32)))
            self._spare = list(range(len(self.table) - 1, size - 1, -1))
        row = self.rows[animal.unique_id] = self._spare.pop()
        if clean:
            self.table[row] = self.table[:, row] = 0
        return row

    def _related_lethals(self, animals: int, kinship: float) -> list[Lethals]:
        """Each carries a common ancestor's lethal with chance c, and c^2 / 2 is their kinship."""
        mean, share = 2 * self.genetics.lethals, math.sqrt(2 * kinship)
        if not mean:
            return [frozenset()] * animals
        common = self._new_lethals(mean if share else 0)
        return [
            frozenset(
                [
                    *common[self.rng.random(len(common)) < share].tolist(),
                    *self._new_lethals(mean * (1 - share)).tolist(),
                ]
            )
            for _ in range(animals)
        ]

    def _new_lethals(self, mean: float) -> np.ndarray:
        first = self._last_lethal
        self._last_lethal += int(self.rng.poisson(mean))
        return np.arange(first, self._last_lethal)
