"""Reading changes from text: `--set KEY=VALUE`, and unquoted dotted keys in a file's `set`."""

import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from scenario.changes.paths import Keys, Path, value_at, with_value
from scenario.errors import InputError


def parse_setting(text: str, option: str = "--set") -> tuple[str, Any]:
    """Read `key=value`, where the value is TOML, a bare word, or `none` to remove the key."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"{option} {text}: write it as key=value")
    name = "set" if key.endswith(".set") else "value"
    try:
        keys = tomllib.loads(source := f"{name} = {value}")
    except tomllib.TOMLDecodeError:
        return key, None if value.lower() == "none" else value
    for path, flat in dotted_sets(source, keys).items():
        keys = with_value(keys, path, flat)
    return key, keys[name]


def parse_settings(texts: Iterable[str]) -> Keys:
    found: Keys = {}
    for key, value in map(parse_setting, texts):
        if key in found:
            raise InputError(f"--set {key}: is given twice; give it once")
        found[key] = value
    return found


def dotted_sets(text: str, keys: Keys) -> dict[Path, Keys]:
    """Return each `set` that has unquoted dotted keys, as it would be with the keys quoted.

    To tomllib, `harvest.rate = 0.1` and `harvest = { rate = 0.1 }` are alike. tomlkit, which is
    much the slower, keeps them apart.
    """
    if not any(
        isinstance(v, dict) for path in _sets(keys, ()) for v in value_at(keys, path).values()
    ):
        return {}
    import tomlkit

    try:
        implied = set(_implied_tables(tomlkit.parse(text), (), {}))
    except tomlkit.exceptions.TOMLKitError as error:
        raise InputError(
            f"cannot tell the dotted keys of a set from its tables ({error}); write the blocks of "
            "each section together"
        ) from None
    found = {}
    for path in _sets(keys, ()):
        inside_another = any(path[:depth] in found for depth in range(len(path)))
        stated = value_at(keys, path)
        if not inside_another and (flat := _flat_sets(stated, path, implied)) != stated:
            found[path] = flat
    return found


def _sets(node: Any, path: Path) -> Iterator[Path]:
    if isinstance(node, dict) and _is_set(path):
        yield path
    if isinstance(node, dict | list):
        for step, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _sets(item, (*path, step))


def _is_set(path: Path) -> bool:
    return bool(path) and str(path[-1]).split(".")[-1] == "set"


def _implied_tables(container: Any, path: Path, lengths: dict[Path, int]) -> Iterator[Path]:
    """Yield the tables that are only steps of a longer key, and were never written themselves."""
    from tomlkit.items import AbstractTable, AoT, Array, Table

    for key, item in container.body:
        place = (*path, key.key) if key else path
        if isinstance(item, Table) and (key.is_dotted() or item.is_super_table()):
            yield place
        if isinstance(item, AbstractTable):
            yield from _implied_tables(item.value, place, lengths)
        for block in item if isinstance(item, AoT | Array) else ():
            lengths[place] = number = lengths.get(place, -1) + 1  # a list may come in parts
            if isinstance(block, AbstractTable):
                yield from _implied_tables(block.value, (*place, number), lengths)


def _flat_sets(node: Any, path: Path, implied: set[Path]) -> Any:
    if isinstance(node, list):
        return [_flat_sets(item, (*path, n), implied) for n, item in enumerate(node)]
    if not isinstance(node, dict):
        return node
    if not _is_set(path):
        return {key: _flat_sets(item, (*path, key), implied) for key, item in node.items()}
    flat: Keys = {}
    for place, value in _dotted(node, path, implied):
        if (key := ".".join(map(str, place[len(path) :]))) in flat:
            raise InputError(f"set: {key} is given twice, with and without quotes; give it once")
        flat[key] = _flat_sets(value, place, implied)
    return flat


def _dotted(table: Keys, path: Path, implied: set[Path]) -> Iterator[tuple[Path, Any]]:
    for key, value in table.items():
        if (place := (*path, key)) in implied:
            yield from _dotted(value, place, implied)
        else:
            yield place, value
