"""Which parameters the key of an [[uncertainty]] block names, whatever shape their values have."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import product
from typing import Any, TypeVar

from scenario.changes.paths import ANY, Path
from scenario.changes.sexes import SEXES
from scenario.resolve.parameters.parameter import Parameter, parameters_of, with_value
from scenario.resolve.parameters.uncertainty import UncertainParameter
from scenario.sections.fields import BySex
from scenario.sections.whole import Sections

Keyed = TypeVar("Keyed", Parameter, UncertainParameter)
Grid = Sequence[Sequence[Sections]]  # [state][site]
Target = tuple[Sequence[int] | None, str]  # the sites that a key names, if any, and the rest of it
_BY_AGE = ("survival", "fertility", "probability", "newborn_survival")
_BY_SEX = [f"survival{sex}" for sex in SEXES]


def named(key: str, parameters: Iterable[Keyed]) -> list[Keyed]:
    """Return the parameters that lie under a key. One that names an age alone covers both sexes."""
    steps = key.split(".")

    def matches(parameter: Keyed, by_position: bool) -> bool:
        names: list[str] = parameter.key.split(".")
        pairs = list(zip(names, [*(parameter.path * by_position), *names], strict=False))
        if "".join(steps[3:]).isdecimal() and "".join(names[2:4]) in _BY_SEX:
            del pairs[3]
        return len(steps) <= len(pairs) and all(
            step in (ANY, name) or (isinstance(position, int) and step == str(position + 1))
            for step, (name, position) in zip(steps, pairs, strict=False)
        )

    found = [each for each in parameters if matches(each, False)]
    found = found or [each for each in parameters if matches(each, True)]
    return [each for each in found if len(steps) > 1 or each.key == key]


def split_for(targets: Sequence[Target], grid: Grid) -> Grid:
    """Write a rate out by sex or by age, wherever it is one value and a key names a part of it.

    Under `stage.*`, that is done for the stages that have such a part in some site or state. A
    value that another key names whole is left to that key.
    """
    cells = [list(row) for row in grid]
    for sites, key in targets:
        steps = key.split(".")
        depth = next((n + 1 for n, step in enumerate(steps) if n > 1 and step in _BY_AGE), 0)
        if steps[0] != "stage" or not depth or not (parts := steps[depth:]):
            continue
        everywhere = (cell for row in grid for cell in row if steps[1] == ANY)
        stages = {each.path[1] for cell in everywhere for each in named(key, _rates_of(cell))}
        for state, site in product(range(len(grid)), sites or range(len(grid[0]))):
            rates, others = _rates_of(grid[state][site]), list[Parameter]()
            for where, other in targets:
                others += named(other, rates) if other != key and site in (where or [site]) else []
            wanted = named(".".join(steps[:depth]), [e for e in rates if e not in others])
            for path in {each.path[:depth] for each in wanted}:
                if steps[1] != ANY or path[1] in stages:
                    cells[state][site] = _split(cells[state][site], path, parts)
    return cells


def _rates_of(scenario: Sections) -> list[Parameter]:
    return list(parameters_of(scenario))


def _split(scenario: Sections, path: Path, parts: Sequence[str]) -> Sections:
    stage = scenario.stage[int(path[1])]
    value: Any = reduce(getattr, map(str, path[2:]), stage)

    def by_age(one: Any) -> Any:
        wanted = parts[-1].isdecimal() and not isinstance(one, tuple)
        return (one,) * stage.span if wanted else one

    if isinstance(value, BySex):
        value = value.model_copy(update={sex: by_age(getattr(value, sex)) for sex in SEXES})
    elif parts[0] in SEXES and path[2] == "survival" and scenario.sexes == 2:
        value = BySex.model_construct(female=by_age(value), male=by_age(value))
    else:
        value = by_age(value)
    return with_value(scenario, Parameter("", path, 0), value)
