"""The layers of a scenario, and which of them set each value at a site and in a state.

The base lies lowest. Over it lie a site's `set`, a state's plain keys, and that state's keys for
the site. Every value that a layer sets is recorded as it is applied, so nothing has to be guessed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

from scenario.changes.change import Change, in_order
from scenario.changes.moves import STILL, Move, numbers_at
from scenario.changes.paths import (
    Keys,
    NotThere,
    Path,
    is_under,
    label,
    located,
    name_of,
    positions,
    spelt,
    value_at,
    with_value,
)
from scenario.errors import InputError, listed, suggest
from scenario.sections.whole import Sections

SITES: Path = ("site",)
STATES: Path = ("environment", "state")
Names = tuple[str | None, str | None]  # of a site and a state
FORMS = ("rate", "quota", "rule")  # a hunt has exactly one of them


class Derived(float):
    """A value that was worked out and written into the keys, and that no user stated."""


class Layer(NamedTuple):
    """A site and a state, by number. None is the base's place, beneath every site or state."""

    site: int | None = None
    state: int | None = None

    @property
    def height(self) -> int:
        return 2 * (self.state is not None) + (self.site is not None)

    def contains(self, other: "Layer") -> bool:
        return self.site in (None, other.site) and self.state in (None, other.state)

    @property
    def holder(self) -> Path:
        """The path of the `set` that holds this layer's keys."""
        if self.state is not None:
            return (*STATES, self.state, "set")
        return () if self.site is None else (*SITES, self.site, "set")


BASE = Layer()
Found = dict[Layer, dict[Layer, list[Path]]]  # by scope: the paths that a key names in each layer


@dataclass(frozen=True)
class Write:
    """One place where a key of a `set` took effect."""

    layer: Layer
    change: Change
    path: Path

    @property
    def entry(self) -> Path:
        """The path of that key in the scenario's own keys."""
        return (*self.layer.holder, self.change.key)

    @property
    def move(self) -> Move | None:
        return self.change.value if isinstance(self.change.value, Move) else None


@dataclass(frozen=True)
class Origin:
    """Where a value was last stated in full, and the relative values that lie over that."""

    path: Path
    source: Write | None = None  # None is the base
    movers: tuple[Write, ...] = ()

    @property
    def layer(self) -> Layer:
        return self.source.layer if self.source else BASE

    @property
    def move(self) -> Move:
        return reduce(Move.then, (each.move for each in self.movers if each.move), STILL)

    @property
    def address(self) -> Path:
        """The path of the stated value in the scenario's own keys."""
        if self.source is None:
            return self.path
        return (*self.source.entry, *self.path[len(self.source.path) :])


def origin_of(path: Path, writes: Sequence[Write]) -> Origin:
    origin = Origin(path)
    for write in writes:
        if is_under(path, write.path):
            movers = (*origin.movers, write)
            origin = Origin(path, origin.source, movers) if write.move else Origin(path, write)
    return origin


@dataclass(frozen=True)
class View:
    """The scenario's keys as they stand at one site and in one state."""

    tree: Keys
    writes: tuple[Write, ...] = ()
    notices: tuple[str, ...] = ()  # those of its topmost `set`

    def origin(self, path: Path) -> Origin:
        return origin_of(path, self.writes)


