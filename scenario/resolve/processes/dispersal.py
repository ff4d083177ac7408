"""Who may move from site to site, and who is caught and moved."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.changes.paths import label
from scenario.errors import InputError
from scenario.resolve.formulas.model import UNDECIDED, Form, decided
from scenario.resolve.formulas.vocabulary import Vocabulary
from scenario.resolve.life_history.classes import Types
from scenario.sections.sites import Dispersal


@dataclass(frozen=True, eq=False)
class Routes:
    """One for each link and type that may take it."""

    origin: Ints  # types
    destination: Ints
    chance: Floats
    survival: Floats
    chance_from: Ints  # the decision that stands in place of the stated value, if one does
    survival_from: Ints

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, chosen: Any) -> "Routes":
        return Routes(*(getattr(self, name)[chosen] for name in Routes.__dataclass_fields__))

    @cached_property
    def by_origin(self) -> dict[int, Ints]:
        order = np.argsort(self.origin, kind="stable")
        types, starts = np.unique(self.origin[order], return_index=True)
        return dict(zip(types.tolist(), np.split(order, starts[1:]), strict=False))

    @cached_property
    def vary(self) -> bool:
        return bool((np.maximum(self.chance_from, self.survival_from) != UNDECIDED).any())

    def leaving(self, decisions: Floats) -> Floats:
        """Return for each route the summed chances of all the routes from its origin."""
        chances = decided(self.chance, self.chance_from, decisions)
        sums = np.empty(chances.shape)
        for own in self.by_origin.values():
            sums[..., own] = chances[..., own].sum(axis=-1, keepdims=True)
        return sums


@dataclass(frozen=True, eq=False)
class Translocation:
    origin: Ints  # the types that may be caught
    destination: Ints
    count_from: int  # decisions
    survival_from: int


def routes_of(
    blocks: tuple[Dispersal, ...], types: Types, vocabulary: Vocabulary, notices: list[str]
) -> tuple[Routes, tuple[Translocation, ...]]:
    whole, real = (np.zeros(0, dtype=np.int64),) * 2, (np.zeros(0),) * 2
    parts: list[tuple[Any, ...]] = [(*whole, *real, *whole)]
    translocations, stated = [], dict[int, list[tuple[Ints, float, Bools]]]()
    selected: dict[tuple[object, ...], Ints] = {}  # at the first site
    for number, block in enumerate(blocks, start=1):
        place = f"dispersal.{label(block.name, number)}"
        origin = types.site_number(block.origin, f"{place}.from")
        destination = types.site_number(block.to, f"{place}.to")
        if (who := (block.stages, block.ages, block.sex, block.status)) not in selected:
            selected[who] = np.flatnonzero(types.select(block, place)[: types.each])
        if not len(movers := selected[who] + origin * types.each):
            raise InputError(f"{place}: selects no animals; check its stages, ages, sex and status")
        due, moved = vocabulary.due(block.first_year, block.last_year), block.count is not None
        if not due.any():
            notices.append(f"{place}: its years lie outside the run, so it never applies")
        key, form = ("count", Form.COUNT) if moved else ("rate", Form.RATE)
        value, timed = getattr(block, key), bool(block.given("first_year", "last_year"))
        decisions = (
            vocabulary.decision(f"{place}.{key}", value, origin, due, form, always=moved or timed),
            vocabulary.decision(
                f"{place}.survival", block.survival, origin, due, Form.RATE, always=moved
            ),
        )
        rate = 0.0 if moved or isinstance(value, str) else value
        stated.setdefault(origin, []).append((selected[who], rate, due))
        _check_sum(stated[origin], block, place, types, origin)
        if moved:
            translocations.append(
                Translocation(movers, types.moved(movers, destination), *decisions)
            )
        elif value:
            columns = (np.full(len(movers), each) for each in (rate, block.survival, *decisions))
            parts.append((movers, types.moved(movers, destination), *columns))
    return Routes(*map(np.concatenate, zip(*parts, strict=True))), tuple(translocations)


def _check_sum(
    stated: list[tuple[Ints, float, Bools]], block: Dispersal, place: str, types: Types, site: int
) -> None:
    """A sum is greatest in a year in which one of its blocks begins."""
    if sum(rate for _, rate, _ in stated) <= 1 + 1e-9:
        return
    for step in {due.argmax() for _, _, due in stated}:
        leaving = np.zeros(types.each)
        for movers, rate, due in stated:
            leaving[movers] += rate * due[step]
        if leaving[worst := int(leaving.argmax())] > 1 + 1e-9:
            name = types.described[site * types.each + worst].name
            raise InputError(
                f"{place}.rate = {block.rate}: the rates at which '{name}' leaves "
                f"'{block.origin}' then sum to {leaving[worst]:.10g}, which is above 1"
            )
