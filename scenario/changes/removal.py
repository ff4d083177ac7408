"""Removing a key, with the value "none", from every layer that the change reaches."""

from dataclasses import replace

from scenario.changes.change import Change
from scenario.changes.draft import Draft
from scenario.changes.layers import (
    BASE,
    Layer,
    Write,
    closed,
    formless_hunt,
    forms_of,
)
from scenario.changes.moves import Move
from scenario.changes.paths import (
    ANY,
    Path,
    is_stated,
    is_under,
    overlap,
    spelt,
    value_at,
)
from scenario.errors import InputError
from scenario.sections.fields import NONE


class NotItsOwn(InputError):
    """A site or state has no key of its own whose removal would bring back the value beneath."""


def remove_own(draft: Draft, change: Change, found: dict[Layer, dict[Layer, list[Path]]]) -> None:
    """Remove only what the sites or states set themselves, so that the value beneath holds."""
    had_own = sum(_drop_own(draft, scope, change, paths) for scope, paths in found.items())
    for scope, by_layer in found.items():
        for layer, paths in by_layer.items():
            for write in draft.layers.view(layer).writes:
                if scope.contains(write.layer) and any(overlap(write.path, p) for p in paths):
                    raise NotItsOwn(
                        f'{change.key} is set there by "{write.change.key}", which sets other '
                        "values too, so give it the value that you want"
                    )
    if not had_own:
        raise NotItsOwn(f"{change.key} has no value of its own there to remove")
    draft.notices.append(
        f"{change.key}: the scenario cannot do without it there, so only its own value is "
        "removed, and the one beneath holds"
    )


def _drop_own(draft: Draft, scope: Layer, change: Change, found: dict[Layer, list[Path]]) -> bool:
    _check_positions(draft, found)
    everywhere = [path for paths in found.values() for path in paths]

    def doomed(layer: Layer, write: Write) -> bool:
        return any(is_under(write.path, gone) for gone in found.get(layer) or everywhere)

    return draft.drop(scope, doomed, every_site=change.site == ANY)


def remove(draft: Draft, scope: Layer, change: Change, found: dict[Layer, list[Path]]) -> None:
    had_own = _drop_own(draft, scope, change, found)
    for layer, paths in found.items():
        for path in paths:
            if layer == BASE:
                draft.state(path, None)
                continue
            view = draft.layers.view(layer)
            by_state = any(w.layer.height > 1 and overlap(w.path, path) for w in view.writes)
            if is_stated(view.tree, path) and (layer.height < 2 or scope.height > 1 or by_state):
                draft.state(draft.entry(layer, spelt(view.tree, path)), NONE)
                if had_own and scope != BASE and not isinstance(value_at(view.tree, path), dict):
                    draft.notices.append(
                        f"{change.key} is removed, so it no longer applies there at all; to go "
                        "back to the scenario's general value, give that value instead"
                    )


def _check_positions(draft: Draft, found: dict[Layer, list[Path]]) -> None:
    """The later blocks of a list move up, so a site's key could come to mean another of them."""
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
                raise InputError(
                    f"{spelt(draft.keys, path)}: cannot be removed, since "
                    f"{draft.layers.prefix(write.layer)}{'.'.join(write.change.steps)} names a "
                    "later block by its position; write that key with the block's name, or "
                    "set the whole list anew"
                )


def close_hunts(draft: Draft) -> None:
    """A hunt whose rate or quota was removed is closed. Sites with another form keep theirs."""
    for path in sorted(draft.stated, key=str):
        if value_at(draft.keys, path) is None and (hunt := formless_hunt(draft.keys, path)):
            draft.put(("harvest",), closed(draft.keys, hunt)["harvest"])
            for site in [layer for layer in draft.layers.within(BASE) if layer.height == 1]:
                tree = draft.layers.view(site).tree
                if len(forms_of(value_at(tree, hunt) or {})) > 1:
                    draft.put(draft.entry(site, spelt(tree, (*hunt, "rate"))), NONE)


def ending_a_cause(change: Change) -> Change:
    """All sites have the same causes of death, so one that is removed at a site takes no toll."""
    steps = change.steps
    is_cause = steps[:2] == ("mortality", "cause") and steps[3:] in ((), ("annual",)) and steps[2:]
    if change.value is None and change.site and is_cause:
        return replace(change, steps=(*steps[:3], "annual"), value=Move(times=0))
    return change
