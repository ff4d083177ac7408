"""The one source of a run's conditions, for every engine and for the theory.

`Climate.weather` draws them, and `Climate.rates` says what vital rates they mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.beta import Beta
from scenario.resolve.vital_rates import VitalRates
from scenario.sections.environment import Rate

RATES: tuple[Rate, ...] = ("survival", "breeding", "newborn_survival", "fertility")
_BLOCK = 64  # runs that share a generator


@dataclass(frozen=True)
class Weather:
    """Raw draws. The leading axes are shared, and are usually [run, step]."""

    state: Ints
    scores: Floats  # [..., variation], standard normal
    struck: Bools  # [..., catastrophe]
    step: Ints | None = None  # whose covariates apply, if not those of the year itself
    _drawn: dict[tuple[int, Beta], Floats] = field(default_factory=dict)

    def __getitem__(self, index: Any) -> "Weather":
        step = None if self.step is None else self.step[index]
        drawn = {key: rates[index] for key, rates in self._drawn.items()}
        return Weather(self.state[index], self.scores[index], self.struck[index], step, drawn)

    def rate(self, variation: int, beta: Beta) -> Floats:
        """Kept, since beta quantiles are slow and a projection asks for the same ones yearly."""
        if (variation, beta) not in self._drawn:
            self._drawn[variation, beta] = beta.at(self.scores[..., variation])
        return self._drawn[variation, beta]


@dataclass(frozen=True)
class YearRates:
    """[..., type]. `fertility` is the mean litter."""

    survival: Floats
    breeding: Floats
    newborn_survival: Floats
    fertility: Floats


@dataclass(frozen=True)
class VaryingRate:
    """One variation's hold on the types that share a mean, in one state."""

    variation: int
    state: int
    rate: Rate
    types: Bools
    beta: Beta


@dataclass(frozen=True)
class CovariateEffect:
    rate: Rate
    types: Bools
    by_step: Floats

    def applied(self, rates: Floats, step: int | Ints) -> Floats:
        moved = rates * np.exp(self.by_step[step])[..., None]
        if self.rate != "fertility":  # the odds are what is multiplied
            moved /= np.where(self.types, 1 - rates + moved, 1)
        return np.where(self.types, moved, rates)


@dataclass(frozen=True)
class CatastropheEffect:
    probability: float
    survival: Floats  # factor for each type
    breeding: Floats


@dataclass(frozen=True)
class Climate:
    states: tuple[VitalRates, ...]
    state_chances: Floats
    variations: tuple[VaryingRate, ...]
    mixing: Floats  # turns independent scores into correlated ones
    covariates: tuple[CovariateEffect, ...]
    catastrophes: tuple[CatastropheEffect, ...]
    independent_years: bool = True  # one year says nothing of the next, as exact moments assume

    @property
    def shape(self) -> tuple[int, int, int]:
        """Numbers of states, variations and catastrophes."""
        return len(self.states), len(self.mixing), len(self.catastrophes)

    @property
    def random(self) -> bool:
        return self.shape != (1, 0, 0)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Weather:
        states, variations, catastrophes = self.shape
        return Weather(
            state=rng.choice(states, shape, p=self.state_chances)
            if states > 1
            else np.zeros(shape, np.int64),
            scores=rng.standard_normal((*shape, variations)) @ self.mixing.T,
            struck=rng.random((*shape, catastrophes))
            < [each.probability for each in self.catastrophes],
        )

    def weather(self, entropy: Sequence[int], runs: range, steps: int) -> Weather:
        """[run, step]. A run's weather depends on `entropy` and its own number alone."""
        if not (self.random and runs):
            return self.calm((len(runs), steps))
        blocks = [
            self._draw(np.random.default_rng([block, *entropy]), (_BLOCK, steps))
            for block in range(runs.start // _BLOCK, (runs.stop - 1) // _BLOCK + 1)
        ]
        first = runs.start % _BLOCK
        return Weather(
            np.concatenate([block.state for block in blocks]),
            np.concatenate([block.scores for block in blocks]),
            np.concatenate([block.struck for block in blocks]),
        )[first : first + len(runs)]

    def calm(self, shape: tuple[int, ...] = ()) -> Weather:
        """Years in the first state, with every rate at its mean and no catastrophe."""
        _, variations, catastrophes = self.shape
        return Weather(
            np.zeros(shape, dtype=np.int64),
            np.full((*shape, variations), np.nan),
            np.zeros((*shape, catastrophes), dtype=bool),
        )

    def rates(self, weather: Weather, step: int | Ints) -> YearRates:
        """In order: the state's rates, their variation, covariates, catastrophes."""
        rates = {
            name: np.take([getattr(state, name) for state in self.states], weather.state, axis=0)
            for name in RATES
        }
        for varying in self.variations:
            drawn = weather.rate(varying.variation, varying.beta)[..., None]
            affected = varying.types
            if len(self.states) > 1:
                affected = (weather.state == varying.state)[..., None] & affected
            np.copyto(rates[varying.rate], drawn, where=affected)
        step = step if weather.step is None else weather.step
        for covariate in self.covariates:
            rates[covariate.rate] = covariate.applied(rates[covariate.rate], step)
        for number, catastrophe in enumerate(self.catastrophes):
            struck = weather.struck[..., number]
            rates["survival"][struck] *= catastrophe.survival
            rates["breeding"][struck] *= catastrophe.breeding
        return YearRates(*(rates[name] for name in RATES))

    def for_types(self, types: Ints) -> "Climate":
        """For other types, each of which is affected as the one named here. Not the states."""
        return replace(
            self,
            variations=tuple(replace(each, types=each.types[types]) for each in self.variations),
            covariates=tuple(replace(each, types=each.types[types]) for each in self.covariates),
            catastrophes=tuple(
                replace(each, survival=each.survival[types], breeding=each.breeding[types])
                for each in self.catastrophes
            ),
        )

    def moves(self, rate: Rate) -> bool:
        """Whether a variation or a covariate acts on the rate."""
        return rate in [each.rate for each in self.variations] + [
            each.rate for each in self.covariates
        ]

    def highest(self, rate: Rate) -> Floats:
        """[state, type]: a bound on the rate in any year."""
        highest = np.array([getattr(state, rate) for state in self.states])
        for varying in self.variations:
            if varying.rate == rate:
                highest[varying.state, varying.types] = varying.beta.top
        for covariate in self.covariates:
            if covariate.rate == rate:
                highest = covariate.applied(highest, int(covariate.by_step.argmax()))
        return highest
