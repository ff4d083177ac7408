"""Options, and the values that `solve` tries: changes to a population, not to its description.

An intervention keeps what was derived from the scenario as it stands. Better survival then raises
the equilibrium, and a warmer climate is warmer than the old mean.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from scenario.changes.draft import Draft
from scenario.changes.editing import edited
from scenario.changes.paths import Keys, with_value
from scenario.errors import InputError
from scenario.model import Scenario, filled
from scenario.resolve.consequences import centres_of, covariate_key, drawn_regardless
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from scenario.sections.environment import Covariate
from scenario.sections.whole import Sections

_COVARIATES = ("environment", "covariate")


def intervention(base: LifeCycle, changes: Mapping[str, Any]) -> LifeCycle:
    """Return the life cycle under the changes. Its notices begin with their caveats."""
    keys, centres = base.scenario.to_dict(), centres_of(base)
    keys.pop("option", None)
    for number, centre in centres.items():
        keys = with_value(keys, (*_COVARIATES, number, "centre"), centre)

    def spelt_out(draft: Draft, new: Keys) -> LifeCycle:
        for drawn in drawn_regardless(base, draft):
            raise InputError(
                f"{drawn}, so a plain value cannot be compared with it. Write the change as "
                "{ times = ... } or { plus = ... }, which moves each run's draw (for solve, add "
                ".times or .plus to the key), or change that block too"
            )
        scenario = _with_centres(filled(Scenario.__new__(Scenario), new), base, centres)
        return life_cycle(scenario, base.regulation.factors)

    life, draft = edited(keys, changes, spelt_out)
    notices = [*draft.notices, *_kept_centres(life, centres), *life.notices]
    return replace(life, notices=tuple(dict.fromkeys(notices)))


def _with_centres(scenario: Sections, base: LifeCycle, centres: dict[int, float]) -> Sections:
    """A covariate that is written anew keeps the centre of its namesake, or of its position."""
    if not (centres and scenario.environment and base.scenario.environment):
        return scenario

    def identity(number: int, covariate: Covariate) -> object:
        return covariate.name or (number, covariate.rate)

    old = base.scenario.environment.covariate
    known = {identity(number, old[number]): centre for number, centre in centres.items()}
    covariates = tuple(
        each.model_copy(update={"centre": known.get(identity(number, each))})
        if each.centre is None
        else each
        for number, each in enumerate(scenario.environment.covariate)
    )
    environment = scenario.environment.model_copy(update={"covariate": covariates})
    return scenario.model_copy(update={"environment": environment})


def _kept_centres(life: LifeCycle, centres: dict[int, float]) -> list[str]:
    scenario = life.scenario
    return [
        f"{covariate_key(life, number)} keeps the centre that it has in the scenario as it "
        f"stands, {each.centre:.6g}"
        for number, each in enumerate(
            scenario.environment.covariate if scenario.environment else ()
        )
        if each.centre is not None
        and each.centre in centres.values()
        and not math.isclose(np.mean(each.since(scenario.start_year)), each.centre)
    ]
