"""A scenario's keys while a change is being made to them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from scenario.changes.change import split
from scenario.changes.layers import SITES, STATES, Layer, Layers, Origin, Write
from scenario.changes.paths import ANY, Keys, Path, is_under, located, spelt, value_at, with_value
from scenario.errors import InputError


class Draft:
    def __init__(self, keys: Keys) -> None:
        self.layers = Layers(keys, strict=False)
        self.notices: list[str] = []
        self.stated: set[Path] = set()  # where the change has written a plain value
        self.earlier_keys: dict[str, str] = {}  # of uncertainty, where a removal renumbers them

    @property
    def keys(self) -> Keys:
        return self.layers.keys

    def put(self, address: Path, value: Any) -> None:
        """Set or, with None, remove the value at one path of the scenario's own keys."""
        self.layers = Layers(with_value(self.keys, address, value), strict=False)

    def state(self, address: Path, value: Any) -> None:
        """Set a value as `put` does. If it is a new one, forget how the old draws were moved."""
        before = self.layers
        self.put(address, value)
        for place, records in list(self.moved_draws()):
            if address[-1] == "name":
                kept = [self._renamed(each, before) for each in records]
            else:
                kept = [each for each in records if not self._is_replaced(each, address, before)]
            if kept != records:
                self.put(place, kept or None)
        self.stated.add(address)

    def has_stated(self, address: Path) -> bool:
        return any(address[:depth] in self.stated for depth in range(1, len(address) + 1))

    def entry(self, layer: Layer, key: str) -> Path:
        """Return the address at which a site's or a state's `set` holds a dotted key."""
        if layer.site is not None and layer.state is not None:
            key = f"{spelt(self.keys, (*SITES, layer.site))}.{key}"
        return (*layer.holder, key)

    def drop(
        self, scope: Layer, doomed: Callable[[Layer, Write], bool], every_site: bool = False
    ) -> bool:
        """Remove each key of a `set` in the scope whose every effect is doomed. Say if any was.

        A state's key for `site.*` stays for the other sites, unless `every_site` is to follow.
        """
        verdicts: dict[Path, bool] = {}
        for layer in self.layers.within(scope):
            for write in self.layers.view(layer).writes:
                shared = write.change.site == ANY and scope.site is not None and not every_site
                goes = scope.contains(write.layer) and not shared and doomed(layer, write)
                verdicts[write.entry] = goes and verdicts.get(write.entry, True)
        for entry in filter(verdicts.get, verdicts):
            self.state(entry, None)
        return any(verdicts.values())

    def moved_draws(self) -> Iterator[tuple[Path, Sequence[Keys]]]:
        for number in range(len(self.layers.blocks(("uncertainty",)))):
            if records := self.layers.blocks(place := ("uncertainty", number, "moved")):
                yield place, records

    def _is_replaced(self, record: Any, address: Path, before: Layers) -> bool:
        if not (then := _named_by(record, before)):
            return False
        if not (now := _named_by(record, self.layers)):
            return True
        if (now.value, now.origin.layer) == (then.value, then.origin.layer):
            return False  # a whole block may repeat it, for the sake of its other keys
        places = [then.origin.address, now.origin.address, *(w.entry for w in then.origin.movers)]
        return any(is_under(place, address) for place in places)

    def _renamed(self, record: Any, before: Layers) -> Any:
        if not (then := _named_by(record, before)):
            return record
        key = spelt(self.layers.view(then.layer).tree, then.origin.path)
        return {**record, "key": self.layers.prefix(then.layer) + key}


class Named(NamedTuple):
    layer: Layer
    origin: Origin
    value: Any


def _named_by(record: Any, layers: Layers) -> Named | None:
    key = record.get("key") if isinstance(record, dict) else None
    return value_named(layers, key) if isinstance(key, str) else None


def value_named(layers: Layers, key: str) -> Named | None:
    """Return the one value that a dotted key names, if it names one."""
    site, state, steps = split(key)
    try:
        layer = Layer(layers.named(SITES, site, key)[0], layers.named(STATES, state, key)[0])
        view = layers.view(layer)
        paths = located(view.tree, steps, key)
    except InputError:
        return None
    value = value_at(view.tree, paths[0]) if len(paths) == 1 else None
    return None if value is None else Named(layer, view.origin(paths[0]), value)
