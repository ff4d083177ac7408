"""Removing a key, with the value "none", from every layer that the change reaches."""

from scenario.changes.change import Change
from scenario.changes.draft import Draft
from scenario.changes.layers import (
    BASE,
    Found,
    Layer,
    Write,
    closed,
    formless_hunt,
    forms_of,
)
from scenario.changes.paths import (
    ANY,
    Gap,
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


def remove_own(draft: Draft, change: Change, found: Found) -> None:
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
                _forget_removals(draft, path[:-1])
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


def _forget_removals(draft: Draft, path: Path) -> None:
    """Once the base has lost the last block of a list, no site has that list left to remove."""
    blocks = draft.layers.blocks(path)
    if blocks and all(block is Gap.REMOVED for block in blocks):
        draft.drop(BASE, lambda _, write: write.change.value is None and write.path == path)


def close_hunts(draft: Draft) -> None:
    """A hunt whose rate or quota was removed is closed. Sites with another form keep theirs."""
    for path in sorted(draft.stated, key=str):
        if value_at(draft.keys, path) is None and (hunt := formless_hunt(draft.keys, path)):
            draft.put(("harvest",), closed(draft.keys, hunt)["harvest"])
            for site in [layer for layer in draft.layers.within(BASE) if layer.height == 1]:
                tree = draft.layers.view(site).tree
                if len(forms_of(value_at(tree, hunt) or {})) > 1:
                    draft.put(draft.entry(site, spelt(tree, (*hunt, "rate"))), NONE)
