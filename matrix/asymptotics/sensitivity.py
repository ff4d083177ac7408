"""How lambda, and the size of the population, answer to each vital rate."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from matrix.algebra.eigen import growth_rate, perron_vectors
from matrix.asymptotics.parameters import MeanParameter, MeanParameters
from matrix.asymptotics.yields import LowDensity, crossing
from matrix.averaging import average_years
from matrix.forecasts.projection import NEGATIVE, project
from matrix.theory import Theory
from matrix.years import Years
from scenario.arrays import Floats
from scenario.errors import InputError
from scenario.resolve.life_cycle import LifeCycle

_STEP = 1e-6
_WIDE_STEP = 0.01  # which enough of the sampled years cross, where an effect jumps
_FARTHEST = 1e9  # times its value, that a rate without a bound is raised to break even


class Perturbation:
    """Lambda is at low density, under the scenario's harvest if that is by steady rates."""

    def __init__(self, parameters: MeanParameters) -> None:
        self.parameters = parameters
        self.years = average_years(parameters.life, fine=True)
        self.shift = LowDensity(parameters.life, self.years).shift
        self.matrix = self._matrix(parameters.life)
        self.growth_rate = growth_rate(self.matrix) - self.shift
        self.vectors = perron_vectors(self.matrix)

    def _as_hunted(self, life: LifeCycle) -> LifeCycle:
        return life if self.parameters.steady else replace(life, hunting=life.hunting.closed)

    def _matrix(self, life: LifeCycle) -> Floats:
        life = self._as_hunted(life)
        return LowDensity(life, self.years, settles=True).matrix(life.hunting.rate[0])

    def reaches_lambda(self, parameter: MeanParameter) -> bool:
        """A parameter does not, if only a release, a translocation or an unsteady hunt uses it."""
        formulas = self._as_hunted(self.parameters.life).growth_formulas
        return not parameter.name or any(parameter.name in each.names for each in formulas)

    def sensitivity(self, parameter: MeanParameter) -> float:
        """v' (dA/dp) u, with u . v = 1; NaN if lambda is 0 or a repeated root.

        A is linear in each rate, so one step to whichever side has room gives dA/dp exactly.
        Through a formula it need not be, and the step is then small enough for six digits.
        Where an effect bends a varying rate, a wide step to each side gives about two.
        """
        if self.vectors is None or not self.reaches_lambda(parameter):
            return math.nan
        value, room = parameter.value, parameter.top - parameter.value
        scale = (abs(value) or 1) / 10 if parameter.name else max(value, 1)
        if self.parameters.bent:
            step = _WIDE_STEP * ((2 * abs(value) or 1) if parameter.name else scale)
            moved = min(value + step, parameter.top)
            value = value - step if parameter.name else max(value - step, 0)
            before = self._matrix(self.parameters.moved(parameter, value))
        else:
            step, before = min(_STEP * scale, max(room, value)), self.matrix
            moved = value + (step if step <= room else -step)
        slope = self._matrix(self.parameters.moved(parameter, moved)) - before
        stable, worth = self.vectors
        return float(worth @ slope @ stable) / (moved - value) + 0.0  # never -0

    def break_even(self, parameter: MeanParameter) -> float:
        """The value at which lambda is 1, with all else as it is; NaN if no possible one is."""

        def growth(value: float) -> float:
            return growth_rate(self._matrix(self.parameters.moved(parameter, value))) - self.shift

        value, top = parameter.value, parameter.top
        if math.isclose(self.growth_rate, 1, rel_tol=1e-12):
            return value
        if parameter.name:  # a formula may have no value far from its own parameters
            with suppress(InputError):
                for other in (value * 2.0**n for power in range(1, 11) for n in (power, -power)):
                    if not math.isnan(found := crossing(growth, *sorted((value, other)))):
                        return found
            return math.nan
        if math.isinf(top):  # more births never lower lambda
            top = value if self.growth_rate > 1 else min(max(value, 1) * _FARTHEST, 1e15)
        below = crossing(growth, 0, value)
        return crossing(growth, value, top) if math.isnan(below) else below

    @cached_property
    def size(self) -> float:
        return _last_total(self.parameters.life, self.years)

    def of_size(self, parameter: MeanParameter, share: float) -> float:
        """(Q(p + dp) - Q(p - dp)) / (2 d Q(p)), where Q is the last total (Li 1994).

        NaN where p + dp is impossible, Q is 0, or a projection goes negative or overflows.
        """
        if not (self.size > 0 and fits(parameter, share)):
            return math.nan
        high, low = (
            _last_total(self.parameters.moved(parameter, parameter.value * factor), self.years)
            for factor in (1 + share, 1 - share)
        )
        return (high - low) / (2 * share * self.size)


def fits(parameter: MeanParameter, share: float) -> bool:
    return parameter.value * (1 + share) <= parameter.top * (1 + 1e-12)


def _last_total(life: LifeCycle, years: Years) -> float:
    counts = project(Theory(life), years).counts
    sound = np.isfinite(counts).all() and counts.min() >= NEGATIVE
    return float(counts[-1].sum()) if sound else math.nan
