"""A batch's weather and parameters, as the arrays and tables that the compiled year reads."""

from typing import NamedTuple

import numpy as np

from abm.compiled import layout
from abm.compiled.alias import ALWAYS_ZERO, AliasTables, thinned_litter
from abm.compiled.layout import Plan
from abm.compiled.plan import litters_vary
from scenario.arrays import Floats, Ints
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.weather import Weather
from scenario.sections.litter import Litter

_UNIT = Litter(mean=1)
_LOWEST_RUNG = -40


class Conditions(NamedTuple):
    states: Ints  # [run, step]: which of the plan's tables hold
    rates: Floats  # [run, step, rate, type], with one run where all runs have the same
    constants: Floats  # [run, constant], likewise


def conditions_of(
    life: LifeCycle, plan: Plan, alias: AliasTables, weather: Weather
) -> tuple[Plan, Conditions]:
    """The plan comes back with any further tables that these runs need."""
    climate, states = life.climate, np.ascontiguousarray(weather.state)
    weather = weather if climate.random else weather[:1]
    constants = np.broadcast_arrays(*(each.ravel() for each in life.constants(weather[:, :1])))
    rates, varied = climate.rates(weather, np.arange(states.shape[1])), litters_vary(life)
    counted = np.array([state.offspring.sum(axis=0) for state in climate.states])[weather.state]
    if varied or climate.draws_flows:
        alias = alias.copy()
    if climate.draws_flows and states.size:
        plan, counted = _with_own_flows(life, plan, alias, weather)
        states = states + np.arange(len(states))[:, None] * len(climate.states)
    rows = [rates.survival, rates.breeding, np.ones_like(rates.survival)]
    if varied or life.density_model == "jensen":
        rows.append(rates.fertility * rates.newborn_survival * counted)
    if varied:
        rows[layout.KEPT], tables = _litters(life, alias, weather, rows[layout.RECRUITS])
        rows.append(tables)
    if varied or climate.draws_flows:
        plan = plan._replace(alias=alias.packed())
    return plan, Conditions(states, np.stack(rows, axis=2), np.column_stack(constants))


def _with_own_flows(
    life: LifeCycle, plan: Plan, alias: AliasTables, weather: Weather
) -> tuple[Plan, Floats]:
    """Tables for each run and state, and the share of newborns counted [run, step, type]."""
    climate, runs = life.climate, len(weather.state)
    shape = (runs, len(life.types), len(life.types))
    tables = np.tile(plan.tables, (runs, 1, 1, 1))
    flows = np.empty((2, runs, *plan.moves.shape))
    for state, usual in enumerate(climate.states):
        for flow, name, column in zip(
            flows, ("moves", "offspring"), (layout.MOVES, layout.YOUNG), strict=True
        ):
            flow[:, state] = own = np.broadcast_to(climate.flow(name, weather[:, 0], state), shape)  # type: ignore[arg-type]
            for type in np.flatnonzero((own != getattr(usual, name)).any(axis=(0, 1))).tolist():
                tables[:, state, type, column] = [alias.add(-type, each) for each in own[..., type]]
    plan = plan._replace(tables=np.concatenate(tables), moves=np.concatenate(flows[0]))
    return plan, flows[1].sum(axis=2)[np.arange(runs)[:, None], weather.state]


def _litters(
    life: LifeCycle, alias: AliasTables, weather: Weather, recruits: Floats
) -> tuple[Floats, Floats]:
    """Each year's litters come from the next larger of a ladder of tables, and are thinned.

    Rung r has 2^(r/4) recruits for each newborn of a litter. Gives the share kept, and the tables.
    """
    kept, tables = np.zeros_like(recruits), np.full_like(recruits, ALWAYS_ZERO)
    for state, usual in enumerate(life.climate.states):
        years = weather.state == state if len(life.climate.states) > 1 else slice(None)
        for type, litter in enumerate(usual.litters):
            if litter is None:
                continue
            litter = _UNIT if litter.distribution == "poisson" else litter
            share = recruits[..., type][years] / litter.average
            rung = np.frexp(np.square(np.square(share)) * (1 - 1e-12))[1].clip(min=_LOWEST_RUNG)
            lowest = rung.min(initial=0)
            rung -= lowest
            sizes = 2 ** ((np.arange(rung.max(initial=0) + 1) + lowest) / 4)
            names = [
                alias.add(*thinned_litter(litter, size)) if used else 0
                for size, used in zip(sizes.tolist(), np.bincount(rung.ravel()), strict=False)
            ]
            kept[..., type][years] = np.minimum(share / sizes[rung], 1)
            tables[..., type][years] = np.take(np.array(names, dtype=float), rung)
    return kept, tables
