"""Setting dotted keys, such as `stage.adult.survival`, in a scenario's plain keys."""

import copy
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np

from scenario.errors import InputError, suggest

_CHANGED = "Changed: "


def parse_setting(text: str, option: str = "--set") -> tuple[str, Any]:
    """Read `key=value`, where the value is TOML, a bare word, or `none` to remove the key."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"{option} {text}: write it as key=value")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, None if value.lower() == "none" else value


def edited(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `keys` with the changes made, and marked as assumed."""
    result = copy.deepcopy(dict(keys))
    for key, value in changes.items():
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if not _set(result, _path(key), value, key, create=True):
            raise InputError(f"{key}: matches nothing in this scenario")
        source = result.setdefault("source", {})
        if key != "years" and not key.startswith("source") and isinstance(source, dict):
            note = f"{_CHANGED}{key} = {value!s:.200}."
            source["assumed"] = f"{source.get('assumed', '')} {note}".strip()
    if not result.get("source", True):
        del result["source"]
    return result


def _path(key: str) -> list[str]:
    """site.north.density.K is the key "density.K" of that site's `set`."""
    path = key.split(".")
    if path[0] != "site" or len(path) < 3 or path[2] in ("name", "source") or path[2:] == ["set"]:
        return path
    return [*path[:2], "set", ".".join(path[2 + (path[2] == "set") :])]


def changes_noted(keys: Mapping[str, Any]) -> list[str]:
    notes = keys.get("source", {}).get("assumed", "")
    return [f"{_CHANGED}{note.strip()}" for note in notes.split(_CHANGED)[1:]]


def _set(node: Any, path: list[str], value: Any, key: str, *, create: bool) -> int:
    """Set one key and count the places changed. `*` is every block that has the next key."""
    step, rest = path[0], path[1:]
    slots: list[Any]
    if isinstance(node, list):
        slots = list(range(len(node))) if step == "*" else [_position(node, step, key)]
        create = create and step != "*"
    elif isinstance(node, dict):
        if step not in node and not create:
            return 0
        if step not in node and value is None:
            raise InputError(f"{key}: there is no '{step}' to remove; {suggest(step, node)}")
        node.setdefault(step, {})
        slots, create = [step], True
    else:
        raise InputError(f"{key}: the key before '{step}' holds one value, {node!r}; set it whole")
    if rest:
        return sum(_set(node[slot], rest, value, key, create=create) for slot in slots)
    for slot in reversed(slots):
        if value is None:
            del node[slot]
        else:
            node[slot] = _listed(value)
        if slot == "values" and node.pop("other_years", None) is not None:
            node.pop("first_year", None)  # new values replace a covariate's file, years and all
    return len(slots)


def _listed(value: Any) -> Any:
    """A deep copy with lists for tuples, so that a later key can reach into it."""
    if isinstance(value, Mapping):
        return {key: _listed(item) for key, item in value.items()}
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value


def _position(blocks: list[Any], step: str, key: str) -> int:
    names = [block.get("name") if isinstance(block, dict) else None for block in blocks]
    if step in names:
        return names.index(step)
    if step.isdecimal() and 1 <= int(step) <= len(blocks):
        return int(step) - 1
    known = [str(name or number) for number, name in enumerate(names, start=1)]
    raise InputError(
        f"{key}: there is no '{step}' (positions count from 1); {suggest(step, known)}"
    )
