"""The scenario as it stands at one site, and in one state of the environment."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from scenario.edit import edited
from scenario.errors import InputError
from scenario.messages import describe
from scenario.resolve.life_history.classes import Types
from scenario.sections.environment import State
from scenario.sections.sites import Site
from scenario.sections.stages import Matrix, Stage
from scenario.sections.whole import Sections

Section = TypeVar("Section", bound=BaseModel)
_RATES = {"survival", "fertility", "breeding", "to", "projection"}
_LOCAL = {"density", "harvest", "release", "total", "structure"}
_SHARED = ("site", "dispersal", "environment", "heterogeneity", "uncertainty", "option")


@contextmanager
def blaming(scenario: Sections, site: int | None, state: int | None = None) -> Iterator[None]:
    """Errors in the block name the site and the state, where the scenario has any."""
    try:
        yield
    except InputError as error:
        places, states = [], scenario.environment.state if scenario.environment else ()
        if site is not None and scenario.site:
            places.append(f"site.{scenario.site[site].name}")
        if state is not None and states:
            places.append(f"environment.state.{states[state].name or state + 1}.set")
        raise InputError(": ".join([*places, str(error)])) from None


def at_each_site(scenario: Sections, types: Types) -> list[Sections]:
    """Each a scenario without sites. What all sites share is left out of it."""
    rules = scenario.harvest.rule or () if scenario.harvest else ()
    for number, rule in enumerate(rules, start=1):
        for name in rule.sites or ():
            types.site_number(name, f"harvest.rule.{rule.name or number}.sites")
    if not scenario.site:
        return [scenario]
    genetics = scenario.genetics and scenario.genetics.model_copy(update={"pedigree": None})
    keys = scenario.model_copy(
        update={**dict.fromkeys(_SHARED, ()), "environment": None, "genetics": genetics}
    ).to_dict()
    found = []
    for number, site in enumerate(scenario.site):
        with blaming(scenario, number):
            found.append(_at_site(keys, site))
    return found


def _at_site(keys: dict[str, Any], site: Site) -> Sections:
    for key in site.set:
        path = key.split(".")
        if not (
            path[0] in _LOCAL
            or _is_rate(path, "matrix" in keys, {"count", "counts"})
            or path[:2] in (["packs", each] for each in ("territories", "survival", "founders"))
            or (path[:2] == ["mortality", "cause"] and len(path) > 3 and path[3] != "name")
        ):
            raise InputError(
                f"set: '{key}' cannot differ between sites. A site sets its counts, vital rates, "
                "causes of death, density, harvest, releases and territories; quote each key, as "
                'in "stage.adult.survival" = 0.5'
            )
    changes = {key: None if value == "none" else value for key, value in site.set.items()}
    return _checked(Sections, edited(keys, changes), "")


def _is_rate(path: list[str], bare: bool, others: set[str]) -> bool:
    section, depth = ("matrix", 1) if bare else ("stage", 2)
    return path[0] == section and len(path) > depth and path[depth] in _RATES | others


def in_each_state(scenario: Sections, sites: list[Sections], types: Types) -> list[list[Sections]]:
    """[state][site]."""
    found = []
    for number, state in enumerate(scenario.environment.state if scenario.environment else ()):
        with blaming(scenario, None, number):
            found.append([_in_state(each, state, types, site) for site, each in enumerate(sites)])
    return found or [sites]


def _in_state(scenario: Sections, state: State, types: Types, site: int) -> Sections:
    changes: dict[str, Any] = {}
    for key, value in (state.set or {}).items():
        path, here = key.split("."), True
        if path[0] == "site" and len(path) > 2:
            here, path = types.site_number(path[1], key) == site, path[2:]
        if not _is_rate(path, scenario.matrix is not None, set()):
            raise InputError(
                f"'{key}' is not a vital rate. A state sets a stage's survival, fertility, "
                "breeding or to, or a matrix's projection or fertility; quote each key, as in "
                '"stage.adult.survival" = 0.5'
            )
        changes |= {".".join(path): value} if here else {}
    own = scenario.model_dump(mode="json", exclude_defaults=True, include={"stage", "matrix"})
    keys = edited(own, changes)
    if scenario.matrix:
        return scenario.model_copy(update={"matrix": _checked(Matrix, keys["matrix"], "matrix: ")})
    stages = tuple(_checked(Stage, stage, f"stage.{stage['name']}: ") for stage in keys["stage"])
    return scenario.model_copy(update={"stage": stages})


def overridden(scenario: Sections) -> Iterator[str]:
    """Notices of a state that takes away what sets a site apart."""
    for number, state in enumerate(scenario.environment.state if scenario.environment else (), 1):
        for site in scenario.site:
            for key in sorted(set(state.set or ()) & set(site.set)):
                if f"site.{site.name}.{key}" not in (state.set or ()):
                    yield (
                        f"environment.state.{state.name or number} sets {key} at every site, in "
                        f'place of their own; "site.NAME.{key}" sets it at one'
                    )


def _checked(kind: type[Section], keys: dict[str, Any], place: str) -> Section:
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        raise InputError(place + describe(error, keys)) from None
