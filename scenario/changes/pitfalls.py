"""Changes that are well formed, but do not do what their author most likely meant."""

from collections.abc import Iterator, Sequence

from scenario.changes.change import Change
from scenario.changes.layers import FORMS, Found, Layer, Layers, forms_of
from scenario.changes.moves import Move, numbers_at
from scenario.changes.paths import (
    ANY,
    Keys,
    Path,
    is_under,
    leaves,
    located,
    name_of,
    positions,
    spelt,
    value_at,
)
from scenario.changes.reach import places
from scenario.errors import InputError, listed

_TWIN = {"projection": "fertility", "fertility": "projection"}
_RIVAL = {"fertility": "breeding", "breeding": "fertility"}


def check_births(layers: Layers, change: Change, changes: Sequence[Change]) -> None:
    """A = U + F, so to move births in only one of A and F would change survival."""
    if change.steps[0] != "matrix":
        return
    alike = [
        c
        for c in changes
        if (c.site, c.state, c.value) == (change.site, change.state, change.value)
    ]
    for cell in (cell for scope in layers.scopes(change) for cell in layers.cells(scope)):
        tree = layers.view(cell).tree
        moved = [path for each in alike for path in located(tree, each.steps, each.key)]
        for path in located(tree, change.steps, change.key):
            for _, name, *entry in leaves(value_at(tree, path), path) if path[1:] else ():
                twin = ("matrix", _TWIN.get(str(name), ""), *entry)
                births = name in _TWIN and value_at(tree, ("matrix", "fertility", *entry))
                if births and not any(is_under(twin, each) for each in moved):
                    raise InputError(
                        f"{change.key}: holds births, which stand in both matrix.projection and "
                        f"matrix.fertility; give {spelt(tree, twin)} the same change, and likewise "
                        "every other entry of births"
                    )


def passed_over(keys: Keys, change: Change) -> list[str]:
    """Return a notice if a key misses stages that state the same rate under another key."""
    stages = keys.get("stage")
    if change.steps[0] != "stage" or not change.steps[2:] or not isinstance(stages, list):
        return []
    if change.value is None or not (change.steps[1] == ANY or isinstance(change.value, Move)):
        return []
    rate, named = (
        change.steps[2],
        [stages[n] for n in positions(stages, change.steps[1], change.key)],
    )
    lacking = [stage for stage in named if isinstance(stage, dict) and rate not in stage]
    if rate in _RIVAL:
        lacking, other = [s for s in lacking if _RIVAL[rate] in s], f"stage.*.{_RIVAL[rate]}"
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


def hunted_otherwise(layers: Layers, change: Change, scopes: Sequence[Layer]) -> list[str]:
    """Return a notice if moving or removing one form of hunt leaves sites with another form."""
    section, form = (*change.steps, "")[:2]
    if change.is_plain or section != "harvest" or form not in FORMS:
        return []
    others = [
        layer
        for scope in scopes
        for layer in layers.within(scope)
        if layer.height == 1
        if isinstance(hunt := value_at(layers.view(layer).tree, ("harvest",)), dict)
        if form not in forms_of(hunt) and any(hunt.get(each) for each in FORMS)
    ]
    why = f"where the hunt has no '{form}' and goes on as before"
    return [f"{change.key} does not reach {places(layers, others)}, {why}"] if others else []


def ends_status(layers: Layers, change: Change, found: Found) -> list[str]:
    """Return a notice if a stage is given its own survival, where it had that of its status."""
    return [
        f"{spelt(tree, path[:3])} now holds whatever an animal's status, so packs.survival, and "
        "any draw of it, no longer reaches that stage"
        for each in found.values()
        for at, paths in each.items()
        if value_at(tree := layers.view(at).tree, ("packs", "survival"))
        for path in paths
        if change.is_plain and path[:3:2] == ("stage", "survival")
        if value_at(tree, path[:3]) is None
    ]


def first_year_only(keys: Keys, change: Change) -> list[str]:
    steps, states = change.steps, value_at(keys, ("environment", "state"))
    if steps[:2] + steps[3:] != ("environment", "state", "probability"):
        return []
    if not any(value_at(state, ("next",)) for state in states or ()):
        return []
    return [
        "the states follow a Markov chain, so a change to their 'probability' holds for the first "
        "year alone; 'next' decides how often each comes after that"
    ]


def times_zero(layers: Layers, change: Change, found: Found) -> list[str]:
    trees = [(layers.view(at).tree, paths) for each in found.values() for at, paths in each.items()]
    values = (
        value_at(tree, leaf)
        for tree, paths in trees
        for path in paths
        for leaf in numbers_at(tree, path, change.key)
    )
    idle = change.value.times and not (change.value.plus or any(values))
    return [f"{change.key} is 0, so times changes nothing; use plus"] if idle else []


def started_anew(layers: Layers, scope: Layer, change: Change) -> list[str]:
    """Return a notice if one key brings back a section that the site has removed."""
    section, key = change.steps[:1], ".".join(change.steps)
    removed = value_at(layers.keys, section) and not value_at(layers.view(scope).tree, section)
    if not (removed and change.steps[1:]):
        return []
    return [
        f"{layers.place(scope)}it had no {section[0]}, so {key} starts one there, which has none "
        f"of the other keys of the base's; to leave it without, name the other sites one by one"
    ]


def compounded(moves: Sequence[tuple[Change, Layer, Path]]) -> Iterator[str]:
    """Yield a notice where two relative changes of one set meet."""
    by_path: dict[Path, list[tuple[Change, Layer]]] = {}
    for change, scope, path in moves:
        by_path.setdefault(path, []).append((change, scope))
    for change, scope, path in moves:
        for other, its in (e for n in range(len(path)) for e in by_path.get(path[: n + 1], ())):
            meet = all(None in pair or pair[0] == pair[1] for pair in zip(scope, its, strict=True))
            if other is not change and meet:
                first, second = sorted((change, other), key=lambda each: each.order)
                yield (
                    f"{first.key} and {second.key} are both relative, so where they meet both apply"
                )


def scaled_by_total(layers: Layers, change: Change, scopes: Sequence[Layer]) -> list[str]:
    if change.steps[0] not in ("stage", "matrix") or not {"count", "counts"} & set(change.steps):
        return []
    trees = [layers.view(cell).tree for each in scopes for cell in layers.cells(each)]
    if not any("total" in tree for tree in trees):
        return []
    role = "are not used" if any("structure" in tree for tree in trees) else "are only its shares"
    return [f"{change.key}: 'total' gives the number of founders, so the counts {role}"]
