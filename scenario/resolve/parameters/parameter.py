"""Every vital rate of a scenario by its dotted key, and the scenario with one of them moved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from pydantic import BaseModel

from scenario.changes.paths import Path, label
from scenario.limits import ROUNDED_SURVIVAL
from scenario.resolve.life_history.classes import STATUSES
from scenario.resolve.life_history.vital_rates import matrix_parts
from scenario.sections.fields import BySex
from scenario.sections.litter import Litter
from scenario.sections.stages import Stage
from scenario.sections.whole import Sections


@dataclass(frozen=True)
class Parameter:
    """Where a rate stands in the scenario of one environmental state."""

    key: str
    path: Path
    value: float
    top: float = 1.0
    age: int | None = None
    signed: bool = False  # whether it may be 0 or less


def parameters_of(scenario: Sections) -> Iterator[Parameter]:
    if scenario.matrix:
        survival, fertility = matrix_parts(scenario.matrix)
        for column, row in np.argwhere((survival + fertility).T).tolist():
            value, lives = scenario.matrix.projection[row][column], survival[:, column].sum()
            top = math.inf  # of births, and in a column that is known to hide some
            if survival[row, column] and lives <= ROUNDED_SURVIVAL:
                top = value * (1 + max(1 - lives, 0) / survival[row, column])
            key = f"matrix.projection.{row + 1}.{column + 1}"
            yield Parameter(key, ("matrix", "projection", row, column), value, top)
    for index, stage in enumerate(scenario.stage):
        for parameter in _of_stage(stage, scenario.sexes):
            key = f"stage.{label(stage.name, index + 1)}.{parameter.key}"
            yield replace(parameter, key=key, path=("stage", index, *parameter.path))
    if mortality := scenario.mortality:
        for index, cause in enumerate(mortality.cause):
            key = f"mortality.cause.{label(cause.name, index + 1)}.annual"
            top = 1 - mortality.annual + cause.annual
            yield Parameter(key, ("mortality", "cause", index, "annual"), cause.annual, top)
    if scenario.packs and scenario.packs.survival:
        for status in STATUSES:
            path = ("packs", "survival", status)
            yield Parameter(".".join(path), path, getattr(scenario.packs.survival, status))


def spread(
    path: tuple[str, ...], value: Any, top: float = 1.0, youngest: int | None = None
) -> Iterator[Parameter]:
    """Each number of a value that may be given by sex, or as a list by age."""
    key = ".".join(path)
    if isinstance(value, BySex):
        for sex in ("female", "male"):
            yield from spread((*path, sex), getattr(value, sex), top, youngest)
    elif isinstance(value, tuple):
        for index, each in enumerate(value):
            age = None if youngest is None else youngest + index
            yield Parameter(f"{key}.{index + 1}", (*path, index), each, top, age)
    elif value is not None:
        yield Parameter(key, path, value, top)


def _of_stage(stage: Stage, sexes: int) -> Iterator[Parameter]:
    each = partial(spread, youngest=stage.ages[0] if stage.ages else None)
    yield from each(("survival",), stage.survival)
    for name, share in (stage.to or {}).items():
        if share < sum((stage.to or {}).values()):  # else no other share could give way
            yield from each(("to", name), share)
    yield from each(("fertility",), stage.fertility, math.inf)
    if breeding := stage.breeding:
        litter, daughters = breeding.litter, breeding.female_share
        yield from each(("breeding", "probability"), breeding.probability)
        yield from each(("breeding", "litter", "mean"), litter.average, litter.max or math.inf)
        yield from each(("breeding", "newborn_survival"), breeding.newborn_survival)
        if daughters is not None or sexes == 2:
            yield from each(("breeding", "female_share"), 0.5 if daughters is None else daughters)


def with_value(scenario: Sections, parameter: Parameter, value: float) -> Sections:
    if (matrix := scenario.matrix) and matrix.fertility:  # births keep their share of the entry
        path = ("matrix", "fertility", *parameter.path[2:])
        row, column = map(int, parameter.path[2:])
        scenario = _set(scenario, path, matrix.fertility[row][column] / parameter.value * value)
    changed: Sections = _set(scenario, parameter.path, value)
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