@dataclass(frozen=True, eq=False)
class Layers:
    """With `strict` off, a key that cannot be applied is passed over. A scenario that is halfway
    through a change may have such keys, and is checked once the change is complete."""

    keys: Keys
    strict: bool = True
    _views: dict[Layer, View] = field(default_factory=dict)

    def blocks(self, path: Path) -> list[Any]:
        blocks = value_at(self.keys, path)
        return blocks if isinstance(blocks, list) else []

    def named(self, path: Path, step: str | None, key: str) -> Sequence[int | None]:
        """Return the numbers of the sites or states that one step of a key names."""
        if step is None:
            return [None]
        if not (blocks := self.blocks(path)):
            raise InputError(f"{key}: this scenario has no [[{'.'.join(map(str, path))}]]")
        try:
            return positions(blocks, step, key)
        except InputError:
            known = [label(name_of(block), n) for n, block in enumerate(blocks, start=1)]
            raise InputError(
                f"{key}: there is no {path[-1]} '{step}'; {suggest(step, known)}"
            ) from None

    def scopes(self, change: Change) -> list[Layer]:
        states = self.named(STATES, change.state, change.key)
        return [Layer(s, t) for t in states for s in self.named(SITES, change.site, change.key)]

    def cells(self, scope: Layer = BASE) -> list[Layer]:
        """Return each site in each state, as far as they lie in the scope."""
        sites, states = self._numbers(SITES, scope.site), self._numbers(STATES, scope.state)
        return [Layer(site, state) for state in states for site in sites]

    def within(self, scope: Layer) -> list[Layer]:
        """Return the cells, after the base and the sites that lie beneath them in the scope."""
        sites = [Layer(site) for site in self._numbers(SITES, scope.site)]
        return [e for e in dict.fromkeys([BASE, *sites, *self.cells(scope)]) if scope.contains(e)]

    def _numbers(self, path: Path, only: int | None) -> Sequence[int | None]:
        if only is not None:
            return [only]
        return [n for n, block in enumerate(self.blocks(path)) if isinstance(block, dict)] or [None]

    def names(self, layer: Layer) -> Names:
        """Return the names of the layer's site and state. An unnamed state has its number."""
        site, state = (
            None if n is None else name_of(self.blocks(path)[n]) or str(n + 1)
            for path, n in ((SITES, layer.site), (STATES, layer.state))
        )
        return site, state

    def prefix(self, layer: Layer) -> str:
        """Return what a dotted key begins with, if it is to name this layer."""
        parts = ((STATES, layer.state), (SITES, layer.site))
        return "".join(f"{spelt(self.keys, (*path, n))}." for path, n in parts if n is not None)

    def place(self, layer: Layer) -> str:
        """Return what a message about this layer begins with."""
        site, state = self.names(layer)
        return f"site.{site}: " * bool(site) + f"environment.state.{state}.set: " * bool(state)

    def view(self, layer: Layer) -> View:
        if layer == BASE:
            return View(self.keys)
        if layer not in self._views:
            self._views[layer] = self._laid_over(layer)
        return self._views[layer]

    def changes_of(self, layer: Layer) -> list[Change]:
        """Return the keys of the `set` that holds this layer, in the order in which they apply."""
        stated = value_at(self.keys, layer.holder)
        return in_order(stated, of_a_site=True) if isinstance(stated, dict) else []

    def _laid_over(self, layer: Layer) -> View:
        beneath = self.view(BASE if layer.state is None else Layer(layer.site))
        tree, writes, notices = beneath.tree, list(beneath.writes), list[str]()
        for change in self.changes_of(layer):
            try:
                if layer.site not in self.named(SITES, change.site, change.key) and change.site:
                    continue
                own = layer if change.site or layer.state is None else Layer(None, layer.state)
                for path in _targets(tree, change, writes):
                    tree = _written(tree, write := Write(own, change, path), notices)
                    writes.append(write)
            except InputError:
                if self.strict:
                    raise
        notices += _rivals(writes[len(beneath.writes) :], value_at(self.keys, layer.holder))
        for write in writes[len(beneath.writes) :]:
            if write.change.value is None and (hunt := formless_hunt(tree, write.path)):
                tree = closed(tree, hunt)
                writes.append(Write(write.layer, write.change, (*hunt, "rate")))
        return View(tree, tuple(writes), tuple(notices))


def _targets(tree: Keys, change: Change, earlier: Sequence[Write]) -> Iterator[Path]:
    if not (paths := located(tree, change.steps, change.key)):
        raise InputError(f"{change.key}: matches nothing in this scenario")
    needs_one = change.value is None or isinstance(change.value, Move)
    for path in paths:
        if not needs_one or value_at(tree, path) is not None:
            yield path
        elif not any(is_under(path, write.path) for write in earlier):  # or a site took it away
            raise nothing_there(tree, path, change)


