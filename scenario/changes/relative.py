"""Making a relative change, so that it reaches every site, state and drawn value in its scope.

Each stated value is moved where it stands. Where that cannot be done, because the value also holds
outside the scope, the site or state is given a relative value of its own.
"""

from typing import Any

from scenario.changes.change import Change
from scenario.changes.draft import Draft
from scenario.changes.draws import record_move
from scenario.changes.layers import BASE, Layer, Layers, Origin, View, nothing_there, origin_of
from scenario.changes.moves import STILL, Move, numbers_at
from scenario.changes.paths import (
    ANY,
    NotThere,
    Path,
    default_at,
    is_stated,
    is_under,
    is_whole,
    located,
    overlap,
    spelt,
    value_at,
)


def targets(layers: Layers, scope: Layer, change: Change) -> dict[Layer, list[Path]]:
    """Return the paths at which each layer of the scope has a value under the change's key."""
    found, fault = {}, None
    for layer in layers.within(scope):
        tree = layers.view(layer).tree
        try:
            paths = located(tree, change.steps, change.key)
        except NotThere as error:  # a site may have blocks that the base lacks
            paths, fault = [], fault or error
        found[layer] = [
            path
            for path in paths
            if is_stated(tree, path) or (change.value and value_at(tree, path) is not None)
        ]
        if paths and not found[layer]:
            fault = fault or nothing_there(tree, paths[0], change)
    if not any(found.values()):
        raise fault or NotThere(f"{change.key}: matches nothing in this scenario")
    return found


def move(draft: Draft, scope: Layer, change: Change, found: dict[Layer, list[Path]]) -> None:
    before, by = draft.layers, change.value
    added = _add_to_scope(draft, scope, by, found)
    done: dict[Layer, set[Path]] = {}
    for layer, paths in found.items():
        view = before.view(layer)
        done[layer] = {leaf for path in paths for leaf in numbers_at(view.tree, path, change.key)}
        beneath = done.get(BASE if layer.state is None else Layer(layer.site), set())
        own = [w for w in view.writes if layer.state is None or w.layer.state is not None]
        for path in paths:
            rests = {}
            for leaf in numbers_at(view.tree, path, change.key):
                covered = any(is_under(leaf, each) for each in added)
                over = [w for w in own if w.layer.height > scope.height] if covered else own
                origin = origin_of(leaf, over)
                rests[leaf] = by.shortfall(origin.move)
                if ended := _ended(view.origin(leaf)):
                    rests[leaf], told = STILL, f"{before.place(Layer(layer.site))}{ended}"
                    draft.notices += [f"{told} under {change.key}"] * bool(by.plus)
                elif layer == BASE or (origin.source and _stands_alone(origin, scope)):
                    _move_stated(draft, before, view, origin, by)
                elif origin.source or not (covered or leaf in beneath):
                    rests[leaf] = by
                if layer.height == 1:
                    record_move(draft, before, layer, view.tree, leaf, by, of_a_site=True)
            deeper = any(is_under(w.path, path) and w.path != path for w in own)
            if len(alike := set(rests.values())) == 1 and not deeper:
                rests = {path: alike.pop()}  # which still holds if a list beneath becomes a number
            for place, rest in rests.items():
                _follow_with(draft, layer, place, rest)
        for leaf in done[layer]:
            if view.origin(leaf).movers and is_whole(view.tree, leaf):  # or it is rounded twice
                wanted = by.at(view.tree, leaf, value_at(view.tree, leaf), draft.notices)
                now = value_at(draft.layers.view(layer).tree, leaf)
                _follow_with(draft, layer, leaf, Move(plus=wanted - now))
    if scope == BASE:
        _move_other_years(draft, found[BASE], by)


def _add_to_scope(
    draft: Draft, scope: Layer, by: Move, found: dict[Layer, list[Path]]
) -> list[Path]:
    """Give the site or state the move as its own, for each path that it says nothing of yet."""
    views = {layer: draft.layers.view(layer) for layer in found}
    own = {w.path for view in views.values() for w in view.writes if w.layer == scope}
    keys = {path: spelt(views[layer].tree, path) for layer in found for path in found[layer]}
    free = [path for path in keys if scope != BASE and not any(overlap(path, o) for o in own)]
    for path in free:
        draft.put(draft.entry(scope, keys[path]), by.as_written())
    return free


def _is_removed(origin: Origin) -> bool:
    return origin.source is not None and origin.source.change.value is None


def _ended(origin: Origin) -> str | None:
    """Say so, if this value is the 0 that stands for a hunt or a cause that a site has removed."""
    if _is_removed(origin) and origin.path[-1] == "rate":
        return "its hunt was removed, and stays closed"
    if origin.path[:2] == ("mortality", "cause") and origin.move == Move(0):
        return "that cause of death was removed, and takes no toll"
    return None


def _stands_alone(origin: Origin, scope: Layer) -> bool:
    assert origin.source
    return scope.contains(origin.layer) and ANY not in origin.source.change.key.split(".")


def _move_stated(draft: Draft, before: Layers, view: View, origin: Origin, by: Move) -> None:
    """A state's value is met once for each site, so it is always read as it was before."""
    stated: Any = value_at(before.keys, origin.address)
    if stated is None or _is_removed(origin):
        stated = default_at(origin.path)
    draft.put(origin.address, by.at(view.tree, origin.path, stated, draft.notices))
    record_move(draft, before, origin.layer, view.tree, origin.path, by)


def _follow_with(draft: Draft, layer: Layer, path: Path, by: Move) -> None:
    """Let the layer move a value further, after all else that it does to it."""
    if by == STILL:
        return
    view = draft.layers.view(layer)
    entry = draft.entry(layer, spelt(view.tree, path))
    for last in view.origin(path).movers[-1:]:
        alone = ANY not in last.change.key.split(".")
        if last.move and alone and (last.layer, last.path) == (layer, path):
            entry, by = last.entry, last.move.then(by)
    draft.put(entry, by.as_written())


def _move_other_years(draft: Draft, paths: list[Path], by: Move) -> None:
    """The rest of a covariate's file moves with its values."""
    for path in paths:
        place = (*path[:-1], "other_years")
        if path[-1] == "values" and (others := value_at(draft.keys, place)):
            draft.put(place, {year: by.of(value) for year, value in others.items()})
