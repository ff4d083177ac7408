"""Making a set of changes to a scenario's plain keys, whatever order they were written in."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from scenario.changes.change import HOLDERS, Change, gathered, in_order
from scenario.changes.draft import Draft
from scenario.changes.draws import forget_moves_of_new_bounds
from scenario.changes.layers import (
    BASE,
    SITES,
    STATES,
    Layer,
    closed,
    dropped,
    formless_hunt,
    forms_of,
)
from scenario.changes.moves import Move
from scenario.changes.paths import (
    Keys,
    NotThere,
    Path,
    is_stated,
    is_under,
    located,
    overlap,
    plain,
    spelt,
    value_at,
    without_gaps,
)
from scenario.changes.pitfalls import (
    check_births,
    compounded,
    first_year_only,
    passed_over,
    scaled_by_total,
)
from scenario.changes.reach import check_reach
from scenario.changes.relative import move, split_by_sex, targets
from scenario.errors import InputError
from scenario.sections.fields import NONE

Built = TypeVar("Built")


def edited(
    keys: Keys, changes: Mapping[str, Any], build: Callable[[Draft, Keys], Built]
) -> tuple[Built, Draft]:
    """Make the changes, and return what `build` makes of the new keys. It checks them too."""
    ordered = list(map(_ending_a_cause, in_order(changes)))
    renames = [each for each in ordered if each.steps[-1] == "name"]
    others = [each for each in ordered if each.steps[-1] != "name"]

    def attempt(order: list[Change], own_only: Collection[str] = ()) -> tuple[Built, Draft]:
        draft = _drafted(keys, order, own_only)
        return build(draft, without_gaps(draft.keys)), draft

    try:
        return attempt(others + renames)
    except InputError:
        with suppress(InputError):
            if renames and others:  # the other keys may use the new names
                return attempt(renames + others)
        # What a site or a state cannot do without, it goes back to sharing with the base.
        needed = [each.key for each in others if each.value is None and (each.site or each.state)]
        with suppress(InputError):
            if needed:
                return _removing_most(lambda own: attempt(others + renames, own), needed)
        raise


def _ending_a_cause(change: Change) -> Change:
    """All sites have the same causes of death, so one that is removed at a site takes no toll."""
    steps = change.steps
    is_cause = steps[:2] == ("mortality", "cause") and steps[3:] in ((), ("annual",)) and steps[2:]
    if change.value is None and change.site and is_cause:
        return replace(change, steps=(*steps[:3], "annual"), value=Move(times=0))
    return change


def _removing_most(attempt: Callable[[list[str]], Built], own_only: list[str]) -> Built:
    found = attempt(own_only)
    for key in own_only.copy():
        with suppress(InputError):
            found = attempt([each for each in own_only if each != key])
            own_only.remove(key)
    return found


def _drafted(keys: Keys, changes: list[Change], own_only: Collection[str]) -> Draft:
    draft = Draft(plain(keys))
    for blocks in (SITES, STATES) if changes else ():
        for number in range(len(draft.layers.blocks(blocks))):
            if isinstance(stated := value_at(draft.keys, (*blocks, number, "set")), dict):
                draft.put((*blocks, number, "set"), gathered(stated))
    seen: dict[tuple[Layer, Path, object], Change] = {}
    plain_values: list[tuple[Change, list[Layer], list[Path]]] = []
    for change in changes:
        found = _apply(draft, change, changes, change.key in own_only)
        for scope, paths in found.items():
            for path in dict.fromkeys(path for each in paths.values() for path in each):
                if (other := seen.setdefault((scope, path, change.pattern), change)) is not change:
                    raise InputError(f"{change.key}: is the same key as {other.key}; give it once")
        if not (change.value is None or isinstance(change.value, Move)):
            plain_values.append((change, list(found), found.get(BASE, {}).get(BASE, [])))
    _close_hunts(draft)
    forget_moves_of_new_bounds(draft)
    moves = [(each, *place[:2]) for place, each in seen.items() if isinstance(each.value, Move)]
    draft.notices += dict.fromkeys(compounded(moves))
    for change in changes if not any(each.steps[-1] == "name" for each in changes) else ():
        draft.notices += scaled_by_total(draft.layers, change)
    for change, scopes, in_base in plain_values:
        if change.steps[0] not in HOLDERS and change.steps[-1] != "name":
            check_reach(draft, change, scopes, in_base)
    return draft


def _apply(
    draft: Draft, change: Change, changes: list[Change], own_only: bool
) -> dict[Layer, dict[Layer, list[Path]]]:
    """Make one change. Return, for each of its scopes, the paths that it named in each layer."""
    split_by_sex(draft, change)
    scopes, missed = draft.layers.scopes(change), passed_over(draft.keys, change)
    try:
        if change.value is None or isinstance(change.value, Move):
            found = _found(draft, scopes, change)
        else:
            found = {scope: _places(draft, scope, change) for scope in scopes}
    except InputError as error:
        raise InputError("; ".join([str(error), *missed])) from None
    draft.notices += missed + first_year_only(draft.keys, change)
    if isinstance(change.value, Move):
        check_births(draft.layers, change, changes)
    for scope, paths in found.items():
        if isinstance(change.value, Move):
            move(draft, scope, change, paths)
        elif change.value is None:
            _remove(draft, scope, change, paths, own_only)
        else:
            _set(draft, scope, change, paths)
    return found


def _found(
    draft: Draft, scopes: list[Layer], change: Change
) -> dict[Layer, dict[Layer, list[Path]]]:
    """Under `*`, it is enough that some site or state has something to move or remove."""
    found, faults = {}, []
    for scope in scopes:
        try:
            found[scope] = targets(draft.layers, scope, change)
        except NotThere as error:
            faults.append(error)
    if not found:
        raise faults[0]
    return found


def _places(draft: Draft, scope: Layer, change: Change) -> dict[Layer, list[Path]]:
    """Return the paths that a plain value is written to, in the layers that it is written for."""
    layers = draft.layers
    found = {
        layer: located(layers.view(layer).tree, change.steps, change.key)
        for layer in ([scope] if scope.state is None else layers.cells(scope))
    }
    if not any(found.values()):
        raise InputError(f"{change.key}: matches nothing in this scenario")
    return found


def _set(draft: Draft, scope: Layer, change: Change, found: dict[Layer, list[Path]]) -> None:
    if scope != BASE:
        for layer, paths in found.items():
            tree, place = (
                draft.layers.view(layer).tree,
                draft.layers.place(Layer(None, scope.state) if scope.height > 1 else scope),
            )
            draft.notices += [
                place + text for path in paths for text in dropped(tree, path, change.value)
            ]
        draft.drop(
            scope,
            lambda layer, write: (
                write.layer == scope
                and any(
                    is_under(write.path, path) for path in found.get(layer, found.get(scope, []))
                )
            ),
        )
        draft.state(draft.entry(scope, ".".join(change.steps)), change.value)
        return
    for path in found[BASE]:
        if path[-1] != "set" and path[-2:-1] != ("set",):
            draft.notices += dropped(draft.keys, path, change.value)
        draft.state(path, change.value)
        if path[-1] == "values" and value_at(draft.keys, (*path[:-1], "other_years")) is not None:
            for name in ("other_years", "first_year"):  # new values replace a covariate's file
                draft.put((*path[:-1], name), None)


def _remove(
    draft: Draft, scope: Layer, change: Change, found: dict[Layer, list[Path]], own_only: bool
) -> None:
    _check_positions(draft, found)
    everywhere = [path for paths in found.values() for path in paths]

    def doomed(layer: Layer, path: Path) -> bool:
        return any(is_under(path, gone) for gone in found[layer] or everywhere)

    had_own = draft.drop(scope, lambda layer, write: doomed(layer, write.path))
    if own_only:
        if not had_own:
            raise InputError(f"{change.key}: has no value of its own to remove")
        draft.notices.append(
            f"{change.key}: the scenario cannot do without it there, so only its own value is "
            "removed, and the one beneath holds"
        )
        return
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
                        f"{change.key} is removed there altogether; to share the value beneath "
                        "instead, set it to that value"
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


def _close_hunts(draft: Draft) -> None:
    """A hunt whose rate or quota was removed is closed. Sites with another form keep theirs."""
    for path in sorted(draft.stated, key=str):
        if value_at(draft.keys, path) is None and (hunt := formless_hunt(draft.keys, path)):
            draft.put(("harvest",), closed(draft.keys, hunt)["harvest"])
            for site in [layer for layer in draft.layers.within(BASE) if layer.height == 1]:
                tree = draft.layers.view(site).tree
                if len(forms_of(value_at(tree, hunt) or {})) > 1:
                    draft.put(draft.entry(site, spelt(tree, (*hunt, "rate"))), NONE)
