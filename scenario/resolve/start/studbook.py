"""Checking a studbook, and the kinship of its living animals."""

from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.limits import MAX_ANCESTORS
from scenario.sections.individuals import StudbookEntry

UNKNOWN = -1


@dataclass(frozen=True)
class Studbook:
    """The living and their ancestors, parents first. An animal has both parents or neither."""

    parents: Ints  # [animal, mother or father]
    living: Ints  # their places in `parents`, in the order of the founders
    founder_kinship: float

    @cached_property
    def kinship(self) -> Floats:
        """Among the living, by the tabular method."""
        table = np.zeros((len(self.parents),) * 2)
        founders = np.flatnonzero(self.parents[:, 0] == UNKNOWN)
        table[np.ix_(founders, founders)] = self.founder_kinship
        table[founders, founders] = 0.5
        for animal, (mother, father) in enumerate(self.parents.tolist()):
            if mother != UNKNOWN:
                table[animal] = table[:, animal] = (table[mother] + table[father]) / 2
                table[animal, animal] = (1 + table[mother, father]) / 2
        return table[np.ix_(self.living, self.living)]


def place_of(entry: StudbookEntry) -> str:
    row = f", row {entry.row}" if entry.row else ""
    return f"genetics.pedigree{row} ('{entry.id}')"


def studbook_of(entries: tuple[StudbookEntry, ...], founder_kinship: float) -> Studbook:
    book: dict[str, StudbookEntry] = {}
    for entry in entries:
        if book.setdefault(entry.id, entry) is not entry:
            raise InputError(f"{place_of(entry)}: this id is listed twice; rename one")
    order = _parents_first(book)
    wanted = {entry.id for entry in entries if entry.alive}
    if not wanted:
        raise InputError("genetics.pedigree: no animal in it is alive, so there are no founders")
    for name in reversed(order):
        wanted.update(_known_parents(book[name]) if name in wanted else ())
    if len(wanted) > MAX_ANCESTORS:
        raise InputError(
            f"genetics.pedigree: the living and their ancestors are {len(wanted):,}, past the "
            f"limit of {MAX_ANCESTORS:,}; leave out the earliest generations"
        )
    parents: list[list[int]] = []
    place: dict[str | None, int] = {}
    for entry in (book[name] for name in order if name in wanted):
        pair = [place.get(name, UNKNOWN) for name in (entry.mother, entry.father)]
        if pair.count(UNKNOWN) == 1:  # the unknown parent is one more founder
            pair[pair.index(UNKNOWN)] = len(parents)
            parents.append([UNKNOWN, UNKNOWN])
        place[entry.id] = len(parents)
        parents.append(pair)
    living = [place[entry.id] for entry in entries if entry.alive]
    return Studbook(np.array(parents), np.array(living), founder_kinship)


def _known_parents(entry: StudbookEntry) -> list[str]:
    return [name for name in (entry.mother, entry.father) if name is not None]


def _parents_first(book: dict[str, StudbookEntry]) -> list[str]:
    try:
        graph = {name: _known_parents(entry) for name, entry in book.items()}
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        loop = error.args[1]
        raise InputError(
            f"{place_of(book[loop[0]])}: is its own ancestor, in the loop {' > '.join(loop)}"
        ) from None
    sexes = {name: entry.sex for name, entry in book.items() if entry.sex}
    for entry in book.values():
        for role, name, sex in (
            ("mother", entry.mother, "female"),
            ("father", entry.father, "male"),
        ):
            if name is None:
                continue
            fault = None
            if name not in book:
                fault = "is missing from the studbook; give it a row, or leave the cell empty"
            elif sexes.setdefault(name, sex) != sex:  # type: ignore[arg-type]
                fault = f"is of the wrong sex, a {sexes[name]}"
            elif None not in (born := [book[name].born, entry.born]) and born[0] >= born[1]:  # type: ignore[operator]
                fault = f"was born in {born[0]}, and so not before it"
            if fault:
                raise InputError(f"{place_of(entry)}: its {role} '{name}' {fault}")
    return order
