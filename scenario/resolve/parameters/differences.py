"""What really differs between two scenarios, at each site and in each state."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from scenario.changes.layers import Names
from scenario.changes.paths import Keys, label, name_of, value_at
from scenario.changes.positions import partners
from scenario.resolve.consequences import centres_of
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.parameters.table import BY_SITE
from scenario.sections.whole import Sections

_WORDS = {"name", "description", "option"}
_UNUSED = ("source", "set", "moved", "other_years")  # or shown through their effects
_ORDERED = ("stage", "effect", "dispersal")  # whose blocks act in the order written
_FEW_ENTRIES = 3  # of a list, which are then named one by one


@dataclass(frozen=True)
class Difference:
    """A site or state of None means all of them. A value of None means that there is none."""

    key: str
    site: str | None
    state: str | None
    before: Any
    after: Any


def differences(before: LifeCycle, after: LifeCycle) -> list[Difference]:
    shared = _with_centres(before), _with_centres(after)
    found = [Difference(key, None, None, old, new) for key, old, new in _compared(*shared, "")]
    old, new = values_by_cell(before), values_by_cell(after)
    by_site: dict[tuple[str, str | None], list[Difference]] = {}
    for names, values in new.items():
        for own in _counterparts(names, old):
            site, state = (a or b for a, b in zip(names, own, strict=True))
            for key, was, now in _compared(old[own], values, ""):
                by_site.setdefault((key, site), []).append(Difference(key, site, state, was, now))
    states = {state for _, state in old} & {state for _, state in new}
    states = states or {state for _, state in (*old, *new) if state}
    for (key, site), each in by_site.items():
        first = Difference(key, site, None, each[0].before, each[0].after)
        alike = all((one.before, one.after) == (first.before, first.after) for one in each)
        found += [first] if alike and len(each) == len(states) else each
    return found


def _with_centres(life: LifeCycle) -> Keys:
    values = shared_values(life)
    for number, centre in centres_of(life).items():
        values["environment"]["covariate"][number]["centre"] = centre
    return values


def _counterparts(names: Names, cells: dict[Names, Keys]) -> list[Names]:
    """A scenario without sites or states is held against every one that the other has."""
    if names in cells:
        return [names]
    return [
        own
        for own in cells
        if all(None in pair or len(set(pair)) == 1 for pair in zip(names, own, strict=True))
    ]


def shared_values(life: LifeCycle) -> Keys:
    return _values(life.scenario, set(Sections.model_fields) - BY_SITE - _WORDS)


def values_by_cell(life: LifeCycle) -> dict[Names, Keys]:
    """Return the sections that can differ by site and state, with their defaults filled in."""
    table, found = life.table, {}
    for state, row in enumerate(table.grid):
        for site, scenario in enumerate(row):
            names, values = table.layers.names(table.layer(site, state)), _values(scenario, BY_SITE)
            for path in (("release",), ("harvest", "rule")):
                blocks, numbers = value_at(values, path) or [], table.numbers(site, *path)
                here = {
                    number: block
                    for number, block in zip(numbers, blocks, strict=True)
                    if names[0] in block.pop("sites", names[:1])
                }
                blocks[:] = [here.get(n + 1) for n in range(max(numbers, default=0))]
            found[names] = values
    return found


def _values(scenario: Sections, sections: set[str]) -> Keys:
    def used(node: Any) -> Any:
        if isinstance(node, dict):
            return {
                key: used(each) for key, each in node.items() if key not in _UNUSED and each != []
            }
        return list(map(used, node)) if isinstance(node, list) else node

    keys: Keys = used(
        scenario.model_dump(mode="json", by_alias=True, exclude_none=True, include=sections)
    )
    return keys


def holds_blocks(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict | None) for each in value)


def _compared(old: Any, new: Any, key: str) -> Iterator[tuple[str, Any, Any]]:
    if old == new:
        return
    parts: list[tuple[str, Any, Any]] = []
    if holds_blocks(old or []) and holds_blocks(new or []) and (old or new):
        parts = list(_paired(old or [], new or [])) or [("", None, None)]
        order = [n for _, n in sorted(partners(old or [], new or []).items())]
        if key in _ORDERED and order != sorted(order):
            was, now = ([label(name_of(old[n]), n + 1) for n in e] for e in (sorted(order), order))
            yield f"{key}.order", was, now
    elif isinstance(old, dict) and isinstance(new, dict) and not key.endswith(".to"):
        parts = [(name, old.get(name), new.get(name)) for name in old | new]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        parts = [(str(n), a, b) for n, (a, b) in enumerate(zip(old, new, strict=True), 1) if a != b]
        whole = len(parts) > _FEW_ENTRIES or len(parts) == len(old) or key.endswith(".ages")
        parts = (
            [] if whole and not key.startswith(("matrix.projection", "matrix.fertility")) else parts
        )
    if not parts:
        yield key, old, new
    for step, was, now in parts:
        yield from _compared(was, now, f"{key}.{step}".lstrip("."))


def _paired(old: list[Any], new: list[Any]) -> Iterator[tuple[str, Any, Any]]:
    found = partners(old, new)
    for number, block in ((n, block) for n, block in enumerate(new) if block):
        yield (
            label(name_of(block), number + 1),
            old[found[number]] if number in found else None,
            block,
        )
    for number, block in enumerate(old):
        if block and number not in found.values():
            yield label(name_of(block), number + 1), block, None
