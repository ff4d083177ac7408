"""A change may remove or reorder blocks, so that a key by position comes to name another one."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from scenario.changes.change import split
from scenario.changes.draft import Draft, value_named
from scenario.changes.draws import keys_of
from scenario.changes.layers import SITES, STATES
from scenario.changes.paths import (
    Gap,
    Keys,
    Path,
    name_of,
    spelt,
    value_at,
    with_value,
    without_gaps,
)
from scenario.errors import InputError

_INSTEAD = "keep the block in its place, and give its count, rate or probability { times = 0 }"


def partners(old: Sequence[Any], new: Sequence[Any]) -> dict[int, int]:
    """Map the place of each new block to the place of its old one.

    Equal blocks are matched first, then those of one name, and then the unnamed in their order.
    """
    left, found = {n: block for n, block in enumerate(old) if block}, dict[int, int]()
    for identity in (lambda block: block, name_of):
        for number, block in enumerate(new):
            twins = [n for n, each in left.items() if block and identity(each) == identity(block)]
            if twins and number not in found:
                found[number] = twins[0]
                del left[twins[0]]
    return found


def renumbered(draft: Draft, before: Keys) -> Keys:
    """Return the changed keys without their removed blocks. Dotted keys follow the others up."""
    keys = draft.keys
    for place, records in draft.moved_draws():  # those of a removed block are gone already
        for number, record in enumerate(records):
            if isinstance(key := value_at(record, ("key",)), str):
                keys = with_value(keys, (*place, number, "key"), _moved_up(draft, key) or key)
    for holder, own in _holders(draft):
        new = {key: _followed(draft, before, holder, key, own) for key in own}
        if list(new.values()) == list(own):
            continue
        if isinstance(own, dict):
            keys = with_value(keys, (*holder, "set"), {new[key]: own[key] for key in own})
        else:
            keys = with_value(keys, (*holder, "key"), list(new.values()))
            draft.earlier_keys |= {now: was for was, now in new.items()}
    final: Keys = without_gaps(keys)
    return final


def _holders(draft: Draft) -> Iterator[tuple[Path, Keys | list[str]]]:
    """Yield each block that holds dotted keys, with its `set` or its list of them."""
    for blocks in (SITES, STATES, ("option",), ("uncertainty",)):
        for number, block in enumerate(draft.layers.blocks(blocks)):
            own = keys_of(block) if blocks == ("uncertainty",) else value_at(block, ("set",))
            if isinstance(own, dict | list) and all(isinstance(key, str) for key in own):
                yield (*blocks, number), own


def _followed(draft: Draft, before: Keys, holder: Path, key: str, own: Iterable[str]) -> str:
    if any(key.startswith(f"{other}.") for other in own):  # its `set` has a list of its own
        return key
    is_new = draft.has_stated((*holder, "key")) or draft.has_stated((*holder, "set", key))
    new, strays = _moved_up(draft, key), not is_new and _strays(draft, before, key)
    if new and not strays:
        return new
    name = spelt(draft.keys, holder)
    what = f"{name}: its key {key} names a block by its position, and that block moves or is gone"
    if holder[0] == "option":
        draft.notices.append(f"{what}, so check the option with `wildpop show`")
        return key
    mend = f"give {name} anew in the same change, or set it to none"
    if holder[0] != "uncertainty":
        mend = "write that key with the block's name, if it can have one"
    raise InputError(f"{what}; {mend}, or {_INSTEAD}")


def _position(tree: Keys, key: str) -> tuple[Path, int, int] | None:
    """Return the list in which a key names a block by position, that position, and its step."""
    steps, path = key.split("."), tuple[str, ...]()
    for depth in range(len(steps) - len(split(key)[2]), len(steps)):
        if isinstance(blocks := value_at(tree, path), list):
            step = steps[depth]
            numbered = step.isdecimal() and step not in map(name_of, blocks)
            found = blocks[int(step) - 1 : int(step)] if numbered else []
            is_block = any(isinstance(each, dict | Gap) for each in found)
            return (path, int(step) - 1, depth) if is_block else None
        path = (*path, steps[depth])
    return None


def _moved_up(draft: Draft, key: str) -> str | None:
    """Return the key as it reads once the removed blocks are gone, or None if it names one."""
    steps, site = key.split("."), split(key)[0]
    found = [] if _has_own_list(draft, key) else [_position(draft.keys, key)]
    if site and (numbered := _position(draft.keys, f"site.{site}")):
        found.append((*numbered[:2], steps.index("site") + 1))
    for path, place, depth in filter(None, found):
        if (blocks := value_at(draft.keys, path))[place] is Gap.REMOVED:
            return None
        steps[depth] = str(place + 1 - blocks[:place].count(Gap.REMOVED))
    return ".".join(steps)


def _has_own_list(draft: Draft, key: str) -> bool:
    """Say whether the key names a site that gives the list whole, with positions of its own."""
    site, found = split(key)[0], _position(draft.keys, key)
    if not (site and found):
        return False
    named = value_named(draft.layers, ".".join(["site", site, *map(str, found[0])]))
    return bool(named and named.origin.source)


def _strays(draft: Draft, before: Keys, key: str) -> bool:
    """Say whether a list is given anew, with the key's block at another place or at none."""
    if not (found := _position(before, key)) or not draft.has_stated(path := found[0]):
        return False
    if _has_own_list(draft, key):
        return False
    new = value_at(draft.keys, path)
    return isinstance(new, list) and partners(value_at(before, path), new).get(found[1]) != found[1]
