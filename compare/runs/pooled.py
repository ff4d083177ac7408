"""One-step residuals, pooled over years and runs: they are uncorrelated, though totals are not."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from abm.runs import Runs, Tally, first_arrival
from compare.moments import Additive, RatioSums
from compare.runs.roll import Predictor
from matrix.processes.mating import of_breeding_age
from matrix.processes.releases import supplied
from matrix.theory import Theory
from scenario.arrays import Floats, Ints
from scenario.flows import site_sums
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.life_cycle import LifeCycle


@dataclass(frozen=True)
class Pooled(Additive):
    runs: int
    mean: RatioSums  # [part]; runs from a file have only the first part, the total
    variance: RatioSums
    classes: RatioSums | None
    causes: RatioSums | None
    sires: RatioSums | None
    journeys: RatioSums | None  # deaths on the way, all arrivals, and those at each site
    squares: Floats  # [step, observed or predicted]: of the total's residuals
    surveys: RatioSums | None  # [measure that errs, mean or variance]
    decisions: RatioSums | None  # [formula]


def pool(theory: Theory, life: LifeCycle, runs: Runs, first: int) -> Pooled:
    """Of the `first` runs of a batch. `life` is that of the animals, `theory` what they face."""
    steps = runs.counts.shape[1] - 1
    weather = runs.weather or theory.life.environment.calm((first, steps))
    predictor, weather = Predictor(theory, runs, first, life), weather[:first]
    theory.life.environment.look_ahead(weather)
    # Years in which every run is empty add nothing.
    lived = np.flatnonzero(runs.counts[:first].any(axis=(0, 2))).max(initial=0) + 1
    years = [
        _pool_year(predictor, life, runs, first, step, weather) for step in range(min(steps, lived))
    ]
    return replace(reduce(add, years), runs=first)


def _pool_year(
    predictor: Predictor,
    life: LifeCycle,
    runs: Runs,
    first: int,
    step: int,
    weather: EnvironmentDraws,
) -> Pooled:
    theory, weather = predictor.theory, weather[:first, step]
    arrived = runs.counts[:first, step + 1] - theory.life.releases[step]
    surveys = decisions = None
    if reader := predictor.reader:
        arrived = arrived - supplied(theory.life, reader.made[:, step])
        surveys, decisions = _surveys(reader.surveyed(step, weather)), reader.decided(step, weather)
    whole = predicted = predictor.whole(step, weather)
    causes = journeys = None
    if runs.tallies is None:
        outcomes = arrived.sum(axis=1)[None]
    else:
        tallies = runs.tallies[:first, step + 1]
        outcomes = _parts(tallies[:, Tally.SURVIVORS], tallies[:, Tally.RECRUITS])
        if life.causes.names and life.causes.names == theory.life.causes.names:
            deaths = whole.deaths_by_cause
            causes = RatioSums.of(tallies[:, Tally.CAUSES : first_arrival(life)], deaths, deaths)
        if theory.life.routes and life.types.site_names == theory.life.types.site_names:
            journeys = _journeys(life, tallies, whole.journeys)
    if groups := runs.groups:
        now = (groups.step == step) & (groups.run < first)
        predicted = predictor.in_groups(step, weather, groups.run[now], groups.members[now])
        outcomes = _parts(groups.survivors[now], groups.recruits[now])
    classes = None
    if whole.by_class is not None and not any(
        each.density_model == "ceiling" or each.translocations for each in (life, theory.life)
    ):
        classes = RatioSums.of(theory.life.types.by_class(arrived), *whole.by_class)
    moments = (predicted.mean, predicted.variance, predicted.fourth_cumulant)
    mean, variance, squares = _residuals(outcomes.T, *(each[: len(outcomes)].T for each in moments))
    by_step = np.zeros((theory.life.steps, 2))
    by_step[step] = squares
    sires = _sires(predictor, step)
    return Pooled(0, mean, variance, classes, causes, sires, journeys, by_step, surveys, decisions)


def _surveys(found: list[tuple[Floats, ...]]) -> RatioSums | None:
    sums = [_residuals(*(values[:, None] for values in each))[:2] for each in found]
    terms = np.array([[list(vars(part).values()) for part in each] for each in sums])
    return RatioSums(*np.moveaxis(terms[..., 0], -1, 0)) if found else None


def _journeys(life: LifeCycle, tallies: Ints, expected: Floats) -> RatioSums:
    seen = np.zeros(expected.shape)
    # The tally does not tell a translocation's deaths from those of dispersers.
    seen[:, 0] = expected[:, 0] if life.translocations else tallies[:, Tally.LOST_ON_THE_WAY]
    if life.routes:
        seen[:, 1:] = tallies[:, first_arrival(life) :]
    seen, expected = (np.insert(x, 1, x[:, 1:].sum(axis=1), axis=1) for x in (seen, expected))
    return RatioSums.of(seen, expected, expected)


def _sires(predictor: Predictor, step: int) -> RatioSums | None:
    """Under a limit, the females with a mate. Without one, the pairs of them that share a sire."""
    life = predictor.theory.life
    if not (life.mating and predictor.censuses) or (life.genetics and life.genetics.avoid_above):
        return None
    animals, runs, sexes = predictor.censuses[step], len(predictor.counts), of_breeding_age(life)
    females, males = (
        site_sums(1.0 * predictor.counts[:, step] * sex, life.types.sites) for sex in sexes
    )
    mated = animals.mated & sexes[0][animals.type]
    if life.mating.limit:
        expected = np.minimum(females, life.mating.limit * males).sum(axis=1)
        return RatioSums.of(np.bincount(animals.run[mated], minlength=runs), expected, 0 * expected)
    sire = animals.run[mated] << 32 | predictor.mates[predictor.rows[step]][mated]
    sire, mates = np.unique(sire, return_counts=True)
    chance = (males > 0) / np.maximum(males, 1)
    expected = females * (females - 1) / 2 * chance
    shared = np.bincount(sire >> 32, mates * (mates - 1) / 2, runs)
    return RatioSums.of(shared, expected.sum(axis=1), (expected * (1 - chance)).sum(axis=1))


def _parts(survivors: Ints, recruits: Ints) -> Ints:
    return np.array([survivors + recruits, survivors, recruits])


def _residuals(
    seen: Floats | Ints, mean: Floats, variance: Floats, cumulant: Floats
) -> tuple[RatioSums, RatioSums, Floats]:
    """All are [row, column], and the last is the fourth cumulant."""
    squares = (seen - mean) ** 2
    # Each census counts about equally, but one whose fate is all but certain cannot dominate.
    weight = 1 / (1 + variance)
    of_squares = np.maximum(cumulant + 2 * variance**2, 0)
    return (
        RatioSums.of(seen, mean, variance),
        RatioSums.of(weight * squares, weight * variance, weight**2 * of_squares),
        np.array([squares[:, 0].sum(), variance[:, 0].sum()]),
    )
