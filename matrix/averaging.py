"""The years to average over, which take more than quadrature where an effect bends a rate."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from matrix.processes.formulas import FormulaYear
from matrix.processes.measures import mean_readings
from matrix.years import Years, budget, by_quadrature, crossed, mean_years
from scenario.arrays import Bools, Floats
from scenario.formulas.program import is_linear
from scenario.resolve.environment.model import EnvironmentModel, YearRates
from scenario.resolve.formulas.model import BASE, RateEffect
from scenario.resolve.life_cycle import LifeCycle

_LEAST_POWER = 6  # of 2, for the number of Sobol points
_SEARCHED_CELLS = 25_000  # years times types, where an equilibrium is sought
_FINE, _COARSE, _ROUGH = 2e-5, 3e-4, 1e-3  # relative errors in a mean rate; the last is told
_SETS = 7  # of those points: the plain one, and scrambled ones that show its error
_SIZES = (0.1, 1, 10)  # times the founders, at which that error is judged
_DUST = 1e-6


def all_years(life: LifeCycle) -> Years:
    """Return every kind of year, with the variation of the rates wherever that can be afforded."""
    years = by_quadrature(life)
    everything = np.ones(len(life.environment.process.mixing), dtype=bool)
    return _spread_evenly(life, everything, 0) if effects_bend(life, years) else years


def average_years(life: LifeCycle, *, fine: bool = False) -> Years:
    """Return the years that make the average one, in which each rate is at its mean.

    Where an effect bends a varying rate, the mean of its result takes many. A search for an
    equilibrium goes through them thousands of times, so it has fewer than a `fine` lambda.
    """
    environment = life.environment
    if not effects_bend(life):
        return mean_years(environment)
    bent, process = {each.rate for each in _on_varying_rates(life)}, environment.process
    own = [e.variation // process.sites for e in environment.variations if e.rate in bent]
    varied = np.abs(process.mixing[own]).max(axis=0) > _DUST  # with those correlated to them
    if fine:
        return _spread_evenly(life, varied, _FINE)
    return _spread_evenly(life, varied, _COARSE, _SEARCHED_CELLS / len(life.types))


def effects_bend(life: LifeCycle, years: Years | None = None) -> bool:
    """Say whether an effect may jump or bend with a varying rate, which quadrature would miss."""
    effects = _on_varying_rates(life)
    if not effects or not all(is_linear(each.formula.steps, BASE) for each in effects):
        return bool(effects)
    years = years or by_quadrature(life)
    return any(
        year.held[life.formulas.number[each.formula]].any()
        for step in range(max(life.steps, 1))
        for _, year, _ in _after_effects(life, years, step, life.founders.mean + 1)
        for each in effects
    )


def rough_means(life: LifeCycle) -> list[str]:
    """Return a notice if the years that can be afforded give only a rough mean of some effect."""
    error = max(all_years(life).error, average_years(life).error) if effects_bend(life) else 0
    if error < _ROUGH:
        return []
    how = "at its mean alone" if math.isinf(error) else f"with an error of up to about {error:.1%}"
    return [
        "an effect jumps or bends with a varying rate, and the matrix takes that rate "
        f"{how}; runs of the animals have no such error"
    ]


def _on_varying_rates(life: LifeCycle) -> list[RateEffect]:
    varying = {each.rate for each in life.environment.variations}
    return [e for e in life.formulas.effects if e.rate in varying and BASE in e.formula.names]


def _after_effects(
    life: LifeCycle, years: Years, step: int, census: Floats
) -> Iterator[tuple[Floats, FormulaYear, YearRates]]:
    """Yield for each state the weights of its years, their formulas, and the rates that result."""
    for state in range(len(life.environment.states)):
        weather = years.weather[rows := years.weather.state == state]
        year = FormulaYear(life, step, weather, mean_readings(life, weather, census), "never")
        yield years.weights[rows], year, year.rates(life.environment.rates(weather, step))


def _spread_evenly(life: LifeCycle, varied: Bools, wanted: float, rows: float = math.inf) -> Years:
    """Return years at Sobol points, doubled until their error is under `wanted` or they are dear.

    The error is judged by scrambling the points. Variations that are not `varied` keep their mean.
    """
    means, bent = mean_years(life.environment), {each.rate for each in _on_varying_rates(life)}
    if (most := int(np.log2(budget(life, means) + 1))) < _LEAST_POWER:
        return replace(means, error=math.inf)
    most = int(min(most, max(np.log2(rows / len(means.weights)), _LEAST_POWER + 1)))

    def mean_rates(years: Years) -> Floats:
        by_size = (_after_effects(life, years, 0, n * (life.founders.mean + 1)) for n in _SIZES)
        return np.array(
            [
                np.sum([[w @ getattr(rates, name) for name in bent] for w, _, rates in states], 0)
                for states in by_size
            ]
        )

    last = 0.0
    for power in range(_LEAST_POWER if wanted else most - 1, most + 1):
        years, *others = (_at_points(life.environment, varied, power, n) for n in range(_SETS))
        with np.errstate(all="ignore"):
            ratios = np.array(list(map(mean_rates, others))) / mean_rates(years) - 1
        spread = float(np.sqrt(np.mean(np.nan_to_num(ratios, posinf=1) ** 2, axis=0)).max())
        # At a step the sets may agree by luck, but twice the points only halve the error.
        error, last = max(spread, last / 2), spread
        if error < wanted and power > _LEAST_POWER:
            break
    return replace(years, error=error)


def _at_points(environment: EnvironmentModel, varied: Bools, power: int, scramble: int) -> Years:
    """The points lie wider than the scores and are weighted back, so that rare years are seen."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    points = qmc.Sobol(varied.sum(), scramble=bool(scramble), rng=scramble).random_base2(power)
    width = 1 + varied.sum() ** -0.5
    normal = width * ndtri(points + 0.5 ** (32 if scramble else power + 1))
    weights = np.exp((normal**2).sum(axis=1) * (width**-2 - 1) / 2)
    scores = np.where(varied, normal @ environment.process.mixing[:, varied].T, np.nan)
    scores = scores.repeat(environment.process.sites, axis=1)
    return crossed(environment, scores, weights / weights.sum(), exact=False)
