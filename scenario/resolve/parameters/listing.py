"""The table of parameters as rows, each with its origin in words."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scenario.changes.change import Change
from scenario.changes.layers import BASE, Origin
from scenario.changes.moves import STILL, Move
from scenario.changes.notes import keys_changed
from scenario.changes.paths import Path, is_stated, is_under, leaves, located, spelt, value_at
from scenario.changes.reach import places
from scenario.changes.sexes import SEXES
from scenario.errors import InputError
from scenario.resolve.consequences import centres_of, covariate_key
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import STATUS_OF, Role, Types, types_of
from scenario.resolve.life_history.vital_rates import RATES, matrix_parts
from scenario.resolve.parameters.differences import holds_blocks, shared_values, values_by_cell

_BREEDING = {
    "breeding": "probability",
    "fertility": "litter",
    "newborn_survival": "newborn_survival",
}
_AS_RATES = ("survival", "fertility", "count")


@dataclass(frozen=True)
class Entry:
    key: str
    value: Any
    origin: str
    site: str | None = None
    state: str | None = None
    drawn_from: str | None = None
    animals: str | None = None  # the class, for a vital rate
    rate: str | None = None


class _Origins:
    """Puts the origins of one scenario's values into words."""

    def __init__(self, life: LifeCycle) -> None:
        self.life, self.table = life, life.table
        self.changed = keys_changed(life.scenario.source)
        self.drawn: dict[tuple[int, int], dict[str, str]] = {}
        uncertainty = life.environment.uncertainty
        for each in uncertainty.each if uncertainty else ():
            name = f"uncertainty.{life.scenario.uncertainty[each.block].name or each.block + 1}"
            for cell in each.cells:
                self.drawn.setdefault(cell, {})[each.key] = name

    def entry(
        self,
        path: Path,
        value: Any,
        site: int,
        state: int | None,
        parts: Set[str] = frozenset(),
        **more: Any,
    ) -> Entry:
        """`parts` are the other sexes and ages, of which a block may draw one alone."""
        view, layers = self.table.view(site, state), self.table.layers
        stated, key = value_at(view.tree, path), spelt(view.tree, path)
        origins = dict.fromkeys(self._words(view.origin(leaf)) for leaf in leaves(stated, path))
        blocks = dict.fromkeys(
            name
            for drawn, name in self.drawn.get((state or 0, site), {}).items()
            if f"{drawn}.".startswith(f"{key}.") and parts.isdisjoint(drawn[len(key) :].split("."))
        )
        names = layers.names(self.table.layer(site, state))
        return Entry(key, value, "; ".join(origins), *names, ", ".join(blocks) or None, **more)

    def _words(self, origin: Origin) -> str:
        layers = self.table.layers
        words = "the base" if origin.layer == BASE else places(layers, [origin.layer])
        if not is_stated(layers.keys, origin.address):
            words = "the default"
        for write in (each for each in origin.movers if each.move != STILL):
            words += f", {write.move} by {places(layers, [write.layer])}"
        return words + " (changed)" * any(self._reaches(change, origin) for change in self.changed)

    def _reaches(self, change: Change, origin: Origin) -> bool:
        layers = self.table.layers
        setters = [origin.layer, *(write.layer for write in origin.movers)]
        try:
            return any(
                (scope.contains(layer) if isinstance(change.value, Move) else scope == layer)
                and any(
                    is_under(origin.path, path)
                    for path in located(layers.view(layer).tree, change.steps, "")
                )
                for scope in layers.scopes(change)
                for layer in setters
            )
        except InputError:  # a later change removed what it named
            return False


def rates_of(life: LifeCycle) -> Iterator[Entry]:
    """Yield each class's starting count and vital rates, as the engines receive them."""
    origins, local = _Origins(life), types_of(life.sites[0])
    others = [] if life.scenario.matrix else [_other_parts(local, n) for n in range(len(local))]
    for site in range(life.types.sites):
        first = site * life.types.each
        counts = life.types.by_class(life.founders.mean)[site * len(local.classes) :]
        for number, name in enumerate(local.names):
            path = _count_path(life, site, number)
            yield origins.entry(path, counts[number], site, None, animals=name, rate="count")
        for state, rates in enumerate(life.environment.states):
            if life.scenario.matrix:
                yield from _matrix_entries(life, origins, site, state)
                continue
            for type, role in enumerate(local.role):
                name = local.described[type].name + f" ({STATUS_OF[role]})" * local.social
                for rate in () if role is Role.SINGLE else RATES:
                    if rate == "survival" or rates.fertile[first + type]:
                        value = getattr(rates, rate)[first + type]
                        if place := _rate_path(life, site, state, type, rate):
                            entry = origins.entry(
                                place, value, site, state, others[type], animals=name, rate=rate
                            )
                            ends = rate == "survival" and not rates.moves[:, first + type].any()
                            yield (
                                replace(entry, origin="the last class dies out") if ends else entry
                            )


