"""A life cycle with only some of its sources of chance."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from matrix.theory import Theory
from scenario.resolve.climate import Climate
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.vital_rates import VitalRates
from scenario.sections.individuals import Mating
from scenario.sections.litter import Litter

MATRIX, DEMOGRAPHY = "deterministic matrix", "demographic chance"
ENVIRONMENT, MATES, HETEROGENEITY, INBREEDING = (
    "environment", "mates and packs", "heterogeneity", "inbreeding",
)  # fmt: skip


def sources_of(life: LifeCycle) -> list[str]:
    """Beyond demographic chance, in the order in which they are added."""
    scenario = life.scenario
    present = {
        ENVIRONMENT: life.climate.random,
        MATES: scenario.packs or life.needs_mate,
        HETEROGENEITY: life.lifelong,
        INBREEDING: life.genetics,
    }
    return [name for name, found in present.items() if found]


def with_only(life: LifeCycle, sources: Collection[str]) -> LifeCycle:
    """Each source that is taken out leaves its mean behind, where it has one."""
    if INBREEDING not in sources:
        scenario = life.scenario.model_copy(update={"genetics": None})
        life = replace(life, scenario=scenario, studbook=None)
    if HETEROGENEITY not in sources:
        life = replace(life, lifelong={})
    if MATES not in sources:
        life = _without_mates(life)
    if ENVIRONMENT not in sources and life.climate.random:
        life = replace(life, climate=_averaged(life.climate))
    return life


def _without_mates(life: LifeCycle) -> LifeCycle:
    """Packs become their matched matrix. A pedigree still needs fathers, so any male will do."""
    states = tuple(
        replace(state, moves=cycle.moves, offspring=cycle.offspring)
        for state, cycle in zip(life.climate.states, Theory(life).cycles, strict=True)
    )
    return replace(
        life,
        scenario=life.scenario.model_copy(update={"packs": None, "needs_mate": False}),
        climate=replace(life.climate, states=states),
        mating=Mating(system="polygyny") if life.genetics else None,
    )


def _averaged(climate: Climate) -> Climate:
    """One kind of year, with the mean survival and the mean young of them all."""
    states, chances = climate.states, climate.state_chances
    lives = sum(p * s.survival * s.moves for p, s in zip(chances, states, strict=True))
    young = sum(
        p * s.breeding * s.fertility * s.newborn_survival * s.offspring
        for p, s in zip(chances, states, strict=True)
    )
    survival, counted = np.sum(lives, axis=0), np.sum(young, axis=0)
    breeding = chances @ [state.breeding for state in states]
    newborn = chances @ [state.breeding * state.newborn_survival for state in states]
    newborn, litters = newborn / np.where(breeding > 0, breeding, 1), list[Litter | None]()
    for type, alike in enumerate(zip(*(state.litters for state in states), strict=True)):
        kinds = set(filter(None, alike))
        if len(kinds) > 1 and counted[type]:  # litters that differ by state become Poisson
            kinds = {Litter(mean=counted[type] / (breeding[type] * newborn[type]))}
        litters.append(next(iter(kinds)) if counted[type] else None)
    born = breeding * newborn * [litter.average if litter else 0 for litter in litters]
    moves, offspring = (
        lives / np.where(survival > 0, survival, 1),
        young / np.where(born > 0, born, 1),
    )
    for blow in climate.catastrophes:
        survival = survival * (1 - blow.probability * (1 - blow.survival))
        breeding = breeding * (1 - blow.probability * (1 - blow.breeding))
    mean = VitalRates(survival, moves, breeding, tuple(litters), newborn, offspring)
    return Climate((mean,), np.ones(1), (), np.zeros((0, 0)), climate.covariates, ())
