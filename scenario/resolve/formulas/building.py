"""Checking the measures and the effects against the life cycle."""

import re
from dataclasses import replace

import numpy as np

from scenario.changes.paths import label
from scenario.errors import InputError
from scenario.resolve.environment.building import affected
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.formulas.model import AGE, BASE, Formulas, RateEffect, Survey
from scenario.resolve.formulas.vocabulary import Vocabulary
from scenario.resolve.life_history.classes import Types
from scenario.sections.formulas import Effect, Measure
from scenario.sections.whole import Sections

_LARGEST_MEAN = 1e6  # of a litter, where the effect states no `max`
UNUSED = "is used by no formula"


def formulas_of(
    scenario: Sections,
    vocabulary: Vocabulary,
    types: Types,
    environment: EnvironmentModel,
    notices: list[str],
) -> Formulas:
    """Call this once every process has asked the vocabulary for its decisions."""
    measures = tuple(_survey(measure, vocabulary, types) for measure in scenario.measure)
    effects = tuple(
        _effect(effect, number, vocabulary, types, environment, notices)
        for number, effect in enumerate(scenario.effect, start=1)
    )
    in_options = re.findall(r"\w+", str([list(each.set.values()) for each in scenario.option]))
    for place in vocabulary.unused():
        if place.rpartition(".")[2] not in in_options:
            notices.append(f"{place} {UNUSED}")
    columns = [*types.names, *(name for each in measures for name in measure_columns(each, types))]
    if measures and len({name.lower() for name in columns}) < len(columns):
        raise InputError("measure: two columns of the results would share a name; rename one")
    return Formulas(
        vocabulary.kept, vocabulary.covariates, measures, effects, tuple(vocabulary.decisions)
    )


def measure_columns(measure: Survey, types: Types) -> list[str]:
    """Its columns in a table of runs: that of all the sites, and then each site's own."""
    sites = [] if measure.whole else types.site_names
    return [f"measure_{measure.name}", *(f"measure_{measure.name}_{site}" for site in sites)]


def told_apart(environment: EnvironmentModel, formulas: Formulas, types: Types) -> EnvironmentModel:
    """Types whose rates an effect may part must not share a profile."""
    marks = (
        effect.types * (1 + types.age * (AGE in effect.formula.names))
        for effect in formulas.effects
    )
    return replace(environment, marks=tuple(marks)) if formulas.effects else environment


def _survey(measure: Measure, vocabulary: Vocabulary, types: Types) -> Survey:
    place = f"measure.{measure.name}"
    chosen = types.select(measure, place)
    weights = chosen.astype(float)
    for stage, weight in (measure.weight or {}).items():
        members = types.in_stages((stage,), f"{place}.weight") & chosen
        if not members.any():
            raise InputError(f"{place}.weight: it selects no animals of the stage '{stage}'")
        weights[members] = weight
    if not weights.any():
        raise InputError(f"{place}: counts no animals; check its selection and its weights")
    detection, cv = (
        None if value is None else vocabulary.keep(f"{place}.{key}", value)
        for key, value in (("detection", measure.detection), ("cv", measure.cv))
    )
    whole = measure.whole or measure.sites is not None
    return Survey(measure.name, weights, measure.lag, whole, detection, cv, bool(detection or cv))


def _effect(
    effect: Effect,
    number: int,
    vocabulary: Vocabulary,
    types: Types,
    environment: EnvironmentModel,
    notices: list[str],
) -> RateEffect:
    place, rate = f"effect.{label(effect.name, number)}", effect.rate
    top = effect.max or (_LARGEST_MEAN if rate == "fertility" else 1.0)
    formula = vocabulary.formula(f"{place}.formula", effect.formula, top, of_a_class=True)
    chosen = affected(effect, rate, place, environment.states, types)
    reached = {types.described[type].stage for type in np.flatnonzero(chosen)}
    for stage in (each for each in effect.stages or () if each not in reached):
        notices.append(
            f"{place}: does not act on the stage '{stage}', whose selected animals have no {rate}"
        )
    if BASE not in formula.names:
        notices.append(
            f"{place}: its formula does not use base, so it replaces the {rate} of these animals, "
            "with any variation, uncertainty or change in it"
        )
    return RateEffect(formula, rate, chosen)
