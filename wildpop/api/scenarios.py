"""Finding, reading and starting scenarios."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from matrix.algebra.diagnostics import diagnose
from matrix.asymptotics.long_run import LongRun
from matrix.years import mean_years
from scenario.changes.notes import changes_noted
from scenario.errors import InputError, notify
from scenario.interventions import intervention
from scenario.load import built_in_names, built_in_text, load_scenario
from scenario.model import Scenario
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from scenario.resolve.life_history.classes import types_of
from wildpop.output import provenance, write_text

__all__ = ["Scenario", "load_scenario", "new_scenario", "scenarios"]

BASE = "As it stands"
Source = Scenario | str | Path | np.ndarray | pd.DataFrame


def scenarios() -> pd.DataFrame:
    """The built-in scenarios: `name`, `title` and `description`."""
    found = {name: load_scenario(name) for name in built_in_names()}
    rows = [(name, scenario.name, scenario.description) for name, scenario in found.items()]
    return pd.DataFrame(rows, columns=["name", "title", "description"])


def new_scenario(path: str | Path, *, template: str | None = None) -> Path:
    """Write a commented scenario file to edit: a starter, or a copy of a built-in."""
    path = Path(path)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a scenario file's name ends in .toml")
    if path.exists():
        raise InputError(f"{path}: exists already, and is left as it is; choose another name")
    return write_text(path, built_in_text(template))


def spelt_out(source: Source, years: int | None = None) -> LifeCycle:
    if not isinstance(source, Scenario) or years is not None:
        source = load_scenario(source, years=years)
    return life_cycle(source)


def scenario_of(life: LifeCycle) -> Scenario:
    assert isinstance(life.scenario, Scenario)
    return life.scenario


def prepared(source: Source, years: int | None = None) -> LifeCycle:
    """The life cycle, once the user has been told what is doubtful about it."""
    life = spelt_out(source, years)
    for doubt in doubts(life):
        notify(doubt, life.scenario.name)
    return life


def options_of(
    base: LifeCycle, check: Callable[[LifeCycle], None] | None = None
) -> dict[str, LifeCycle]:
    """Return each option's life cycle, once the user has been told what is new and doubtful."""
    lives, told = dict[str, LifeCycle](), doubts(base)
    for option in base.scenario.option:
        place = f"option.{option.name}"
        if option.name in (BASE, *lives):
            raise InputError(f"{place}: that name is taken; give each option its own")
        try:
            lives[option.name] = life = intervention(base, option.changes)
            if life.years.tolist() != base.years.tolist():
                raise InputError("options are compared over the same years; leave those")
            if check:
                check(life)
        except InputError as error:
            edited = " (after the changes; --set option=none leaves the options out)"
            edited *= bool(changes_noted(base.scenario.source))
            raise InputError(f"{place}.set: {error}{edited}") from None
        for doubt in doubts(life):
            if doubt not in told:
                notify(f'with "{option.name}", {doubt}')
    return lives


def doubts(life: LifeCycle) -> list[str]:
    if life.obstacle:  # which is refused, or told, where it matters
        return list(life.notices)
    stated = replace(life, formulas=replace(life.formulas, effects=()))
    long_run = LongRun(stated, mean_years(life.environment), stops="never")
    survival, fertility = long_run.of_an_average_site()
    post_breeding = life.scenario.matrix is not None and life.scenario.census == "post-breeding"
    names = types_of(life.sites[0]).names
    found = diagnose(np.add(survival, fertility), fertility, names, post_breeding=post_breeding)
    return [*life.notices, *found, *_assumed_births(life, names)]


def _assumed_births(life: LifeCycle, names: list[str]) -> list[str]:
    """A matrix alone does not say which entries are births, yet the animals' chances rest on it."""
    matrix = life.scenario.matrix
    if matrix is None or matrix.fertility is not None or life.scenario.site:
        return []
    births = [
        f"{entry:g} from '{name}'"
        for name, entry in zip(names, matrix.projection[0], strict=False)
        if entry
    ]
    return [
        f"the first row is taken as births ({', '.join(births[:8]) or 'none'}"
        f"{', ...' * (len(births) > 8)}), and every other entry as survival. If another is births, "
        "as at a second site, give the births apart with --fertility (matrix.fertility)"
    ]


def record(life: LifeCycle, **facts: Any) -> dict[str, Any]:
    return provenance(scenario=life.scenario.to_dict(), **facts)
