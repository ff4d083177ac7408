"""Checking the [environment] section against the life cycle, and building the environment model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from scenario.arrays import Bools, Floats
from scenario.changes.paths import label
from scenario.errors import InputError, suggest
from scenario.resolve.environment.beta import (
    FERTILITY_TOP,
    Beta,
    Distribution,
    Scaled,
    correlation,
    score_correlation,
)
from scenario.resolve.environment.draws import EnvironmentProcess
from scenario.resolve.environment.model import (
    CatastropheEffect,
    CovariateEffect,
    EnvironmentModel,
    VaryingRate,
)
from scenario.resolve.environment.states import chances_of
from scenario.resolve.life_history.classes import Types
from scenario.resolve.life_history.vital_rates import VitalRates
from scenario.sections.environment import Catastrophe, Covariate, Environment, Rate, Variation
from scenario.sections.fields import Selection

_LARGEST_SHIFT = 30


def environment_of(
    environment: Environment,
    states: Sequence[VitalRates],
    types: Types,
    years: range,
    notices: list[str],
) -> EnvironmentModel:
    variations: list[VaryingRate] = []
    for number, variation in enumerate(environment.variation):
        variations += _varying_rates(number, variation, states, types, variations)
    scores = _score_correlations(environment, variations)
    memory = np.array([variation.autocorrelation for variation in environment.variation])
    process = EnvironmentProcess(
        *chances_of(environment.state, notices),
        mixing=_root(
            scores, "at once (pairs left out are 0); weaken some, or state the missing pairs"
        ),
        autocorrelation=memory if memory.any() else None,
        innovations=_root(
            scores * (1 - np.outer(memory, memory)),
            "between rates whose autocorrelations differ so much; weaken them, or make those alike",
        ),
        strikes=tuple(catastrophe.probability for catastrophe in environment.catastrophe),
        strike_keys=tuple(
            f"{_place(each, number)}.probability"
            for number, each in enumerate(environment.catastrophe)
        ),
    )
    if environment.site_correlation < 1:
        if types.sites == 1 or not (environment.variation or environment.catastrophe):
            raise InputError(
                "environment.site_correlation: needs two sites, and a variation or a catastrophe; "
                "states and covariates are the same at every site"
            )
        process = replace(process, sites=types.sites, site_correlation=environment.site_correlation)
        variations = list(_by_site(variations, types))
    return EnvironmentModel(
        states=tuple(states),
        process=process,
        variations=tuple(variations),
        covariates=tuple(
            _covariate(number, covariate, covariate.rate, states, types, years)
            for number, covariate in enumerate(environment.covariate)
            if covariate.rate
        ),
        catastrophes=tuple(
            _catastrophe(number, catastrophe, states, types)
            for number, catastrophe in enumerate(environment.catastrophe)
        ),
    )


def _by_site(variations: Sequence[VaryingRate], types: Types) -> Iterator[VaryingRate]:
    for each in variations:
        sites = types.site[each.types]
        for site in np.unique(sites).tolist():
            score = each.variation * types.sites + site
            yield replace(each, variation=score, types=each.types[sites == site])


def _place(block: Variation | Covariate | Catastrophe, number: int) -> str:
    return f"environment.{type(block).__name__.lower()}.{label(block.name, number + 1)}"


def affected(
    block: Selection, rate: Rate, place: str, states: Sequence[VitalRates], types: Types
) -> Bools:
    """The selected types that have the rate at all."""
    chosen = types.select(block, place)
    chosen &= np.any([getattr(state, rate) > 0 for state in states], axis=0)
    if not chosen.any():
        raise InputError(f"{place}: none of the animals it selects has any {rate}")
    for state in states if rate == "fertility" else ():
        for litter in (state.litters[index] for index in np.flatnonzero(chosen)):
            if litter and not litter.scalable:
                raise InputError(
                    f"{place}: not supported: rate = 'fertility' with {litter.distribution} "
                    "litters; let 'breeding' or 'newborn_survival' vary, or use Poisson or "
                    "negative-binomial litters"
                )
    return chosen


def _varying_rates(
    number: int,
    variation: Variation,
    states: Sequence[VitalRates],
    types: Types,
    earlier: Sequence[VaryingRate],
) -> list[VaryingRate]:
    place, rate = _place(variation, number), variation.rate
    chosen = affected(variation, rate, place, states, types)
    if any(other.rate == rate and chosen[other.types].any() for other in earlier):
        raise InputError(f"{place}: another variation already draws {rate} for these animals")
    variations, top = [], variation.max or (math.inf if rate == "fertility" else 1.0)
    for index, state in enumerate(states):
        means = getattr(state, rate)
        for mean in dict.fromkeys(means[chosen & (means > 0)].tolist()):
            drawn = _distribution(variation, mean, place)
            alike = np.flatnonzero(chosen & (means == mean))
            variations.append(VaryingRate(number, index, rate, alike, drawn, f"{place}.sd", top))
    return variations


def _distribution(variation: Variation, stated: float, place: str) -> Distribution:
    rate, sd = variation.rate, variation.sd
    if variation.scale == "logit" and stated == 1:
        raise InputError(f"{place}: {rate} is 1 for some of these animals, so it has no logit")
    if variation.scale:
        return Scaled(stated, sd, variation.scale)
    top = variation.max or (stated + FERTILITY_TOP * sd if rate == "fertility" else 1.0)
    beta = Beta(stated, sd, top)
    beta.check(place)
    return beta


def _score_correlations(environment: Environment, variations: Sequence[VaryingRate]) -> Floats:
    names = [variation.name or str(n) for n, variation in enumerate(environment.variation, start=1)]
    if len(set(names)) < len(names):
        raise InputError("environment.variation: a name is used twice; rename one")
    scores = np.eye(len(names))
    stated: set[frozenset[str]] = set()
    for number, link in enumerate(environment.correlation, start=1):
        place = f"environment.correlation.{number}"
        for name in link.between:
            if name not in names:
                raise InputError(f"{place}: there is no variation '{name}'; {suggest(name, names)}")
        pair = frozenset(link.between)
        if len(pair) < 2 or pair in stated:
            raise InputError(f"{place}.between: name two variations, and each pair once")
        stated.add(pair)
        i, j = (names.index(name) for name in link.between)
        first, second = (
            next(w.distribution for w in variations if w.variation == k) for k in (i, j)
        )
        found = score_correlation(first, second, link.value)
        if found is None:
            low, high = (correlation(first, second, end) for end in (-1, 1))
            raise InputError(
                f"{place}.value = {link.value}: rates with these means and SDs can only be "
                f"correlated from {low:.4f} to {high:.4f}"
            )
        scores[i, j] = scores[j, i] = found
    return scores


def _root(covariance: Floats, trouble: str) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    if values.min(initial=0) < -1e-9:
        raise InputError(f"environment.correlation: these correlations cannot all hold {trouble}")
    # The symmetric root is unique, so a seed gives the same years on every machine.
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)


def yearly_values(covariate: Covariate, years: range, place: str) -> Floats:
    """Return the values from the first of these years to the first gap, which must follow them."""
    values = np.array(covariate.since(years.start))
    if len(values) < len(years):
        raise InputError(
            f"{place}.values: has {len(values)} yearly values, but the run has {len(years)} years "
            f"from {years[0]}; there is no value for {years[len(values)]}. Add values or shorten "
            "the run"
        )
    return values


def _covariate(
    number: int,
    covariate: Covariate,
    rate: Rate,
    states: Sequence[VitalRates],
    types: Types,
    years: range,
) -> CovariateEffect:
    place, slope = _place(covariate, number), covariate.slope or 0.0
    values = yearly_values(covariate, years, place)
    chosen = affected(covariate, rate, place, states, types)
    if rate != "fertility" and all(
        np.isin(getattr(state, rate)[chosen], (0, 1)).all() for state in states
    ):
        raise InputError(f"{place}: {rate} is 1 for these animals, so it cannot move")
    centre = values.mean() if covariate.centre is None else covariate.centre
    deviations = values[: len(years)] - centre
    if (shift := np.abs(slope * deviations).max()) > _LARGEST_SHIFT:
        raise InputError(
            f"{place}.slope = {slope}: moves the rate by {shift:.3g} on the logit or log scale; "
            "the slope is per unit of the values, so check their units"
        )
    return CovariateEffect(rate, chosen, deviations, slope, f"{place}.slope")


def _catastrophe(
    number: int, catastrophe: Catastrophe, states: Sequence[VitalRates], types: Types
) -> CatastropheEffect:
    place = _place(catastrophe, number)
    chosen = types.select(catastrophe, place)
    for rate in ("survival", "breeding"):
        if getattr(catastrophe, rate) < 1 and not any(
            getattr(s, rate)[chosen].any() for s in states
        ):
            raise InputError(f"{place}: none of the animals it selects has any {rate}")
    return CatastropheEffect(
        place=place,
        survival=np.where(chosen, catastrophe.survival, 1.0),
        breeding=np.where(chosen, catastrophe.breeding, 1.0),
    )
