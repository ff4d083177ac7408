"""What a change does to the values that are derived from a scenario, or drawn in its runs."""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import product

import numpy as np

from scenario.changes.change import Change, in_order, split
from scenario.changes.draft import Draft
from scenario.changes.layers import Layer, Layers, Names, View
from scenario.changes.notes import keys_changed
from scenario.changes.paths import (
    Gap,
    Keys,
    Path,
    is_under,
    label,
    leaves,
    located,
    overlap,
    plain,
    value_at,
)
from scenario.changes.sexes import SEXES
from scenario.errors import InputError, suggest
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.parameters.naming import named
from scenario.sections.decisions import Uncertainty

_DRAWS = ("key", "low", "high", "draws")


def centres_of(life: LifeCycle) -> dict[int, float]:
    """Return the centre of each covariate that states none, by its position from 0."""
    scenario = life.scenario
    covariates = scenario.environment.covariate if scenario.environment else ()
    return {
        number: float(np.mean(covariate.since(scenario.start_year)))
        for number, covariate in enumerate(covariates)
        if covariate.centre is None and covariate.rate
    }


def covariate_key(life: LifeCycle, number: int) -> str:
    assert life.scenario.environment
    name = life.scenario.environment.covariate[number].name
    return f"environment.covariate.{label(name, number + 1)}"


def derived_again(before: LifeCycle, after: LifeCycle) -> list[str]:
    """Return a notice for each derived value that an edit of the description has altered."""
    old = {covariate_key(before, n): centre for n, centre in centres_of(before).items()}
    found = [
        f"the centre of {key} is worked out again from its new values, so a shift of them all has "
        "no effect; state its 'centre', or make the change in an [[option]], which keeps it"
        for number, centre in centres_of(after).items()
        if not math.isclose(old.get(key := covariate_key(after, number), centre), centre)
    ]
    factors = before.regulation.factors
    if any(not math.isclose(factors.get(k, f), f) for k, f in after.regulation.factors.items()):
        found.append(
            "the strength of density dependence is worked out again from the new rates, so the "
            "equilibrium stays at K; an [[option]] would keep the strength, and move the "
            "equilibrium"
        )
    return found


def changed_in_vain(life: LifeCycle, changes: Iterable[str]) -> list[str]:
    """Name each changed parameter that no formula uses, at any site that the change reaches."""
    formulas, types, found = life.formulas, life.types, []
    uses = {(name, each.site) for each in formulas.decisions for name in each.formula.names}
    for effect in formulas.effects:
        uses |= set(product(effect.formula.names, types.site[effect.types].tolist()))
    others = [name for name in life.scenario.numbers if name in dict(uses)]
    for site, _, steps in map(split, changes):
        if steps[0] != "parameters" or (name := steps[-1]) not in life.scenario.numbers:
            continue
        here = [n for n, each in enumerate(types.site_names) if site in (each, str(n + 1))]
        if name not in others:
            hint = f"; {suggest(name, others)}" if others else ""
            found.append(
                f"parameters.{name} is changed, but no formula outside the options uses it{hint}"
            )
        elif here and (name, here[0]) not in uses:
            found.append(f"parameters.{name} is changed at '{site}', where no formula uses it")
    return found


def changed_again(life: LifeCycle, keys: Iterable[str]) -> list[str]:
    """Name each earlier change that is replaced by the plain values tried for these keys."""
    layers = life.table.layers

    def reached(change: Change) -> list[tuple[Layer, Path]]:
        with suppress(InputError):  # a later change may have removed what it named
            return [
                (scope, path)
                for scope in layers.scopes(change)
                for path in located(layers.view(scope).tree, change.steps, change.key)
            ]
        return []

    tried = [
        (each.key, reached(each)) for each in in_order(dict.fromkeys(keys, 1)) if each.is_plain
    ]
    found = (
        f"the values tried for {key} replace the earlier change to {earlier.key}"
        for earlier in keys_changed(life.scenario.source)
        for its, old in reached(earlier)
        for key, targets in tried
        if any(scope == its and is_under(old, path) for scope, path in targets)
    )
    return list(dict.fromkeys(found))