def nothing_there(tree: Keys, path: Path, change: Change) -> NotThere:
    while len(path) > 1 and value_at(tree, path[:-1]) is None:
        path = path[:-1]
    verb = "remove" if change.value is None else "move"
    known = value_at(tree, path[:-1])
    if change.site and path[0] in Sections.model_fields and not path[1:]:
        return NotThere(f"{change.key}: there is no '{path[0]}' to {verb} at that site")
    hint = suggest(str(path[-1]), map(str, known)) if known else "its block is empty"
    return NotThere(f"{change.key}: there is no '{path[-1]}' to {verb}; {hint}")


def _rivals(writes: Sequence[Write], stated: Any) -> Iterator[str]:
    """Yield a notice where a reader, or a result of format 1, may expect another key to win."""
    place = {key: number for number, key in enumerate(stated or ())}
    earlier: dict[tuple[Layer, Path], list[Change]] = {}
    for write in writes:
        change, depths = write.change, range(1, len(write.path) + 1)
        for depth, other in (
            (n, e) for n in depths for e in earlier.get((write.layer, write.path[:n]), ())
        ):
            both_plain = not (write.move or isinstance(other.value, Move))
            if depth == len(write.path) and other.pattern == change.pattern:
                yield f'"{other.key}" and "{change.key}" are the same key; the second is used'
            elif both_plain and place[change.key] < place[other.key]:
                yield f'"{change.key}" wins over the broader "{other.key}" although it comes first'
        earlier.setdefault((write.layer, write.path), []).append(change)


def _written(tree: Keys, write: Write, notices: list[str]) -> Keys:
    key, path = write.change.key, write.path
    if write.move is None:
        notices += dropped(tree, path, write.change.value)
        return with_value(tree, path, write.change.value)
    for leaf in numbers_at(tree, path, key):
        tree = with_value(tree, leaf, write.move.at(tree, leaf, value_at(tree, leaf), notices))
    return tree


def dropped(tree: Keys, path: Path, value: Any) -> list[str]:
    """Return a notice if a value replaces a whole block, and leaves some of its keys out."""

    def missing(old: Any, new: Any) -> Iterator[str]:
        for name in old if isinstance(old, dict) and isinstance(new, dict) else ():
            another_form = path[0] == "harvest" and name in FORMS and forms_of(new)
            if name == "source" or another_form or isinstance(old[name], Derived):
                continue
            if new.get(name) is None and old[name] not in (None, []):
                yield name
            else:
                yield from (f"{name}.{inner}" for inner in missing(old[name], new.get(name)))

    if not (gone := list(missing(value_at(tree, path), value))) or path[-1] in (
        "source",
        "to",
        "next",
    ):
        return []
    key = spelt(tree, path)
    return [
        f"the whole of {key} is replaced, which drops its {listed(gone)}; to keep "
        f"{'them' if gone[1:] else 'it'}, set single keys, as in "
        f'"{key}.{next((name for name in value if name != "name"), "KEY")}"'
    ]


def formless_hunt(tree: Keys, removed: Path) -> Path | None:
    """Return the path of the hunt, or of the rule, that a removal left with no rate or quota."""
    hunt = removed[:3] if removed[3:] else removed[:1]
    block = value_at(tree, hunt) if removed[0] == "harvest" and removed[1:] else None
    return hunt if isinstance(block, dict) and not forms_of(block) else None


def forms_of(hunt: Keys) -> list[str]:
    rules = hunt.get("rule")
    emptied = isinstance(rules, list) and not any(isinstance(rule, dict) for rule in rules)
    return [form for form in FORMS[: 3 - emptied] if hunt.get(form) is not None]


def closed(tree: Keys, hunt: Path) -> Keys:
    """Return the tree with that hunt at a rate of 0."""
    return with_value(with_value(tree, (*hunt, "rule"), None), (*hunt, "rate"), 0.0)
