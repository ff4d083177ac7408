"""A life cycle with only some of its sources of chance."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from matrix.processes.packs import redeal
from scenario.arrays import Floats
from scenario.flows import after
from scenario.resolve.environment.draws import EnvironmentProcess
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.features import (
    COUNTING,
    ENVIRONMENT,
    HETEROGENEITY,
    INBREEDING,
    MATES,
    SOURCES,
    UNCERTAINTY,
    features_of,
)
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.vital_rates import VitalRates
from scenario.resolve.parameters.uncertainty import States
from scenario.sections.individuals import Mating
from scenario.sections.litter import Litter

MATRIX, DEMOGRAPHY = "deterministic matrix", "demographic chance"
_MOST_KINDS = 40  # of year, that stand for the changing shares of a Markov chain


def sources_of(life: LifeCycle) -> list[str]:
    """Beyond demographic chance, in the order in which they are added."""
    present = {feature.source for feature in features_of(life)}
    return [source for source in SOURCES if source in present]


def label_of(life: LifeCycle, step: str) -> str:
    """Return the name of a step as it reads for this species, which may have no packs."""
    return "the need for a mate" if step == MATES and not life.scenario.packs else step


def with_only(life: LifeCycle, sources: Collection[str]) -> LifeCycle:
    """Each source that is taken out leaves its mean behind, where it has one."""
    if UNCERTAINTY not in sources:
        life = replace(life, environment=life.environment.known)
    if COUNTING not in sources:
        measures = tuple(replace(each, errs=False) for each in life.formulas.measures)
        life = replace(life, formulas=replace(life.formulas, measures=measures))
    if INBREEDING not in sources:
        scenario = life.scenario.model_copy(update={"genetics": None})
        life = replace(life, scenario=scenario, studbook=None)
    if HETEROGENEITY not in sources:
        life = replace(life, lifelong={})
    if MATES not in sources:
        life = _without_mates(life)
    if ENVIRONMENT not in sources and life.environment.years_differ:
        life = replace(life, environment=_average_years(life.environment, max(life.steps, 1)))
    return life


def deterministic(life: LifeCycle) -> LifeCycle:
    """Return the life cycle whose projection heads the ladder. That follows a Markov chain."""
    return with_only(life, [ENVIRONMENT] * (life.environment.process.following is not None))


def _average_years(environment: EnvironmentModel, steps: int) -> EnvironmentModel:
    """Under a Markov chain the average year changes, as the states' shares leave the first's."""
    chances, following = [environment.process.first], environment.process.following
    while following is not None and len(chances) < steps:
        chances.append(chances[-1] @ following)
    for fineness in 2.0 ** np.arange(40, -3, -1):
        kinds = np.unique((fineness * np.array(chances)).round(), axis=0, return_inverse=True)[
            1
        ].ravel()
        if kinds.max() < _MOST_KINDS:
            break
    means = [np.array(chances)[kinds == kind].mean(axis=0) for kind in range(kinds.max() + 1)]
    averaged = environment.with_states(
        lambda states: tuple(_averaged(environment, states, each) for each in means)
    )
    process = EnvironmentProcess(
        np.bincount(kinds) / len(kinds), schedule=kinds if kinds.any() else None
    )
    return replace(averaged, process=process, variations=(), catastrophes=())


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


def _averaged(environment: EnvironmentModel, states: States, chances: Floats) -> VitalRates:
    """One kind of year, with the mean survival and the mean young of them all."""
    states = _at_means(environment, states)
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
    return VitalRates(survival, moves, breeding, tuple(litters), newborn, offspring)
