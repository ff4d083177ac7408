"""The table of parameters: the scenario at each site and in each state, and who set each value."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from scenario.changes.change import Change
from scenario.changes.layers import SITES, STATES, Layer, Layers, Origin, View
from scenario.changes.paths import Gap, Keys, Path, leaves, overlap, spelt, value_at, without_gaps
from scenario.changes.reach import applies
from scenario.errors import InputError
from scenario.messages import describe
from scenario.resolve.life_history.classes import Types
from scenario.sections.stages import Matrix, Stage
from scenario.sections.whole import Sections

Section = TypeVar("Section", bound=BaseModel)
SHARED = (
    *("site", "dispersal", "environment", "heterogeneity", "measure", "effect"),
    *("uncertainty", "option"),
)
_RATES = {"survival", "fertility", "breeding", "to", "projection"}
# A site may set any key of these, and some keys of the others in BY_SITE.
LOCAL = {"density", "harvest", "release", "total", "structure", "parameters"}
BY_SITE = LOCAL | {"stage", "matrix", "mortality", "packs"}


@dataclass(frozen=True, eq=False)
class ParameterTable:
    """Sites and states go by number. A scenario that names none has one of each."""

    layers: Layers
    sites: tuple[Sections, ...]  # each is a scenario without the sections that all sites share
    grid: tuple[tuple[Sections, ...], ...]  # [state][site]

    def layer(self, site: int, state: int | None = None) -> Layer:
        """Without a state, return the site's layer beneath all states."""
        named = self.layers.blocks
        return Layer(site if named(SITES) else None, state if named(STATES) else None)

    def view(self, site: int, state: int | None = None) -> View:
        return self.layers.view(self.layer(site, state))

    def origin(self, path: Path, site: int, state: int | None = None) -> Origin:
        return self.view(site, state).origin(path)

    def numbers(self, site: int, *path: str) -> list[int]:
        """Return the numbers of a list's blocks at a site, where removed ones still count."""
        blocks = value_at(self.view(site).tree, path) or ()
        return [n for n, block in enumerate(blocks, start=1) if block is not Gap.REMOVED]


@contextmanager
def blaming(scenario: Sections, site: int | None, state: int | None = None) -> Iterator[None]:
    """Errors in the block name the site and the state, where the scenario has any."""
    try:
        yield
    except InputError as error:
        raise InputError(_place(scenario, site, state) + str(error)) from None


def _place(scenario: Sections, site: int | None, state: int | None) -> str:
    places, states = [], scenario.environment.state if scenario.environment else ()
    if site is not None and scenario.site:
        places.append(f"site.{scenario.site[site].name}: ")
    if state is not None and states:
        places.append(f"environment.state.{states[state].name or state + 1}.set: ")
    return "".join(places)


def table_of(scenario: Sections, types: Types, notices: list[str]) -> ParameterTable:
    rules = scenario.harvest.rule or () if scenario.harvest else ()
    for number, rule in enumerate(rules, start=1):
        for name in rule.sites or ():
            types.site_number(name, f"harvest.rule.{rule.name or number}.sites")
    bulky: dict[str, bool | set[str]] = {"genetics": {"pedigree"}, "uncertainty": True}
    layers = Layers(
        scenario.model_dump(mode="json", exclude_defaults=True, by_alias=True, exclude=bulky)
    )
    sites = tuple(_at_each_site(scenario, layers, notices)) or (scenario,)
    states = scenario.environment.state if scenario.environment else ()
    grid = tuple(
        tuple(_in_state(scenario, layers, sites, state, notices)) for state in range(len(states))
    )
    return ParameterTable(layers, sites, grid or (sites,))


