"""A year's effects, once for each site and profile, and its decisions."""

import math
from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.density import capacity
from abm.compiled.generator import uniform
from abm.compiled.interpreter import evaluate
from abm.compiled.jit import compiled
from abm.compiled.layout import Formulas, Plan, U, Work
from scenario.arrays import Floats
from scenario.resolve.formulas.model import Form

_COUNT, _POISSON = int(Form.COUNT), int(Form.POISSON)


@compiled
def apply_formulas(
    plan: Plan,
    work: Work,
    formulas: Formulas,
    rates: Floats,
    census: Any,
    run: int,
    step: int,
    state: int,
) -> None:
    """Leave the year's rates in `formulas.rates`, and its decisions in `work.decisions`."""
    _read_names(plan, work, formulas, run, step)
    own, values = formulas.rates, formulas.values
    for row in range(len(own)):
        for profile in range(own.shape[1]):
            own[row, profile] = rates[row, profile]
    kind = state % len(formulas.acts)  # a run with flows of its own has states of its own
    for number in range(len(formulas.tasks)):
        task = formulas.tasks[number]
        site, row, profile = U(task[at.SITE]), U(task[at.ROW_OR_FORM]), U(task[at.PROFILE])
        is_effect, value = number < formulas.acts.shape[1], 0.0
        decision = U(number - formulas.acts.shape[1])
        if formulas.acts[kind, number] if is_effect else formulas.due[step, decision]:
            if is_effect:
                values[site, at.BASE], values[site, at.AGE] = own[row, profile], task[at.ITS_AGE]
            steps = formulas.steps[task[at.FIRST_STEP] : task[at.END_STEP]]
            value, top = evaluate(steps, values[site], formulas.stack), formulas.top[number]
            if not 0 <= value <= top:
                if _matters(plan, work, task, is_effect, census, state):
                    formulas.held[run, step, task[at.FORMULA]] = True
                    if value != value:
                        formulas.refusal[0] = number
                        return
                value = top if value > top else 0.0
            if is_effect:
                own[row, profile] = value
        if not is_effect:
            value = _made(work, task[at.ROW_OR_FORM], value)
            work.decisions[decision] = formulas.decisions[run, step, decision] = value
    if len(own) > at.FERTILITY:
        _choose_litters(formulas, kind)


@compiled
def _read_names(plan: Plan, work: Work, formulas: Formulas, run: int, step: int) -> None:
    measures, covariates = len(formulas.measures), formulas.covariates.shape[1]
    for site in range(plan.sites):
        values, most = formulas.values[site], capacity(plan, work, step, site)
        values[at.TOTAL], values[at.YEAR] = work.totals[site], formulas.start_year + step
        values[at.K] = np.rint(most) if plan.density == at.CEILING else most
        for number in range(measures):
            census = max(step - formulas.measures[number, at.LAG], 0)
            values[at.MEASURED + number] = formulas.surveys[run, census, number, site]
        for number in range(covariates):
            values[at.MEASURED + measures + number] = formulas.covariates[step, number]


@compiled
def keep_numbers(formulas: Formulas, run: int) -> None:
    kept = formulas.kept[min(run, len(formulas.kept) - 1)]
    first = at.MEASURED + len(formulas.measures) + formulas.covariates.shape[1]
    for site in range(len(kept)):
        for number in range(kept.shape[1]):
            formulas.values[site, first + number] = kept[site, number]


@compiled
def _matters(plan: Plan, work: Work, task: Any, is_effect: bool, census: Any, state: int) -> bool:
    """Say whether any animal would meet the value."""
    first, profile = task[at.SITE] * plan.each, task[at.PROFILE]
    if not is_effect:
        return bool(task[at.IF_EMPTY] or work.totals[task[at.SITE]] > 0)
    now = plan.breeds_first or task[at.ROW_OR_FORM] == at.SURVIVAL
    for type in range(first, first + plan.each):
        if plan.profile[type] != profile:
            continue
        if now and census[type]:
            return True
        for origin in range(first, first + plan.each * (not now)):
            if census[origin] and plan.moves[state, type - first, origin]:
                return True
    return False


@compiled
def _made(work: Work, form: int, value: float) -> float:
    if form == _COUNT:
        whole = np.floor(value)
        return float(whole + (uniform(work) < value - whole))
    if form != _POISSON or value > 2 * work.room + 100:  # so many can only outgrow the room
        return value
    count = -1.0
    while value > 0 or count < 0:  # the events of a Poisson process, whose gaps are -log(u)
        value, count = value + math.log(1 - uniform(work)), count + 1
    return count


@compiled
def _choose_litters(formulas: Formulas, state: int) -> None:
    """Choose each profile's litter table as `conditions` does, but after the effects."""
    own, sizes = formulas.rates, formulas.rung_sizes
    for profile in range(own.shape[1]):
        ladder = formulas.ladder_of[state, profile]
        if ladder < 0:
            continue
        recruits = own[at.FERTILITY, profile] * own[at.NEWBORN_SURVIVAL, profile]
        recruits *= own[at.COUNTED, profile]
        own[at.RECRUITS, profile] = recruits
        share, rung = recruits / formulas.ladder_mean[ladder] * (1 - 1e-12), 0
        for stride in (64, 32, 16, 8, 4, 2, 1):
            rung += stride * (sizes[U(rung + stride - 1)] < share)
        if not formulas.ladders[ladder, rung]:
            formulas.refusal[1], formulas.refusal[2] = ladder, rung
        own[at.LITTER_TABLE, profile] = formulas.ladders[ladder, rung]
        own[at.KEPT, profile] = min(share / sizes[rung], 1.0)
