"""The scenario: everything that both models are told."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, cast

from pydantic import ValidationError

from scenario.changes.draft import Draft
from scenario.changes.editing import edited
from scenario.changes.notes import noted
from scenario.changes.paths import Keys, plain
from scenario.changes.sexes import split_for_sets
from scenario.errors import InputError, notify
from scenario.messages import describe
from scenario.migrations import last_key_winning
from scenario.named_files import with_tables
from scenario.resolve.consequences import (
    changed_in_vain,
    derived_again,
    drawn_regardless,
    drawn_unawares,
)
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from scenario.sections.whole import Sections

__all__ = ["Scenario", "with_tables"]


class Scenario(Sections):
    """A population and what happens to it, validated once and then read-only.

    The arguments are the keys of a scenario file; a section is a dict, a repeated one a list.
    """

    def __init__(self, /, **keys: Any) -> None:
        def spelt_out(reading: Keys) -> LifeCycle:  # which finds the faults that span sections
            return life_cycle(filled(self, reading))

        try:
            spelt_out(keys)
        except InputError:
            split = split_for_sets(Draft(stated := plain(keys))).keys
            reading = last_key_winning(keys, spelt_out) if split is stated else split
            if reading is None:
                raise
            spelt_out(reading)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with dotted keys changed, as in `changed({"stage.adult.survival": 0.5})`.

        A plain value sets the base, and sites and states that have their own value keep it.
        `{"times": 1.1}` or `{"plus": -0.02}` moves the value everywhere, and None removes it.
        The order of the keys does not matter. The changes are noted under `source.assumed`.
        """
        return cast(Self, scenario_with(self.to_dict(), changes, type(self)))


def filled(empty: Sections, keys: Keys) -> Sections:
    """Validate each section of the keys in itself, and put them in a scenario that has none."""
    keys = with_tables(keys, Path())
    try:
        Sections.__init__(empty, **keys)
    except ValidationError as error:
        raise InputError(describe(error, keys)) from None
    return empty


def scenario_with(
    keys: Keys, changes: Mapping[str, Any], kind: type[Scenario] = Scenario
) -> Scenario:
    """Return the scenario that the keys make once they are changed, with a notice of any caveat."""
    life, caveats = redescribed(keys, changes, kind)
    for caveat in caveats:
        notify(caveat, life.scenario.name)
    return cast(Scenario, life.scenario)


def redescribed(
    keys: Keys, changes: Mapping[str, Any], kind: type[Scenario] = Scenario
) -> tuple[LifeCycle, list[str]]:
    """Edit the description of a population, so that derived values are worked out again.

    The caveats of the change are returned, and are also noted in the scenario.
    """

    def spelt_out(new: Keys) -> LifeCycle:
        return life_cycle(filled(kind.__new__(kind), new))

    life, draft = edited(keys, changes, lambda _, new: spelt_out(new))
    caveats, scenario = draft.notices + changed_in_vain(life, changes), life.scenario
    if changes and (life.regulation.factors or life.environment.covariates or scenario.uncertainty):
        try:
            before = spelt_out(keys)
        except InputError:  # it is the change that makes these keys a scenario
            before = life
        caveats += derived_again(before, life) + drawn_unawares(before, life, draft)
        caveats += [
            f"{text}; a site or state whose own value that block does not reach is taken as certain"
            if scenario.site or life.environment.states[1:]
            else text
            for text in drawn_regardless(before, draft)
        ]
    caveats = list(dict.fromkeys(caveats))
    scenario = scenario.model_copy(update={"source": noted(scenario.source, changes, caveats)})
    notices = tuple(dict.fromkeys([*caveats, *life.notices]))
    return replace(life, scenario=scenario, notices=notices), caveats
