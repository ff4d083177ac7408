"""Who may move from site to site."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.resolve.life_history.classes import Types
from scenario.sections.sites import Dispersal


@dataclass(frozen=True, eq=False)
class Routes:
    """One for each link and type that may take it."""

    origin: Ints  # types
    destination: Ints
    chance: Floats
    survival: Floats

    def __len__(self) -> int:
        return len(self.origin)

    @cached_property
    def by_origin(self) -> dict[int, Ints]:
        order = np.argsort(self.origin, kind="stable")
        types, starts = np.unique(self.origin[order], return_index=True)
        return dict(zip(types.tolist(), np.split(order, starts[1:]), strict=False))


def routes_of(blocks: tuple[Dispersal, ...], types: Types) -> Routes:
    parts: list[tuple[Any, ...]] = [(np.zeros(0, dtype=np.int64),) * 2 + (np.zeros(0),) * 2]
    leaving = np.zeros(len(types))
    selected: dict[tuple[object, ...], Ints] = {}  # at the first site
    for number, block in enumerate(blocks, start=1):
        place = f"dispersal.{block.name or number}"
        origin = types.site_number(block.origin, f"{place}.from")
        destination = types.site_number(block.to, f"{place}.to")
        if (who := (block.stages, block.ages, block.sex, block.status)) not in selected:
            selected[who] = np.flatnonzero(types.select(block, place)[: types.each])
        if not len(movers := selected[who] + origin * types.each):
            raise InputError(f"{place}: selects no animals; check its stages, ages, sex and status")
        leaving[movers] += block.rate
        if leaving[worst := movers[leaving[movers].argmax()]] > 1 + 1e-9:
            raise InputError(
                f"{place}.rate = {block.rate}: the rates at which '{types.described[worst].name}' "
                f"leaves '{block.origin}' then sum to {leaving[worst]:.10g}, which is above 1"
            )
        if block.rate:
            chances = (np.full(len(movers), each) for each in (block.rate, block.survival))
            parts.append((movers, types.moved(movers, destination), *chances))
    return Routes(*map(np.concatenate, zip(*parts, strict=True)))
