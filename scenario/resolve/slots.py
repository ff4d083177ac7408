"""Every vital rate of a scenario by its dotted key, and the scenario with one of them moved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from scenario.limits import ROUNDED_SURVIVAL
from scenario.resolve.classes import STATUSES
from scenario.resolve.vital_rates import matrix_parts
from scenario.sections.fields import BySex
from scenario.sections.litter import Litter
from scenario.sections.stages import Stage
from scenario.sections.whole import Sections

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Slot:
    """Where a rate stands in the scenario of one environmental state."""

    key: str
    path: Path
    value: float
    top: float = 1.0
    age: int | None = None


def label(name: str | None, number: int) -> str:
    return str(number) if name is None or "." in name or name == "*" else name


def slots_of(scenario: Sections) -> Iterator[Slot]:
    if scenario.matrix:
        survival, fertility = matrix_parts(scenario.matrix)
        for column, row in np.argwhere((survival + fertility).T).tolist():
            value, lives = scenario.matrix.projection[row][column], survival[:, column].sum()
            top = math.inf  # of births, and in a column that is known to hide some
            if survival[row, column] and lives <= ROUNDED_SURVIVAL:
                top = value * (1 + max(1 - lives, 0) / survival[row, column])
            key = f"matrix.projection.{row + 1}.{column + 1}"
            yield Slot(key, ("matrix", "projection", row, column), value, top)
    for index, stage in enumerate(scenario.stage):
        for slot in _stage_slots(stage, scenario.sexes):
            key = f"stage.{label(stage.name, index + 1)}.{slot.key}"
            yield replace(slot, key=key, path=("stage", index, *slot.path))
    if mortality := scenario.mortality:
        for index, cause in enumerate(mortality.cause):
            key = f"mortality.cause.{label(cause.name, index + 1)}.annual"
            top = 1 - mortality.annual + cause.annual
            yield Slot(key, ("mortality", "cause", index, "annual"), cause.annual, top)
    if scenario.packs and scenario.packs.survival:
        for status in STATUSES:
            path = ("packs", "survival", status)
            yield Slot(".".join(path), path, getattr(scenario.packs.survival, status))


def _stage_slots(stage: Stage, sexes: int) -> Iterator[Slot]:
    def spread(path: tuple[str, ...], value: Any, top: float = 1.0) -> Iterator[Slot]:
        key = ".".join(path)
        if isinstance(value, BySex):
            for sex in ("female", "male"):
                yield from spread((*path, sex), getattr(value, sex), top)
        elif isinstance(value, tuple):
            for index, each in enumerate(value):
                age = stage.ages[0] + index if stage.ages else None
                yield Slot(f"{key}.{index + 1}", (*path, index), each, top, age)
        elif value is not None:
            yield Slot(key, path, value, top)

    yield from spread(("survival",), stage.survival)
    for name, share in (stage.to or {}).items():
        if share < sum((stage.to or {}).values()):  # else no other share could give way
            yield from spread(("to", name), share)
    yield from spread(("fertility",), stage.fertility, math.inf)
    if breeding := stage.breeding:
        litter, daughters = breeding.litter, breeding.female_share
        yield from spread(("breeding", "probability"), breeding.probability)
        yield from spread(("breeding", "litter", "mean"), litter.average, litter.max or math.inf)
        yield from spread(("breeding", "newborn_survival"), breeding.newborn_survival)
        if daughters is not None or sexes == 2:
            yield from spread(("breeding", "female_share"), 0.5 if daughters is None else daughters)


def with_value(scenario: Sections, slot: Slot, value: float) -> Sections:
    if (matrix := scenario.matrix) and matrix.fertility:  # births keep their share of the entry
        path = ("matrix", "fertility", *slot.path[2:])
        row, column = map(int, slot.path[2:])
        scenario = _set(scenario, path, matrix.fertility[row][column] / slot.value * value)
    changed: Sections = _set(scenario, slot.path, value)
    return changed


def _set(node: Any, path: Path, value: float) -> Any:
    """A copy with one value set. It is not validated again, which would take most of the time."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(node, Litter):
        return Litter(mean=value)
    if isinstance(node, BaseModel):
        return node.model_copy(update={str(step): _set(getattr(node, str(step)), rest, value)})
    if isinstance(node, dict):  # shares of the survivors: the others give way in proportion
        others = sum(share for name, share in node.items() if name != step)
        return {**{name: share * (1 - value) / others for name, share in node.items()}, step: value}
    return tuple(_set(item, rest, value) if i == step else item for i, item in enumerate(node))
