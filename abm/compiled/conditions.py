"""A batch's weather and parameters, as the arrays and tables that the compiled year reads."""

from typing import NamedTuple

import numpy as np

from abm.compiled import layout
from abm.compiled.alias import ALWAYS_ZERO, AliasTables, thinned_litter
from abm.compiled.layout import Plan
from abm.compiled.plan import litters_answer, litters_vary
from scenario.arrays import Floats, Ints
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.parameters.uncertainty import CAPACITY
from scenario.sections.litter import Litter

_UNIT = Litter(mean=1)
LOWEST_RUNG = -40


class Conditions(NamedTuple):
    states: Ints  # [run, step]: which of the plan's tables hold
    rates: Floats  # [rate, profile, run, step], with one run where all runs have the same
    constants: Floats  # [run, constant, site], likewise
    founders: Ints  # [run, row of the plan's], likewise


def conditions_of(
    life: LifeCycle, plan: Plan, alias: AliasTables, weather: EnvironmentDraws
) -> tuple[Plan, Conditions]:
    """The plan comes back with any further tables that these runs need.

    `alias` keeps those that later batches can use again.
    """
    environment, states = life.environment, np.ascontiguousarray(weather.state)
    weather = weather if environment.random else weather[:1]
    drawn = life.constants(weather[:, 0], 0)
    constants = np.empty((len(weather.state), layout.CONSTANTS, life.types.sites))
    constants[:, layout.CAPACITY] = environment.factor(CAPACITY, weather[:, 0])
    constants[:, layout.STRENGTH] = drawn.strength
    constants[:, layout.LETHAL_EQUIVALENTS] = drawn.lethal_equivalents
    constants[:, layout.THETA], constants[:, layout.COMPENSATION] = drawn.theta, drawn.compensation
    for row, rate in enumerate(life.pack_rates(weather[:, 0]).values(), start=layout.REPLACEMENT):
        constants[:, row] = rate
    groups, unsexed = life.founders.in_runs(
        environment, weather[: None if life.founders.uncertain else 1, 0]
    )
    founders = np.array(np.hstack([groups, unsexed[:, life.founders.unsexed > 0]]), order="C")
    (profile, few), varied = environment.profiles, litters_vary(life)
    rates = few.own_rates(weather, np.arange(states.shape[1]))
    counted = np.array([state.offspring.sum(axis=0) for state in few.states])[None]
    if environment.draws_flows and states.size:
        alias = alias.copy()
        plan, by_type = _with_own_flows(life, plan, alias, weather)
        counted = by_type[..., np.unique(profile, return_index=True)[1]]
        states = states + np.arange(len(states))[:, None] * len(environment.states)
    rows = layout.RECRUITS + (varied or life.density_model == "jensen") + varied
    rows = layout.COUNTED + 1 if litters_answer(life) else rows
    by_profile = np.empty((rows, few.states[0].survival.size, *rates.survival.shape[:-1]))
    table = np.moveaxis(by_profile, 1, -1)
    table[layout.SURVIVAL], table[layout.BREEDING] = rates.survival, rates.breeding
    table[layout.KEPT] = 1
    if rows > layout.RECRUITS:
        if len(few.states) > 1:
            counted = np.take_along_axis(counted, weather.state[..., None], axis=1)
        recruits = np.multiply(rates.fertility, rates.newborn_survival, out=table[layout.RECRUITS])
        recruits *= counted
    if litters_answer(life):
        table[layout.LITTER_TABLE], table[layout.COUNTED] = ALWAYS_ZERO, counted
        table[layout.FERTILITY], table[layout.NEWBORN_SURVIVAL] = (
            rates.fertility,
            rates.newborn_survival,
        )
    elif varied:
        _choose_litters(few, alias, weather, table)
    if varied or environment.draws_flows:
        plan = plan._replace(alias=alias.packed())
    return plan, Conditions(states, by_profile, constants, founders)


def _with_own_flows(
    life: LifeCycle, plan: Plan, alias: AliasTables, weather: EnvironmentDraws
) -> tuple[Plan, Floats]:
    """Tables for each run and state, and the share of newborns counted [run, state, type]."""
    environment, runs = life.environment, len(weather.state)
    shape = (runs, *plan.moves.shape[1:])
    tables = np.tile(plan.tables, (runs, 1, 1, 1))
    flows = np.empty((2, runs, *plan.moves.shape))
    for state, usual in enumerate(environment.states):
        for flow, name, column in zip(
            flows, ("moves", "offspring"), (layout.MOVES, layout.YOUNG), strict=True
        ):
            own = environment.flow(name, weather[:, 0], state)  # type: ignore[arg-type]
            flow[:, state] = own = np.broadcast_to(own, shape)
            for type in np.flatnonzero((own != getattr(usual, name)).any(axis=(0, 1))).tolist():
                tables[:, state, type, column] = [
                    alias.add(-(type % len(each)), each) for each in own[..., type]
                ]
    plan = plan._replace(tables=np.concatenate(tables), moves=np.concatenate(flows[0]))
    return plan, flows[1].sum(axis=2)


def ladder_litter(litter: Litter) -> Litter:
    """All Poisson litters share one ladder."""
    return _UNIT if litter.distribution == "poisson" else litter


def _choose_litters(
    environment: EnvironmentModel, alias: AliasTables, weather: EnvironmentDraws, table: Floats
) -> None:
    """Each year's litters come from the next larger of a ladder of tables, and are thinned.

    Rung r has 2^(r/4) recruits for each newborn of a litter.
    """
    kept, recruits, tables = table[layout.KEPT :]
    tables[:] = ALWAYS_ZERO
    for state, usual in enumerate(environment.states):
        years = weather.state == state if len(environment.states) > 1 else slice(None)
        for type, litter in enumerate(usual.litters):
            if litter is None:
                continue
            litter = ladder_litter(litter)
            share = recruits[..., type][years] / litter.average
            rung = np.frexp(np.square(np.square(share)) * (1 - 1e-12))[1].clip(min=LOWEST_RUNG)
            lowest = rung.min(initial=0)
            rung -= lowest
            sizes = 2 ** ((np.arange(rung.max(initial=0) + 1) + lowest) / 4)
            names = [
                alias.add(*thinned_litter(litter, size)) if used else 0
                for size, used in zip(sizes.tolist(), np.bincount(rung.ravel()), strict=False)
            ]
            kept[..., type][years] = np.minimum(share / sizes[rung], 1)
            tables[..., type][years] = np.take(np.array(names, dtype=float), rung)
