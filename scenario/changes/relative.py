"""Making a relative change, so that it reaches every site, state and drawn value in its scope.

Each stated value is moved where it stands. Where that cannot be done, because the value also holds
outside the scope, the site or state is given a relative value of its own.
"""

from typing import Any

from scenario.changes.change import Change, split
from scenario.changes.draft import Draft
from scenario.changes.layers import BASE, Layer, Layers, Origin, View, nothing_there, origin_of
from scenario.changes.moves import STILL, Move, numbers_at
from scenario.changes.paths import (
    ANY,
    Keys,
    Path,
    default_at,
    is_under,
    leaves,
    located,
    name_of,
    overlap,
    spelt,
    value_at,
)
from scenario.errors import InputError, listed

_MATRICES = {"projection": "fertility", "fertility": "projection"}


def targets(layers: Layers, scope: Layer, change: Change) -> dict[Layer, list[Path]]:
    """Return the paths at which each layer of the scope has a value under the change's key."""
    found, fault = {}, None
    for layer in layers.within(scope):
        tree = layers.view(layer).tree
        try:
            paths = located(tree, change.steps, change.key)
        except InputError as error:  # a site may have blocks that the base lacks
            paths, fault = [], fault or error
        found[layer] = [path for path in paths if value_at(tree, path) is not None]
        if paths and not found[layer]:
            fault = fault or nothing_there(tree, paths[0], change)
    if not any(found.values()):
        raise fault or InputError(f"{change.key}: matches nothing in this scenario")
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
        for leaf in sorted(done[layer], key=str):
            covered = any(is_under(leaf, path) for path in added)
            origin = origin_of(
                leaf, [w for w in own if w.layer.height > scope.height] if covered else own
            )
            if layer == BASE or (origin.source and _stands_alone(origin, scope)):
                _move_stated(draft, before, view, origin, by)
            elif origin.source or not (covered or leaf in beneath):
                _follow_with(draft, layer, view, origin, by)
                continue
            _follow_with(draft, layer, view, origin, by.shortfall(origin.move))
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


def _stands_alone(origin: Origin, scope: Layer) -> bool:
    assert origin.source
    return scope.contains(origin.layer) and ANY not in origin.source.change.key.split(".")


def _move_stated(draft: Draft, before: Layers, view: View, origin: Origin, by: Move) -> None:
    """A state's value is met once for each site, so it is always read as it was before."""
    stated: Any = value_at(before.keys, origin.address)
    if stated is None:
        stated = default_at(origin.path)
    draft.put(origin.address, by.at(view.tree, origin.path, stated, draft.notices))
    key = before.prefix(origin.layer) + spelt(view.tree, origin.path)
    for number, block in enumerate(before.blocks(("uncertainty",))):
        if _may_draw(block, view.tree, origin.path):
            place = ("uncertainty", number, "moved")
            earlier: Keys = next((each for each in before.blocks(place) if each["key"] == key), {})
            total = Move(earlier.get("times", 1), earlier.get("plus", 0)).then(by)
            others = [each for each in draft.layers.blocks(place) if each["key"] != key]
            draft.put(place, [*others, {"key": key, **total.as_written()}])


def _may_draw(block: Any, tree: Keys, path: Path) -> bool:
    def names(depth: int) -> tuple[str | None, ...]:
        step = path[depth]
        if isinstance(step, str):
            return ANY, step
        return ANY, str(step + 1), name_of(value_at(tree, path[: depth + 1]))

    keys = block.get("key") if isinstance(block, dict) else None
    return any(
        all(step in names(depth) for depth, step in enumerate(split(str(key))[2][: len(path)]))
        for key in (keys if isinstance(keys, list) else [keys])
    )


def _follow_with(draft: Draft, layer: Layer, view: View, origin: Origin, by: Move) -> None:
    """Let the layer move one value further, after all else that it does."""
    if by == STILL:
        return
    entry = draft.entry(layer, spelt(view.tree, origin.path))
    for last in origin.movers[-1:]:
        alone = ANY not in last.change.key.split(".")
        if last.move and alone and (last.layer, last.path) == (layer, origin.path):
            entry, by = last.entry, last.move.then(by)
    draft.put(entry, by.as_written())


def _move_other_years(draft: Draft, paths: list[Path], by: Move) -> None:
    """The rest of a covariate's file moves with its values."""
    for path in paths:
        place = (*path[:-1], "other_years")
        if path[-1] == "values" and (others := value_at(draft.keys, place)):
            draft.put(place, {year: by.of(value) for year, value in others.items()})


def check_births(layers: Layers, change: Change, changes: list[Change]) -> None:
    """A = U + F, so to move births in only one of A and F would change survival."""
    section, name, *entry = (*change.steps, "")[: max(len(change.steps), 2)]
    if section != "matrix" or name not in _MATRICES:
        return
    twin = (change.site, change.state, (section, _MATRICES[name], *entry), change.value)
    if any((c.site, c.state, c.steps, c.value) == twin for c in changes):
        return
    for layer in (cell for scope in layers.scopes(change) for cell in layers.cells(scope)):
        tree = layers.view(layer).tree
        if value_at(tree, ("matrix", "fertility")) is None:
            continue
        for path in located(tree, (section, "fertility", *entry), change.key):
            if any(value_at(tree, leaf) for leaf in leaves(value_at(tree, path), path)):
                raise InputError(
                    f"{change.key}: holds births, which stand in both matrix.projection and "
                    f"matrix.fertility; give {'.'.join(twin[2])} the same change"
                )


def passed_over(keys: Keys, change: Change) -> list[str]:
    """Return a notice if `stage.*` misses stages that state the same rate under another key."""
    stages = value_at(keys, ("stage",))
    if change.steps[:2] != ("stage", ANY) or not change.steps[2:] or not isinstance(stages, list):
        return []
    rate = change.steps[2]
    rivals = {"fertility": "breeding", "breeding": "fertility"}
    lacking = [s for s in stages if isinstance(s, dict) and rate not in s]
    if rate in rivals:
        lacking, other = [s for s in lacking if rivals[rate] in s], f"their own '{rivals[rate]}'"
    elif rate == "survival" and "mortality" in keys:
        other = "mortality.cause.*.annual"
    elif rate == "survival" and value_at(keys, ("packs", "survival")):
        other = "packs.survival"
    else:
        return []
    names = [f"'{name_of(stage)}'" for stage in lacking]
    return (
        [f"{change.key} does not reach {listed(names)}, for which {other} holds"] if names else []
    )
