"""Finding and replacing values in a scenario's plain keys, which are nested dicts and lists.

Nothing here alters its argument. A result shares with it every part that did not change.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from functools import cache
from typing import Any, get_args, get_origin

import numpy as np
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from scenario.errors import InputError, suggest
from scenario.sections.whole import Sections

Keys = dict[str, Any]
Path = tuple[str | int, ...]
ANY = "*"


class Gap(Enum):
    """Stands in for a block that was removed from a list, so that later ones keep their places."""

    REMOVED = 0


class NotThere(InputError):
    """What a key names is missing here, though another site or state may have it."""


def plain(value: Any) -> Any:
    """Return a deep copy made of dicts and lists, so that a dotted key can reach into it."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_defaults=True, by_alias=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def is_under(path: Path, outer: Path) -> bool:
    return path[: len(outer)] == outer


def overlap(one: Path, other: Path) -> bool:
    return is_under(one, other) or is_under(other, one)


def value_at(tree: Any, path: Path) -> Any:
    """Return the value, the default of a number that its block leaves out, or else None."""
    for depth, step in enumerate(path, start=1):
        if isinstance(tree, dict):
            tree = tree[step] if step in tree else default_at(path[:depth])
        elif isinstance(tree, list) and isinstance(step, int) and step < len(tree):
            tree = tree[step]
        else:
            return None
    return None if tree is Gap.REMOVED else tree


def with_value(tree: Keys, path: Path, value: Any) -> Keys:
    """Return the tree with one value set, or removed if the value is None."""
    changed: Keys = _with_value(tree, path, value)
    return changed


def _with_value(tree: Any, path: Path, value: Any) -> Any:
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        item = _with_value(tree[step], rest, value)
        return [*tree[:step], Gap.REMOVED if item is None else item, *tree[step + 1 :]]
    tree = dict(tree) if isinstance(tree, dict) else {}
    tree[step] = _with_value(tree.get(step), rest, value)
    if tree[step] is None:
        del tree[step]
    return tree


def without_gaps(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {key: without_gaps(item) for key, item in tree.items()}
    if isinstance(tree, list):
        return [without_gaps(item) for item in tree if item is not Gap.REMOVED]
    return tree


def leaves(value: Any, path: Path = ()) -> Iterator[Path]:
    """Yield the path of each single value inside `value`, apart from notes on its source."""
    if not (isinstance(value, dict | list) and value):
        yield path
        return
    for step, item in value.items() if isinstance(value, dict) else enumerate(value):
        if step != "source" and item is not Gap.REMOVED:
            yield from leaves(item, (*path, step))


def located(tree: Any, steps: Sequence[str], key: str) -> list[Path]:
    """Return the paths that a dotted key names. They need not hold a value yet.

    A block goes by its name or its position, and `*` is every block that has the next key.
    """
    paths: list[Path] = [()]
    for number, step in enumerate(steps):
        found: list[Path] = []
        for path in paths:
            node = value_at(tree, path)
            if isinstance(node, list):
                found += [(*path, index) for index in positions(node, step, key)]
            elif node is not None and not isinstance(node, dict):
                raise InputError(
                    f"{key}: the key before '{step}' holds one value, {node!r}; set it whole"
                )
            elif node is None and step != ANY and path and _holds_blocks(_field(_names(path))):
                raise NotThere(f"{key}: there is no '{step}', as this scenario has no {path[-1]}")
            elif step == ANY:
                found += [(*path, name) for name in node or () if name not in ("name", "source")]
            elif not number or steps[number - 1] != ANY or _has(tree, (*path, step)):
                found.append((*path, step))
        paths = found
    return paths


def is_stated(tree: Any, path: Path) -> bool:
    """Say whether the tree itself holds a value there, and not just a default."""
    holder = value_at(tree, path[:-1])
    return _has(tree, path) and (isinstance(holder, list) or path[-1] in holder)


def _has(tree: Any, path: Path) -> bool:
    return value_at(tree, path) is not None


def positions(blocks: list[Any], step: str, key: str) -> list[int]:
    present = [index for index, block in enumerate(blocks) if block is not Gap.REMOVED]
    if step == ANY:
        return present
    named = [index for index in present if name_of(blocks[index]) == step]
    numbered = [index for index in present if step.isdecimal() and index + 1 == int(step)]
    if not (named or numbered):
        known = [name_of(blocks[index]) or str(index + 1) for index in present]
        hint = f" (positions count from 1); {suggest(step, known)}" if known else "; it has none"
        if blocks and not any(isinstance(block, dict) or block is Gap.REMOVED for block in blocks):
            hint = f"; it is a list of {len(blocks)} values, which count from 1"
            raise InputError(f"{key}: there is no '{step}'{hint}")
        raise NotThere(f"{key}: there is no '{step}'{hint}")
    return (named or numbered)[:1]


def name_of(block: Any) -> str | None:
    name = block.get("name") if isinstance(block, dict) else None
    return name if isinstance(name, str) else None


def label(name: str | None, number: int) -> str:
    """Return what stands for a block in a dotted key: its name, where that can be written."""
    return str(number) if name is None or "." in name or name == ANY else name


def spelt(tree: Any, path: Path) -> str:
    """Return the dotted key of a path."""
    return ".".join(
        label(name_of(value_at(tree, path[:depth])), step + 1) if isinstance(step, int) else step
        for depth, step in enumerate(path, start=1)
    )


def default_at(path: Path) -> float | None:
    field = _field(_names(path))
    return field.default if field and is_number(field.default) else None


def is_default(key: str, value: Any) -> bool:
    field = _field(tuple(key.split(".")))
    return field is not None and field.default == value


def is_whole(tree: Any, path: Path) -> bool:
    """Say whether the scenario takes only whole numbers at this path."""
    if path[:2] == ("density", "K"):
        return bool(value_at(tree, ("density", "model")) == "ceiling")
    if _names(path) == ("release", "count"):
        return value_at(tree, (*path[:-1], "distribution")) is None
    field = _field(_names(path))
    return bool(field and {int, float} & set(_types(field.annotation)) == {int})


def _names(path: Path) -> tuple[str, ...]:
    return tuple(step for step in path if isinstance(step, str))


def _holds_blocks(field: FieldInfo | None) -> bool:
    kinds = [field.annotation, *get_args(field.annotation)] if field else []
    lists = (kind for kind in kinds if get_origin(kind) is tuple)
    return any(issubclass(each, BaseModel) for kind in lists for each in _types(kind))


@cache
def _field(names: tuple[str, ...]) -> FieldInfo | None:
    outer = _field(names[:-1]) if names[1:] else FieldInfo.from_annotation(Sections)
    for kind in _types(outer.annotation) if outer and names else ():
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            by_name = outer if _holds_blocks(outer) else None  # the step may be a block's name
            return kind.model_fields.get(names[-1], by_name)
    return None


def _types(annotation: Any) -> Iterator[type]:
    if inner := get_args(annotation):
        for each in inner:
            yield from _types(each)
    elif isinstance(annotation, type):
        yield annotation
