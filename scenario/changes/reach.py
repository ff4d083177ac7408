"""Where a plain value does not hold, because a site or a state has its own."""

from collections.abc import Collection, Sequence

from scenario.changes.change import Change
from scenario.changes.draft import Draft
from scenario.changes.layers import BASE, Found, Layer, Layers, Write
from scenario.changes.paths import ANY, Path, is_under, leaves, overlap, spelt, value_at
from scenario.errors import InputError, listed

_MOST_NAMES = 6


def applies(layers: Layers, cell: Layer, path: Path) -> bool:
    """Say whether a value holds at the cell's site. A release or a rule may select other sites."""
    tree, site = layers.view(cell).tree, layers.names(cell)[0]
    depths = range(2, len(path)) if path[0] in ("release", "harvest") else ()
    chosen = (value_at(tree, (*path[:n], "sites")) for n in depths if path[n] != "sites")
    return site is None or all(not isinstance(each, list) or site in each for each in chosen)


def check_selection(layers: Layers, change: Change, found: Found) -> None:
    """Refuse a change at a site to a release or a rule that selects other sites."""
    spots = [(at, path) for each in found.values() for at, paths in each.items() for path in paths]
    if change.site and change.value is not None and not any(applies(layers, *e) for e in spots):
        raise InputError(
            f"{change.key}: would change nothing, as the 'sites' of that block leave out "
            f"{places(layers, list(found))}; change its 'sites' too"
        )


def check_reach(
    draft: Draft, change: Change, scopes: Sequence[Layer], in_base: Sequence[Path]
) -> None:
    """Refuse a plain value that holds nowhere, and give a notice if it holds only in part."""
    layers, reached, holds = draft.layers, False, False
    kept: dict[Layer, None] = {}
    keys: dict[str, None] = {}
    for scope in scopes:
        entry = draft.entry(scope, ".".join(change.steps))
        for cell in layers.cells(scope):
            view = layers.view(cell)
            own = [n for n, write in enumerate(view.writes) if write.entry == entry]
            paths = in_base if scope == BASE else [view.writes[n].path for n in own]
            later = [
                write
                for write in view.writes[max(own, default=-1) + 1 :]
                if not (write.move or draft.has_stated(write.entry[:-1]))
            ]
            reached, holds = reached or not paths, holds or not paths
            for path in [each for each in paths if applies(layers, cell, each)]:
                over = [write for write in later if overlap(write.path, path)]
                holds |= not over or _shows_through(change, path, over)
                over = [write for write in over if not draft.has_stated(write.entry)]
                reached |= not over or _shows_through(change, path, over)
                kept |= dict.fromkeys(write.layer for write in over)
                keys |= dict.fromkeys(spelt(view.tree, max(w.path, path, key=len)) for w in over)
    if kept and not reached:
        raise InputError(
            f"{change.key}: would change nothing, as {keep_their_own(layers, kept, 'value')}. "
            f'Write "{_spelling(change, kept)}" to set it there too, or move every value with '
            "{ times = ... } or { plus = ... }"
        )
    if not holds:
        draft.notices.append(
            f"{change.key} changes nothing, as narrower keys override it everywhere"
        )
    if kept:
        # In the past tense, since it stays with the scenario through later changes.
        what = f"{'their' if len(kept) > 1 else 'its'} own {few(list(keys))}"
        draft.notices.append(f"when {change.key} was changed, {places(layers, kept)} kept {what}")


def _shows_through(change: Change, path: Path, over: Sequence[Write]) -> bool:
    return not all(
        any(is_under(leaf, write.path) for write in over) for leaf in leaves(change.value, path)
    )


def _spelling(change: Change, over: Collection[Layer]) -> str:
    highest = max(layer.height for layer in over)
    state = f"environment.state.{change.state or ANY}." * (highest > 1)
    site = f"site.{change.site or ANY}." * bool(change.site or highest != 2)
    return state + site + ".".join(change.steps)


def keep_their_own(layers: Layers, who: Collection[Layer], what: str) -> str:
    """Return words such as "the sites lake and pond keep their own harvest.rate"."""
    return f"{places(layers, who)} {'keep their' if len(who) > 1 else 'keeps its'} own {what}"


def places(layers: Layers, who: Collection[Layer]) -> str:
    """Return words such as "the site pond and the states wet and dry"."""
    names = [layers.names(layer) for layer in who]
    groups = {
        "site": [f"'{site}'" for site, state in names if site and not state],
        "state": [f"'{state}'" for site, state in names if state and not site],
    }
    parts = [
        f"the {kind}{'s' * bool(each[1:])} {few(each)}" for kind, each in groups.items() if each
    ]
    both = [f"the site '{site}' in the state '{state}'" for site, state in names if site and state]
    return listed(parts + ([few(both)] if both else []))


def few(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return listed([*names[:_MOST_NAMES], f"{rest:,} more"] if rest > 1 else names)
