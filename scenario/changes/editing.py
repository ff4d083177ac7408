"""Making a set of changes to a scenario's plain keys, whatever order they were written in."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from scenario.changes.change import HOLDERS, Change, gathered, in_order
from scenario.changes.draft import Draft
from scenario.changes.draws import forget_moves_of_new_bounds
from scenario.changes.layers import (
    BASE,
    SITES,
    STATES,
    Found,
    Layer,
    Layers,
    Write,
    dropped,
)
from scenario.changes.moves import Move
from scenario.changes.paths import (
    Keys,
    NotThere,
    Path,
    is_under,
    located,
    plain,
    value_at,
)
from scenario.changes.pitfalls import (
    check_births,
    compounded,
    ends_status,
    first_year_only,
    hunted_otherwise,
    passed_over,
    scaled_by_total,
    started_anew,
    times_zero,
)
from scenario.changes.positions import renumbered
from scenario.changes.reach import check_reach, check_selection, places
from scenario.changes.relative import move, targets
from scenario.changes.removal import NotItsOwn, close_hunts, remove, remove_own
from scenario.changes.sexes import split_by_sex, split_for_sets, state_female_share
from scenario.errors import InputError

Built = TypeVar("Built")


def edited(
    keys: Keys, changes: Mapping[str, Any], build: Callable[[Draft, Keys], Built]
) -> tuple[Built, Draft]:
    """Make the changes, and return what `build` makes of the new keys. It checks them too."""
    keys, ordered = plain(keys), in_order(changes)
    renames = [each for each in ordered if each.steps[-1] == "name"]
    others = [each for each in ordered if each.steps[-1] != "name"]

    def attempt(order: list[Change], own_only: Collection[str] = ()) -> tuple[Built, Draft]:
        draft = _drafted(keys, order, own_only)
        return build(draft, renumbered(draft, keys)), draft

    def fails_alone(change: Change) -> bool:
        with suppress(InputError):
            return not attempt([change])
        return True

    try:
        return attempt(others + renames)
    except InputError as error:
        with suppress(InputError):
            if renames and others:  # the other keys may use the new names
                return attempt(renames + others)
        # What a site or a state cannot do without, it goes back to sharing with the base.
        local = (each for each in others if each.value is None and (each.site or each.state))
        needed = [each.key for each in local if fails_alone(each)]
        if not needed or str(error).startswith("uncertainty."):  # which is then what must go
            raise
        try:
            return attempt(others + renames, needed)
        except NotItsOwn as why:
            raise InputError(f"{error}; {why}") from None


def _drafted(keys: Keys, changes: list[Change], own_only: Collection[str]) -> Draft:
    draft = Draft(keys)
    for blocks in (SITES, STATES) if changes else ():
        for number in range(len(draft.layers.blocks(blocks))):
            if isinstance(stated := value_at(draft.keys, (*blocks, number, "set")), dict):
                draft.put((*blocks, number, "set"), gathered(stated, of_a_site=True))
    seen: dict[tuple[Layer, Path, object], Change] = {}
    made: list[tuple[Change, Found]] = []
    for change in changes:
        found = _apply(split_for_sets(draft), change, changes, change.key in own_only)
        for scope, paths in found.items():
            for path in dict.fromkeys(path for each in paths.values() for path in each):
                if (other := seen.setdefault((scope, path, change.pattern), change)) is not change:
                    raise InputError(f"{change.key}: is the same key as {other.key}; give it once")
        made.append((change, found))
    close_hunts(split_for_sets(draft))
    forget_moves_of_new_bounds(draft)
    moves = [(each, *place[:2]) for place, each in seen.items() if isinstance(each.value, Move)]
    draft.notices += dict.fromkeys(compounded(moves))
    for change, found in made:
        draft.notices += scaled_by_total(draft.layers, change, list(found))
        check_selection(draft.layers, change, found)
        if change.is_plain and change.steps[0] not in HOLDERS and change.steps[-1] != "name":
            check_reach(draft, change, list(found), found.get(BASE, {}).get(BASE, []))
    return draft


def _apply(draft: Draft, change: Change, changes: list[Change], own_only: bool) -> Found:
    split_by_sex(draft, change)
    state_female_share(draft, change)
    scopes, missed = draft.layers.scopes(change), passed_over(draft.keys, change)
    try:
        found = _found(draft, scopes, change)
    except InputError as error:
        raise InputError("; ".join([str(error), *missed])) from None
    draft.notices += missed + first_year_only(draft.keys, change)
    draft.notices += hunted_otherwise(draft.layers, change, scopes)
    draft.notices += ends_status(draft.layers, change, found)
    if isinstance(change.value, Move):
        check_births(draft.layers, change, changes)
        draft.notices += times_zero(draft.layers, change, found)
    if own_only:
        remove_own(draft, change, found)
        return found
    for scope, paths in found.items():
        if isinstance(change.value, Move):
            move(draft, scope, change, paths)
        elif change.value is None:
            remove(draft, scope, change, paths)
        elif scope == BASE:
            _set_in_base(draft, change, paths[BASE])
        else:
            _set_in_layer(draft, scope, change, paths)
    return found


def _found(draft: Draft, scopes: list[Layer], change: Change) -> Found:
    """Under `*`, it is enough that some site or state has the block or the value that is named."""
    found, faults = {}, []
    for scope in scopes:
        try:
            found[scope] = (_places if change.is_plain else targets)(draft.layers, scope, change)
        except NotThere as error:
            faults.append(error)
    if not found:
        raise faults[0]
    if faults and change.is_plain:
        others = places(draft.layers, [scope for scope in scopes if scope not in found])
        draft.notices.append(f"{change.key} passes over {others}, with no such block")
    return found


def _places(layers: Layers, scope: Layer, change: Change) -> dict[Layer, list[Path]]:
    """Return the paths that a plain value is written to, in the layers that it is written for."""
    found = {
        layer: located(layers.view(layer).tree, change.steps, change.key)
        for layer in ([scope] if scope.state is None else layers.cells(scope))
    }
    if not any(found.values()):
        raise InputError(f"{change.key}: matches nothing in this scenario")
    return found


def _set_in_layer(
    draft: Draft, scope: Layer, change: Change, found: dict[Layer, list[Path]]
) -> None:
    def is_replaced(layer: Layer, write: Write) -> bool:
        paths = found[layer if layer in found else scope]
        return write.layer == scope and any(is_under(write.path, path) for path in paths)

    place = draft.layers.place(scope if scope.state is None else Layer(None, scope.state))
    for layer, paths in found.items():
        tree = draft.layers.view(layer).tree
        draft.notices += [
            place + text for path in paths for text in dropped(tree, path, change.value)
        ]
    draft.notices += started_anew(draft.layers, scope, change)
    draft.drop(scope, is_replaced)
    draft.state(draft.entry(scope, ".".join(change.steps)), change.value)


def _set_in_base(draft: Draft, change: Change, paths: list[Path]) -> None:
    for path in paths:
        if path[-1] != "set" and path[-2:-1] != ("set",):
            draft.notices += dropped(draft.keys, path, change.value)
        draft.state(path, change.value)
        if path[-1] == "values" and value_at(draft.keys, (*path[:-1], "other_years")) is not None:
            for name in ("other_years", "first_year"):  # new values replace a covariate's file
                draft.put((*path[:-1], name), None)
