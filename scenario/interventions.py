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
from scenario.changes.layers import Derived
from scenario.changes.paths import Keys, with_value
from scenario.errors import InputError
from scenario.model import Scenario, filled
from scenario.resolve.consequences import (
    centres_of,
    changed_in_vain,
    covariate_key,
    drawn_regardless,
    drawn_unawares,
)
from scenario.resolve.environment.matching import with_draws_of
from scenario.resolve.formulas.building import UNUSED
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from scenario.resolve.processes.density import Factors, either_way
from scenario.sections.whole import Sections

_COVARIATES = ("environment", "covariate")


def intervention(base: LifeCycle, changes: Mapping[str, Any]) -> LifeCycle:
    """Return the life cycle under the changes. Its notices begin with their caveats."""
    keys, centres = base.scenario.to_dict(), centres_of(base)
    keys.pop("option", None)
    for number, centre in centres.items():
        keys = with_value(keys, (*_COVARIATES, number, "centre"), Derived(centre))

    kept = either_way(base.regulation.factors, base.scenario, base.types, base.environment)

    def spelt_out(draft: Draft, new: Keys) -> LifeCycle:
        for drawn in drawn_regardless(base, draft):
            raise InputError(
                f"{drawn}, so a plain value cannot be compared with it. Write the change as "
                "{ times = ... } or { plus = ... }, which moves each run's draw (for solve, add "
                ".times or .plus to the key), or change that block too"
            )
        scenario = _with_centres(filled(Scenario.__new__(Scenario), new), base, centres)
        return life_cycle(scenario, kept)

    life, draft = edited(keys, changes, spelt_out)
    for idle in changed_in_vain(life, changes):
        raise InputError(idle)
    for drawn in drawn_unawares(base, life, draft):
        raise InputError(f"{drawn}. Write that key out as a list of the values that it should draw")
    notices = [
        *draft.notices,
        *_kept_centres(life, centres),
        *_derived_anew(life, base, kept),
        *(text for text in life.notices if not text.endswith(UNUSED)),  # other options may
    ]
    process = with_draws_of(life.environment.process, life.scenario, base.scenario)
    environment = replace(life.environment, process=process)
    if draft.earlier_keys and (uncertainty := environment.uncertainty):  # it keeps its draws
        earlier = draft.earlier_keys
        each = [replace(u, stream=earlier.get(u.stream, u.stream)) for u in uncertainty.each]
        environment = replace(environment, uncertainty=replace(uncertainty, each=tuple(each)))
    return replace(life, environment=environment, notices=tuple(dict.fromkeys(notices)))


def _with_centres(scenario: Sections, base: LifeCycle, centres: dict[int, float]) -> Sections:
    """A covariate that is written anew keeps the centre of its namesake, or of its position."""
    if not (centres and scenario.environment and base.scenario.environment):
        return scenario

    old = base.scenario.environment.covariate
    known: dict[object, float] = {(n, old[n].rate): centre for n, centre in centres.items()}
    known |= {old[n].name: centre for n, centre in centres.items() if old[n].name}
    covariates = tuple(
        each.model_copy(update={"centre": known.get(each.name or (number, each.rate))})
        if each.centre is None and each.rate
        else each
        for number, each in enumerate(scenario.environment.covariate)
    )
    environment = scenario.environment.model_copy(update={"covariate": covariates})
    return scenario.model_copy(update={"environment": environment})


def _derived_anew(life: LifeCycle, base: LifeCycle, kept: Factors) -> list[str]:
    """Return a notice for each derived value that the scenario as it stands has no match for."""
    found = [
        f"{covariate_key(life, number)} is centred on the mean of its own values, {centre:.6g}; to "
        "compare it with another series, give it that covariate's name or state its 'centre'"
        for number, centre in centres_of(life).items()
        if base.environment.covariates
    ]
    if set(life.regulation.factors) - set(kept):
        found.append(
            "the strength of density dependence is worked out from the changed rates, so the "
            "equilibrium is K however good they are"
        )
    return found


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