def _at_each_site(scenario: Sections, layers: Layers, notices: list[str]) -> Iterator[Sections]:
    def local(tree: Keys) -> Sections:
        return _checked(Sections, {k: v for k, v in tree.items() if k not in SHARED}, "")

    usual = local(layers.keys) if not all(site.set for site in scenario.site) else scenario
    for number, site in enumerate(scenario.site):
        with blaming(scenario, number):
            for change in layers.changes_of(Layer(number)):
                _check_site_key(change, scenario.matrix is not None)
            view = layers.view(Layer(number))
            own = local(view.tree) if site.set else usual
        notices += [_place(scenario, number, None) + text for text in view.notices]
        notices += [
            f"{_place(scenario, number, None)}{spelt(view.tree, write.path)} has no effect, as the "
            "'sites' of that block leave this site out"
            for write in view.writes
            if write.change.value is not None and not applies(layers, Layer(number), write.path)
        ]
        yield own


def _check_site_key(change: Change, bare: bool) -> None:
    path = change.steps
    if (change.site or change.state) or not (
        path[0] in LOCAL
        or _is_rate(path, bare, {"count", "counts"})
        or path[:2] in [("packs", each) for each in ("territories", "survival", "founders")]
        or (path[:2] == ("mortality", "cause") and len(path) > 3 and path[3] != "name")
    ):
        raise InputError(
            f"set: '{change.key}' cannot differ between sites. A site sets its counts, vital "
            "rates, the numbers of each cause of death, density, harvest, releases, parameters and "
            'territories; give each a dotted key, as in "stage.adult.survival" = 0.5'
        )


def _is_rate(path: tuple[str, ...], bare: bool, others: set[str]) -> bool:
    section, depth = ("matrix", 1) if bare else ("stage", 2)
    return path[0] == section and len(path) > depth and path[depth] in _RATES | others


def _in_state(
    scenario: Sections, layers: Layers, sites: tuple[Sections, ...], state: int, notices: list[str]
) -> Iterator[Sections]:
    with blaming(scenario, None, state):
        for change in layers.changes_of(Layer(None, state)):
            if change.state or not _is_rate(change.steps, scenario.matrix is not None, set()):
                raise InputError(
                    f"'{change.key}' is not a vital rate. A state sets a stage's survival, "
                    "fertility, breeding or to, or a matrix's projection or fertility; give each "
                    'a dotted key, as in "stage.adult.survival" = 0.5'
                )
            layers.scopes(change)
    for cell, site in zip(layers.cells(Layer(None, state)), sites, strict=True):
        with blaming(scenario, cell.site, state):
            view = layers.view(cell)
            own = _with_rates(site, view)
        notices += [_place(scenario, None, state) + text for text in view.notices]
        notices += _levelled(layers, cell)
        yield own


def _with_rates(site: Sections, view: View) -> Sections:
    if not (changed := {write.path[1] for write in view.writes if write.layer.state is not None}):
        return site
    if site.matrix:
        return site.model_copy(update={"matrix": _checked(Matrix, view.tree["matrix"], "matrix: ")})
    stages = tuple(
        _checked(Stage, keys, f"stage.{stage.name}: ") if number in changed else stage
        for number, (stage, keys) in enumerate(zip(site.stage, view.tree["stage"], strict=True))
    )
    return site.model_copy(update={"stage": stages})


def _levelled(layers: Layers, cell: Layer) -> Iterator[str]:
    """Yield a notice where a state takes away what sets a site apart."""
    view = layers.view(cell)
    own = [write.path for write in view.writes if write.layer.height == 1]
    for write in view.writes:
        if write.layer.height == 2 and any(
            view.origin(leaf).source is write and not _set_for_site(view.origin(leaf))
            for leaf in leaves(value_at(view.tree, write.path), write.path)
            if any(overlap(leaf, path) for path in own)
        ):
            key = spelt(view.tree, write.path)
            yield (
                f"{layers.prefix(write.layer)[:-1]} sets {key} at every site, in place of their "
                f'own; "site.NAME.{key}" sets it at one'
            )


def _set_for_site(origin: Origin) -> bool:
    return any(write.layer.height == 3 for write in origin.movers)


def _checked(kind: type[Section], keys: Keys, place: str) -> Section:
    keys = without_gaps(keys)
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        raise InputError(place + describe(error, keys)) from None
