"""Writing out what a scenario leaves implicit about the sexes, so that a key can change it."""

from contextlib import suppress
from typing import get_args

from scenario.changes.change import Change
from scenario.changes.draft import Draft
from scenario.changes.draws import record_split
from scenario.changes.layers import BASE, SITES, STATES, Layer, Layers
from scenario.changes.moves import Move
from scenario.changes.paths import located, spelt, value_at
from scenario.errors import InputError
from scenario.sections.fields import Sex

SEXES = get_args(Sex)


def _is_by_sex(change: Change) -> bool:
    steps = change.steps
    return steps[:1] + steps[2:3] == ("stage", "survival") and bool(set(steps[3:4]) & set(SEXES))


def split_by_sex(draft: Draft, change: Change) -> None:
    if not _is_by_sex(change) or draft.keys.get("sexes") != 2:
        return
    layers, shared_at = draft.layers, set[str]()
    for layer in layers.within(BASE):
        view = layers.view(layer)
        for path in located(view.tree, change.steps[:3], change.key):
            address = view.origin(path).address
            if isinstance(shared := value_at(draft.keys, address), int | float | list):
                draft.put(address, dict.fromkeys(SEXES, shared))
            if isinstance(value_at(view.tree, path), int | float | list):
                shared_at |= {
                    layers.prefix(e) + spelt(view.tree, path)
                    for e in (view.origin(path).layer, layer)
                }
    for key in shared_at:
        record_split(draft, key, SEXES)


def state_female_share(draft: Draft, change: Change) -> None:
    """With two sexes it is a half by default, which is written out so that it can be moved."""
    is_move = isinstance(change.value, Move) and draft.keys.get("sexes") == 2
    if not (is_move and change.steps[2:] == ("breeding", "female_share")):
        return
    for view in map(draft.layers.view, draft.layers.within(BASE)):
        for path in located(view.tree, change.steps[:3], change.key):
            address = view.origin(path).address
            if isinstance(breeding := value_at(draft.keys, address), dict):
                draft.put(address, {"female_share": 0.5, **breeding})


def split_for_sets(draft: Draft) -> Draft:
    """Split for the keys that sites and states hold, if those cannot be applied otherwise."""
    layers = draft.layers
    holders = [Layer(n) for n in range(len(layers.blocks(SITES)))]
    holders += [Layer(None, n) for n in range(len(layers.blocks(STATES)))]
    with suppress(InputError):  # a faulty key is reported with its place when it is applied
        keys = {c.steps[:3]: c for e in holders for c in layers.changes_of(e) if _is_by_sex(c)}
        if keys and not _all_apply(Layers(draft.keys)):
            for change in keys.values():
                split_by_sex(draft, change)
    return draft


def _all_apply(layers: Layers) -> bool:
    try:
        for layer in layers.within(BASE):
            layers.view(layer)
    except InputError:
        return False
    return True