def drawn_regardless(before: LifeCycle, draft: Draft) -> list[str]:
    """Name each value that the change states, though the runs drew it from bounds or a file.

    Where the block still reaches it, the runs go on drawing it. Elsewhere they stop, and the change
    is then mixed up with the loss of its uncertainty.
    """
    uncertainty, old, new = before.environment.uncertainty, before.table, draft.layers
    cells = {new.names(cell): cell for cell in new.cells()}
    found = []
    for each in uncertainty.each if uncertainty else ():
        block = before.scenario.uncertainty[each.block]
        if block.se or not _is_kept(block, new):
            continue
        for state, site in each.cells:
            then = old.layer(site, state)
            for now in _heirs(old.layers.names(then), cells):
                if _is_stated(draft, now, each.key, old.layers.view(then)):
                    found.append(
                        f"each run draws {each.key} from uncertainty."
                        f"{block.name or each.block + 1}, whatever its stated value"
                    )
    return list(dict.fromkeys(found))


def drawn_unawares(before: LifeCycle, after: LifeCycle, draft: Draft) -> list[str]:
    """Name each value that an unchanged block did not draw before the change, and draws now.

    A new value under an `se` is no surprise, since it is the mean of its own draws.
    """
    old, new = before.environment.uncertainty, after.environment.uncertainty
    cells, found = {draft.layers.names(cell): cell for cell in draft.layers.cells()}, []
    for each in new.each if new else ():
        block = after.scenario.uncertainty[each.block]
        twins = [n for n, other in enumerate(before.scenario.uncertainty) if _same(block, other)]
        known = [one for one in (old.each if old else ()) if one.block in twins]
        state, site = each.cells[0]
        view = draft.layers.view(cells[after.table.layers.names(after.table.layer(site, state))])
        path = _with_gaps(view.tree, after.table.view(site, state).tree, each.path)
        is_stated = draft.has_stated(view.origin(path).address)
        harmless = block.se and (is_stated or not set(path) & set(SEXES))
        was_drawn = any(named(one.key, [each]) or overlap(one.path, path) for one in known)
        if twins and not (harmless or was_drawn):
            found.append(
                f"the change brings {each.key} under the key of uncertainty."
                f"{block.name or each.block + 1}, so the runs draw it from that block too"
            )
    return list(dict.fromkeys(found))


def _same(block: Uncertainty, other: Uncertainty) -> bool:
    return all(getattr(block, name) == getattr(other, name) for name in ("se", *_DRAWS))


def _with_gaps(draft: Keys, final: Keys, path: Path) -> Path:
    """Turn a path in the changed scenario into one in its draft, where removed blocks count."""
    place: Path = ()
    for depth, step in enumerate(path):
        blocks, left = value_at(draft, place), value_at(final, path[:depth])
        if isinstance(step, int) and isinstance(blocks, list) and isinstance(left, list):
            kept = [n for n, block in enumerate(blocks) if block is not Gap.REMOVED]
            step = kept[step - left[:step].count(Gap.REMOVED)]
        place = (*place, step)
    return place


def _heirs(names: Names, cells: dict[Names, Layer]) -> list[Layer]:
    """Return the same cell, or all that it was split into by new sites or states."""
    if names in cells:
        return [cells[names]]
    return [
        cell
        for own, cell in cells.items()
        if all(old in (None, new) for old, new in zip(names, own, strict=True))
    ]


def _is_kept(block: Uncertainty, layers: Layers) -> bool:
    """Say whether the changed scenario still has that block's bounds or draws."""
    wanted = {name: plain(getattr(block, name)) for name in _DRAWS}
    return any(
        isinstance(other, dict) and all(other.get(name) == each for name, each in wanted.items())
        for other in layers.blocks(("uncertainty",))
    )


def _is_stated(draft: Draft, cell: Layer, key: str, then: View) -> bool:
    view = draft.layers.view(cell)
    if not ((path := _nearest(view, key)) and (old_path := _nearest(then, key))):
        return False
    # A whole block may repeat the value, for the sake of its other keys.
    same = (value := value_at(view.tree, path)) == value_at(then.tree, old_path)
    return any(
        draft.has_stated(origin.address)
        and not (same and origin.layer == then.origin(old_path).layer)
        for origin in map(view.origin, leaves(value, path))
    )


def _nearest(view: View, key: str) -> Path | None:
    """Find a key's value, or the whole rate where that is not written by the key's sex or age."""
    steps = key.split(".")
    while True:
        with suppress(InputError, ValueError):
            [path] = located(view.tree, steps, key)
            if value_at(view.tree, path) is not None:
                return path
        if not ((last := steps.pop()).isdecimal() or last in SEXES) or not steps[1:]:
            return None