def _other_parts(types: Types, type: int) -> set[str]:
    """Return the steps of a key that name the other sex, or another age of this type's stage."""
    own = types.described[type]
    ages = sorted({each.age for each in types.classes if each.stage == own.stage})
    others = {str(n) for n, age in enumerate(ages, start=1) if age != own.age}
    return others | {sex for sex in SEXES if own.sex and sex != own.sex}


def _count_path(life: LifeCycle, site: int, number: int) -> Path:
    scenario = life.sites[site]
    if life.studbook:
        return ("genetics",)
    if given := scenario.given("total", "structure"):
        return (given[0],)
    if scenario.packs and scenario.packs.founders:
        return ("packs", "founders")
    if scenario.matrix:
        return ("matrix", "counts", number) if scenario.matrix.counts else ("matrix", "counts")
    return _in_stage(life, site, None, number, ("count",))


def _rate_path(life: LifeCycle, site: int, state: int, type: int, rate: str) -> Path | None:
    """Return where a type's rate is stated, or None for a rate of 1 that its key implies."""
    scenario, types = life.table.grid[state][site], life.types
    stage = scenario.stage[types.stages.index(types.described[type].stage)]
    steps: Path
    if rate == "survival":
        if life.causes.applies[type]:
            return ("mortality", "cause")
        if stage.survival is None and scenario.packs and scenario.packs.survival:
            return ("packs", "survival", STATUS_OF[types.role[type]])
        steps = ("survival",)
    elif stage.breeding:
        steps = ("breeding", _BREEDING[rate])
    elif rate == "fertility":
        steps = ("fertility",)
    else:
        return None
    return _in_stage(life, site, state, int(types.class_of[type]), steps)


def _in_stage(life: LifeCycle, site: int, state: int | None, number: int, steps: Path) -> Path:
    animals, tree = life.types.classes[number], life.table.view(site, state).tree
    path: Path = ("stage", life.types.stages.index(animals.stage), *steps)
    if animals.sex and value_at(tree, (*path, animals.sex)) is not None:
        path = (*path, animals.sex)
    youngest = min(
        each.age for each in life.types.classes[: number + 1] if each.stage == animals.stage
    )
    return (*path, animals.age - youngest) if isinstance(value_at(tree, path), list) else path


def _matrix_entries(life: LifeCycle, origins: _Origins, site: int, state: int) -> Iterator[Entry]:
    matrix = life.table.grid[state][site].matrix
    assert matrix
    names = [each.stage for each in life.types.classes]
    for verb, part in zip(("survival", "births"), matrix_parts(matrix), strict=True):
        for column, row in np.argwhere(part.T).tolist():
            path, rate = ("matrix", "projection", row, column), f"{verb} to {names[row]}"
            yield origins.entry(
                path, part[row, column], site, state, animals=names[column], rate=rate
            )


def settings_of(life: LifeCycle) -> Iterator[Entry]:
    """Yield every other value. One that no site sets for itself is listed once, with no site."""
    origins, by_key = _Origins(life), dict[str, list[Entry]]()
    for path, value in _values(shared_values(life), ()):
        if path[0] not in ("format", "site") and "pedigree" not in path and "draws" not in path:
            yield _shared(origins, path, value)
    cells = list(values_by_cell(life).values())
    for number, values in enumerate(cells):
        state, site = divmod(number, life.types.sites)
        for path, value in _values(values, ()):
            if not _is_listed_as_rate(path) and (not state or path[0] == "stage"):
                entry = origins.entry(path, value, site, state if path[0] == "stage" else None)
                by_key.setdefault(entry.key, []).append(entry)
    for key, entries in by_key.items():
        yield from _merged(entries, len(cells) if key.startswith("stage.") else life.types.sites)
    yield from _derived(life)


def _shared(origins: _Origins, path: Path, value: Any) -> Entry:
    entry = replace(origins.entry(path, value, 0, None), site=None)
    return replace(entry, origin="the base") if path[0] == "uncertainty" else entry


def _is_listed_as_rate(path: Path) -> bool:
    if path[0] == "matrix":
        return True
    return path[0] == "stage" and (
        path[2] in _AS_RATES or path[3:] in (("probability",), ("newborn_survival",))
    )


def _merged(entries: Sequence[Entry], everywhere: int) -> Sequence[Entry]:
    first = replace(entries[0], site=None, state=None)
    alike = all(replace(each, site=None, state=None) == first for each in entries)
    return [first] if alike and len(entries) == everywhere else entries


def _values(node: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(node, dict) or (node and holds_blocks(node)):
        for step, each in node.items() if isinstance(node, dict) else enumerate(node):
            if each is not None and step != "name":
                yield from _values(each, (*path, step))
    else:
        yield path, node


def _derived(life: LifeCycle) -> Iterator[Entry]:
    for number, centre in centres_of(life).items():
        yield Entry(
            f"{covariate_key(life, number)}.centre", centre, "derived: the mean of its values"
        )
    regulation = life.regulation
    for site, _ in regulation.factors:
        number = life.types.site_names.index(site) if site else 0
        key, value = "density.b", float(regulation.strength[number])
        if regulation.model != "theta-logistic":
            key, value = "density.strength", value / float(regulation.capacity[0, number])
        yield Entry(key, value, "derived: it makes lambda 1 at K", site)
