"""A life cycle with only some of its sources of chance."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from matrix.processes.packs import redeal
from scenario.flows import after
from scenario.resolve.environment.draws import EnvironmentProcess
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.vital_rates import VitalRates
from scenario.resolve.parameters.uncertainty import States
from scenario.sections.individuals import Mating
from scenario.sections.litter import Litter

MATRIX, DEMOGRAPHY = "deterministic matrix", "demographic chance"
ENVIRONMENT, MATES, HETEROGENEITY, INBREEDING, UNCERTAINTY = (
    "environment", "mates and packs", "heterogeneity", "inbreeding", "parameter uncertainty",
)  # fmt: skip


def sources_of(life: LifeCycle) -> list[str]:
    """Beyond demographic chance, in the order in which they are added."""
    scenario = life.scenario
    present = {
        ENVIRONMENT: life.environment.years_differ,
        MATES: scenario.packs or life.needs_mate,
        HETEROGENEITY: life.lifelong,
        INBREEDING: life.genetics,
        UNCERTAINTY: life.environment.uncertainty,
    }
    return [name for name, found in present.items() if found]


def with_only(life: LifeCycle, sources: Collection[str]) -> LifeCycle:
    """Each source that is taken out leaves its mean behind, where it has one."""
    if UNCERTAINTY not in sources:
        life = replace(life, environment=life.environment.known)
    if INBREEDING not in sources:
        scenario = life.scenario.model_copy(update={"genetics": None})
        life = replace(life, scenario=scenario, studbook=None)
    if HETEROGENEITY not in sources:
        life = replace(life, lifelong={})
    if MATES not in sources:
        life = _without_mates(life)
    if ENVIRONMENT not in sources and life.environment.years_differ:
        environment = life.environment.with_states(partial(_averaged, life.environment))
        life = replace(
            life,
            environment=replace(
                environment, process=EnvironmentProcess(), variations=(), catastrophes=()
            ),
        )
    return life


def _without_mates(life: LifeCycle) -> LifeCycle:
    """Packs become their matched matrix. A pedigree still needs fathers, so any male will do."""
    dealing = redeal(life)

    def dealt(states: States) -> States:
        return tuple(
            replace(s, moves=after(dealing, s.moves), offspring=after(dealing, s.offspring))
            for s in states
        )

    return replace(
        life,
        scenario=life.scenario.model_copy(update={"packs": None, "needs_mate": False}),
        environment=life.environment.with_states(dealt),
        mating=Mating(system="polygyny") if life.genetics else None,
    )


def _at_means(environment: EnvironmentModel, states: States) -> States:
    """A rate that varies on the logit or log scale is stated by its median."""
    scaled = tuple(each for each in environment.variations if each.scale)
    if not scaled:
        return states
    years = replace(environment.calm((len(states),)), state=np.arange(len(states)))
    means = replace(environment, states=states, variations=scaled, covariates=()).rates(years, 0)
    return tuple(
        VitalRates(
            means.survival[index],
            state.moves,
            means.breeding[index],
            tuple(
                Litter(mean=mean) if litter and mean != litter.average else litter
                for litter, mean in zip(state.litters, means.fertility[index], strict=True)
            ),
            means.newborn_survival[index],
            state.offspring,
        )
        for index, state in enumerate(states)
    )


def _averaged(environment: EnvironmentModel, states: States) -> States:
    """One kind of year, with the mean survival and the mean young of them all."""
    states, chances = _at_means(environment, states), environment.state_chances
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
    for chance, blow in zip(environment.process.strikes, environment.catastrophes, strict=True):
        survival = survival * (1 - chance * (1 - blow.survival))
        breeding = breeding * (1 - chance * (1 - blow.breeding))
    return (VitalRates(survival, moves, breeding, tuple(litters), newborn, offspring),)
