"""When a block is removed the later ones move up, so a key by position could change its meaning."""

from typing import Any

from scenario.changes.change import split
from scenario.changes.draft import Draft
from scenario.changes.draws import keys_of
from scenario.changes.layers import BASE, Layer
from scenario.changes.paths import Gap, Keys, Path, name_of, spelt, value_at
from scenario.errors import InputError

_INSTEAD = "keep the block and give its count, rate or probability { times = 0 }"


def check_keys_of_sets(draft: Draft, found: dict[Layer, list[Path]]) -> None:
    """Refuse a removal that would make the key of a site or a state name another block."""
    for path in found.get(BASE, ()):
        if not isinstance(number := path[-1], int):
            continue
        for write in (w for layer in found for w in draft.layers.view(layer).writes):
            depth = len(path) - 1
            place = (
                write.path[depth] if write.path[:depth] == path[:-1] and write.path[depth:] else 0
            )
            stays = write.path[: depth + 1] not in found[BASE]
            if int(place) > number and stays and write.change.steps[depth].isdecimal():
                has_name = name_of(value_at(draft.keys, write.path[: depth + 1]))
                raise InputError(
                    f"{spelt(draft.keys, path)}: cannot be removed, since "
                    f"{draft.layers.prefix(write.layer)}{'.'.join(write.change.steps)} names a "
                    "later block by its position; "
                    + ("write that key with the block's name" if has_name else _INSTEAD)
                )


def follow_removals(draft: Draft) -> None:
    """Renumber the records of moved draws, and refuse a key of uncertainty that would go astray."""
    for place, records in list(draft.moved_draws()):
        moved = [{**each, "key": _renumbered(draft.keys, each["key"])} for each in records]
        draft.put(place, [each for each in moved if each["key"]] or None)
    for number, block in enumerate(draft.layers.blocks(("uncertainty",))):
        if block is Gap.REMOVED or draft.has_stated(("uncertainty", number, "key")):
            continue
        name = spelt(draft.keys, ("uncertainty", number))
        for key in (key for key in keys_of(block) if _renumbered(draft.keys, key) != key):
            if new := _renumbered(draft.keys, key):
                cause, mend = "a block that would move up", f"write {new} in {name}.key"
            else:
                cause, mend = "a block that is removed", f"set {name} to none"
            raise InputError(
                f"{name}.key: {key} names {cause}; {mend} in the same change, or {_INSTEAD}"
            )


def _renumbered(keys: Keys, key: str) -> str | None:
    """Return the key as it reads once the removed blocks are gone, or None if it names one."""
    steps = key.split(".")
    first = len(steps) - len(split(key)[2])
    node: Any = keys
    for depth, step in enumerate(steps[first:], start=first):
        if isinstance(node, list) and step.isdecimal() and step not in map(name_of, node):
            if node[int(step) - 1 : int(step)] == [Gap.REMOVED]:
                return None
            steps[depth] = str(int(step) - node[: int(step)].count(Gap.REMOVED))
        if not (isinstance(node, dict) and step in node):
            break
        node = node[step]
    return ".".join(steps)
