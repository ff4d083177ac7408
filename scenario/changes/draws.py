"""The records under `uncertainty.moved`, by which each run's draw follows a relative change."""

from collections.abc import Sequence
from typing import Any, get_args

from scenario.changes.change import split
from scenario.changes.draft import Draft
from scenario.changes.layers import Layer, Layers
from scenario.changes.moves import Move
from scenario.changes.paths import ANY, Keys, Path, name_of, spelt, value_at
from scenario.errors import InputError
from scenario.sections.fields import Sex


def record_move(
    draft: Draft,
    before: Layers,
    layer: Layer,
    tree: Keys,
    path: Path,
    by: Move,
    *,
    of_a_site: bool = False,
) -> None:
    """Note the move in each block that may draw the value.

    A key that names a site draws that site's value, however the site came by it. `of_a_site`
    notes the move only for such keys.
    """
    key = before.prefix(layer) + spelt(tree, path)
    for number, block in enumerate(before.blocks(("uncertainty",))):
        if _may_draw(block, tree, path, of_a_site):
            place = ("uncertainty", number, "moved")
            records: dict[str, Keys] = {
                each["key"]: each for each in before.blocks(place) if value_at(each, ("key",))
            }
            shares_base = of_a_site and before.view(layer).origin(path).source is None
            earlier = records.get(key, records.get(spelt(tree, path), {}) if shares_base else {})
            total = Move(earlier.get("times", 1), earlier.get("plus", 0)).then(by)
            others = [
                each for each in draft.layers.blocks(place) if value_at(each, ("key",)) != key
            ]
            draft.put(place, [*others, {"key": key, **total.as_written()}])


def _may_draw(block: Any, tree: Keys, path: Path, of_a_site: bool) -> bool:
    def names(depth: int) -> tuple[str | None, ...]:
        step = path[depth]
        if isinstance(step, str):
            return ANY, step
        return ANY, str(step + 1), name_of(value_at(tree, path[: depth + 1]))

    def fits(steps: Sequence[str]) -> bool:
        sexes, depths = set(get_args(Sex)), list(range(len(path)))
        if not (sexes & set(steps) and sexes & set(path)):  # one of them covers both sexes
            steps = [step for step in steps if step not in sexes]
            depths = [depth for depth in depths if path[depth] not in sexes]
        return all(step in names(depth) for depth, step in zip(depths, steps, strict=False))

    return any(
        fits(steps) for site, _, steps in map(split, keys_of(block)) if site or not of_a_site
    )


def keys_of(block: Any) -> list[str]:
    """Return the keys of a block of uncertainty, which has not been checked yet."""
    keys = block.get("key") if isinstance(block, dict) else None
    return list(map(str, keys if isinstance(keys, list) else [keys]))


def record_split(draft: Draft, key: str, parts: Sequence[str]) -> None:
    """Give each part of a value the record that the whole had."""

    def of_parts(record: Keys) -> list[Keys]:
        if not f"{record['key']}.".startswith(f"{key}."):
            return [record]
        return [{**record, "key": record["key"].replace(key, f"{key}.{n}", 1)} for n in parts]

    for place, records in list(draft.moved_draws()):
        draft.put(place, [new for each in records for new in of_parts(each)])


def forget_moves_of_new_bounds(draft: Draft) -> None:
    """New bounds, draws or errors are meant as written, and are not moved as the old ones were."""
    for place, _ in list(draft.moved_draws()):
        new = {
            key
            for key in ("low", "high", "draws", "file", "se")
            if (*place[:2], key) in draft.stated
        }
        if new in ({"low"}, {"high"}):
            raise InputError(
                f"{spelt(draft.keys, place[:2])}: its draws are moved by a relative change, so one "
                "new bound could be meant before that or after it; give both low and high, which "
                "then hold as they are written"
            )
        if new:
            draft.put(place, None)
