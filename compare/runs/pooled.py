"""One-step residuals, pooled over years and runs: they are uncorrelated, though totals are not."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from abm.runs import Runs, Tally
from compare.moments import Additive, RatioSums
from matrix.one_step import OneStep, one_step
from matrix.theory import Theory
from scenario.arrays import Floats, Ints
from scenario.resolve.climate import Weather
from scenario.resolve.life_cycle import LifeCycle


@dataclass(frozen=True)
class Pooled(Additive):
    runs: int
    mean: RatioSums  # [part]; runs from a file have only the first part, the total
    variance: RatioSums
    classes: RatioSums | None
    causes: RatioSums | None
    squares: Floats  # [step, observed or predicted]: of the total's residuals


def pool(theory: Theory, life: LifeCycle, runs: Runs, first: int) -> Pooled:
    """Of the `first` runs of a batch. `life` is that of the animals, `theory` what they face."""
    steps = runs.counts.shape[1] - 1
    weather = runs.weather or theory.life.climate.calm((first, steps))
    years = [_pool_year(theory, life, runs, first, step, weather) for step in range(steps)]
    return replace(reduce(add, years), runs=first)


def _pool_year(
    theory: Theory, life: LifeCycle, runs: Runs, first: int, step: int, weather: Weather
) -> Pooled:
    census, weather = runs.counts[:first, step], weather[:first, step]
    arrived = runs.counts[:first, step + 1] - theory.life.releases[step]
    whole = predicted = one_step(theory, step, weather, census)
    causes = None
    if runs.tallies is None:
        outcomes = arrived.sum(axis=1)[None]
    else:
        tallies = runs.tallies[:first, step + 1]
        outcomes = _parts(tallies[:, Tally.SURVIVORS], tallies[:, Tally.RECRUITS])
        if life.causes.names and life.causes.names == theory.life.causes.names:
            deaths = whole.deaths_by_cause
            causes = RatioSums.of(tallies[:, Tally.CAUSES :], deaths, deaths)
    if groups := runs.groups:
        now = (groups.step == step) & (groups.run < first)
        run = groups.run[now]
        predicted = one_step(theory, step, weather[run], census[run], groups.members[now])
        outcomes = _parts(groups.survivors[now], groups.recruits[now])
    classes = None
    if "ceiling" not in (life.density_model, theory.life.density_model):
        classes = RatioSums.of(
            arrived @ theory.life.types.merge.T, whole.class_mean, whole.class_variance_bound
        )
    mean, variance, squares = _residuals(outcomes, predicted)
    by_step = np.zeros((theory.life.steps, 2))
    by_step[step] = squares
    return Pooled(0, mean, variance, classes, causes, by_step)


def _parts(survivors: Ints, recruits: Ints) -> Ints:
    return np.array([survivors + recruits, survivors, recruits])


def _residuals(outcomes: Ints, predicted: OneStep) -> tuple[RatioSums, RatioSums, Floats]:
    mean, variance, cumulant = (
        moment[: len(outcomes)].T
        for moment in (predicted.mean, predicted.variance, predicted.fourth_cumulant)
    )
    squares = (outcomes.T - mean) ** 2
    # Each census counts about equally, but one whose fate is all but certain cannot dominate.
    weight = 1 / (1 + variance)
    of_squares = np.maximum(cumulant + 2 * variance**2, 0)
    return (
        RatioSums.of(outcomes.T, mean, variance),
        RatioSums.of(weight * squares, weight * variance, weight**2 * of_squares),
        np.array([squares[:, 0].sum(), variance[:, 0].sum()]),
    )
