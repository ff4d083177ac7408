"""Taking some values out of the blocks of uncertainty, because a decision now fixes them."""

from collections.abc import Callable
from typing import Any

from scenario.changes.change import split
from scenario.changes.draft import value_named
from scenario.changes.layers import BASE, Layers, Origin
from scenario.changes.paths import Keys
from scenario.resolve.life_cycle import LifeCycle

Drawn = dict[str, int]  # each key, and the place among the block's old keys that it comes from


def made_certain(
    life: LifeCycle, keys: Keys, is_fixed: Callable[[Origin], bool]
) -> tuple[list[Keys], list[str]]:
    """Return the blocks of uncertainty without the fixed values, and the keys of those values.

    `keys` are those of the scenario that the blocks are for.
    """
    blocks, fixed = [], dict[str, None]()
    for number, block in enumerate(keys.get("uncertainty", ())):
        left, gone = _parted(life, number, is_fixed)
        fixed |= dict.fromkeys(gone)
        if left:
            blocks.append(_drawing(block, left, Layers(keys)) if gone else block)
    return blocks, list(fixed)


def _parted(
    life: LifeCycle, number: int, is_fixed: Callable[[Origin], bool]
) -> tuple[Drawn, list[str]]:
    table, uncertainty = life.table, life.environment.uncertainty
    names, drawn = life.scenario.uncertainty[number].keys, uncertainty.each if uncertainty else ()
    left, gone = Drawn(), []
    for column, name in enumerate(names):
        spots = [
            (each.key, site, table.origin(each.path, site, state))
            for each in drawn
            if (each.block, each.column) == (number, column)
            for state, site in each.cells
        ]
        gone += (ended := [key for key, _, origin in spots if is_fixed(origin)])
        for key, site, origin in spots if ended else ():
            alone = split(name)[0] is not None or key in ended
            if not is_fixed(origin):
                left[table.layers.prefix(table.layer(site) if alone else BASE) + key] = column
        left |= {} if ended else {name: column}
    return left, gone


def _drawing(block: Keys, left: Drawn, layers: Layers) -> Keys:
    changed: dict[str, Any] = {"key": list(left)}
    changed["moved"] = [each for each in block.get("moved", ()) if value_named(layers, each["key"])]
    if "draws" in block:
        changed["draws"] = [[row[column] for column in left.values()] for row in block["draws"]]
    return block | changed
