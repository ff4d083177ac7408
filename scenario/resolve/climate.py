"""The one source of a run's conditions, for every engine and for the theory.

`Climate.weather` draws them, and `Climate.rates` says what vital rates they mean.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.flows import in_sites
from scenario.resolve.beta import Beta, Distribution, Scaled
from scenario.resolve.unknowns import Flow, States, Unknowns
from scenario.resolve.vital_rates import RATES
from scenario.resolve.weather import Sky, Weather
from scenario.sections.environment import Rate, Scale


@dataclass(frozen=True)
class YearRates:
    """[..., type]. `fertility` is the mean litter.

    They lie in memory type by type, since NumPy is slow along a short axis.
    """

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
    types: Ints
    distribution: Distribution

    @property
    def scale(self) -> Scale | None:
        return self.distribution.scale if isinstance(self.distribution, Scaled) else None

    def drawn(self, weather: Weather, usual: Floats, known: bool) -> Floats:
        """[..., 1 or type]. A run's own `usual` rate takes the beta with it, and is its mean."""
        if not isinstance(beta := self.distribution, Beta):
            return beta.about(usual, weather.scores[..., [self.variation]])
        drawn = weather.rate(self.variation, beta)[..., None]
        if known:
            return drawn
        lower = drawn * usual / beta.mean
        if self.rate == "fertility":
            return lower
        return np.where(usual <= beta.mean, lower, 1 - (1 - drawn) * (1 - usual) / (1 - beta.mean))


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
    survival: Floats  # factor for each type
    breeding: Floats


@dataclass(frozen=True)
class Climate:
    states: States
    sky: Sky
    variations: tuple[VaryingRate, ...] = ()
    covariates: tuple[CovariateEffect, ...] = ()
    catastrophes: tuple[CatastropheEffect, ...] = ()
    unknowns: Unknowns | None = None

    @property
    def state_chances(self) -> Floats:
        """In the long run."""
        return self.sky.long_run

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """Numbers of states, variations, catastrophes and draws of parameters."""
        return *self.sky.shape, self.unknowns.blocks if self.unknowns else 0

    @property
    def years_differ(self) -> bool:
        return self.sky.shape != (1, 0, 0)

    @property
    def random(self) -> bool:
        """Whether runs differ in their conditions."""
        return self.years_differ or self.unknowns is not None

    @property
    def independent_years(self) -> bool:
        """Whether one year says nothing of the next, as exact moments assume."""
        return self.unknowns is None and not self.sky.remembers

    @property
    def known(self) -> "Climate":
        """With every parameter at its stated value."""
        return replace(self, unknowns=None)

    def weather(self, entropy: Sequence[int], runs: range, steps: int) -> Weather:
        """[run, step]. A run's weather depends on `entropy` and its own number alone."""
        if not (self.random and runs):
            return self.calm((len(runs), steps))
        return self.sky.weather(entropy, runs, steps, self.unknowns)

    def calm(self, shape: tuple[int, ...] = ()) -> Weather:
        """Years in the first state, with every rate at its mean and no catastrophe."""
        _, variations, catastrophes = self.sky.shape
        return Weather(
            np.zeros(shape, dtype=np.int64),
            np.full((*shape, variations), np.nan),
            np.zeros((*shape, catastrophes), dtype=bool),
        )

    def rates(self, weather: Weather, step: int | Ints) -> YearRates:
        """Of every type."""
        profile, few = self.profiles
        rates = few.own_rates(weather, step)
        return YearRates(*(getattr(rates, name)[..., profile] for name in RATES))

    @cached_property
    def profiles(self) -> tuple[Ints, "Climate"]:
        """Types that always have the same rates share a profile. Gives each type's, and the
        climate of one type for each, which is much the quicker to ask."""
        size, types = self.states[0].moves.shape
        probes = [each.halved or () for each in self.unknowns.each] if self.unknowns else []
        marks: list[Any] = [each.types for each in self.covariates]
        for state in chain(self.states, *probes):
            litters = {litter: number for number, litter in enumerate(set(state.litters))}
            marks += [getattr(state, name) for name in RATES]
            marks += [state.offspring.sum(axis=0), [litters[each] for each in state.litters]]
        for blow in self.catastrophes:
            marks += [blow.survival, blow.breeding]
        held = np.zeros((len(RATES), len(self.states), types))
        for number, each in enumerate(self.variations, start=1):
            held[RATES.index(each.rate), each.state, each.types] = number
        table = np.vstack([*marks, *held]).reshape(-1, size)  # every site is split alike
        _, first, within = np.unique(table, axis=1, return_index=True, return_inverse=True)
        sites = np.arange(types // size)[:, None]
        chosen = (sites * size + first).ravel()
        few = self.for_types(chosen).with_states(lambda states: tuple(s.at(chosen) for s in states))
        return (sites * len(first) + within.ravel()).ravel(), few

    def look_ahead(self, weather: Weather) -> None:
        """Find the betas' quantiles for all years at once, before they are asked for one by one."""
        for each in self.variations:
            if isinstance(each.distribution, Beta):
                weather.rate(each.variation, each.distribution)

    def own_rates(self, weather: Weather, step: int | Ints) -> YearRates:
        """In order: the run's parameters, the state, variation, covariates, catastrophes."""
        rates, drawn = {}, {name for name in RATES if self._draws(weather, name)}
        for name in RATES:
            if name in drawn and self.unknowns and weather.draws:
                by_type = np.moveaxis(weather.draws.rate(self.unknowns, name), -1, 0)
                rows = np.asarray(weather.run) * len(self.states) + weather.state
            else:
                by_type, rows = np.transpose([getattr(s, name) for s in self.states]), weather.state
            by_type = _taken(by_type.reshape(len(by_type), -1), rows)
            rates[name] = by_type.transpose(*range(1, by_type.ndim), 0)
        for varying in self.variations:
            known = varying.rate not in drawn and varying.scale is None and len(self.states) == 1
            usual = np.zeros(1) if known else rates[varying.rate][..., varying.types]
            own = varying.drawn(weather, usual, varying.rate not in drawn)
            if len(self.states) > 1:
                own = np.where((weather.state == varying.state)[..., None], own, usual)
            rates[varying.rate][..., varying.types] = own
        step = step if weather.step is None else weather.step
        for covariate in self.covariates:
            rates[covariate.rate] = covariate.applied(rates[covariate.rate], step)
        for number, catastrophe in enumerate(self.catastrophes):
            struck = in_sites(weather.struck, len(self.catastrophes))[..., number, :]
            for name in ("survival", "breeding") if struck.any() else ():
                factors = in_sites(getattr(catastrophe, name), self.sky.sites)
                by_site = in_sites(rates[name], self.sky.sites)
                where = np.broadcast_to(struck, by_site.shape[:-1]).nonzero()
                by_site[where] *= factors[where[-1]]
        return YearRates(*(rates[name] for name in RATES))

    def flow(self, name: Flow, weather: Weather, state: int) -> Floats:
        """A state's moves or offspring [to, from], for each row of weather if those differ."""
        if not (self.unknowns and weather.draws and self.unknowns.reaches(name)):
            return np.asarray(getattr(self.states[state], name))
        values = weather.draws.values(self.unknowns)[weather.run]
        return self.unknowns.flow(name, values, state)

    def factor(self, key: str, weather: Weather) -> Floats:
        """[..., site]: each run's K, strength or B over the stated one; [1] if all have that."""
        if not (self.unknowns and weather.draws and key in self.unknowns.constants):
            return np.ones(1)
        return np.asarray(
            self.unknowns.factors(key, weather.draws.values(self.unknowns))[weather.run]
        )

    def _draws(self, weather: Weather, name: str) -> bool:
        return bool(weather.draws and self.unknowns and self.unknowns.reaches(name))

    @property
    def draws_flows(self) -> bool:
        """Whether runs differ in where survivors go, or in what is born."""
        return bool(self.unknowns and any(map(self.unknowns.reaches, ("moves", "offspring"))))

    def with_states(self, change: Callable[[States], States]) -> "Climate":
        unknowns = self.unknowns and self.unknowns.with_states(change)
        return replace(self, states=change(self.states), unknowns=unknowns)

    def for_types(self, types: Ints) -> "Climate":
        """For other types, each of which is affected as the one named here. Not the states."""
        return replace(
            self,
            variations=tuple(
                replace(each, types=np.flatnonzero(np.isin(types, each.types)))
                for each in self.variations
            ),
            covariates=tuple(replace(each, types=each.types[types]) for each in self.covariates),
            catastrophes=tuple(
                replace(each, survival=each.survival[types], breeding=each.breeding[types])
                for each in self.catastrophes
            ),
        )

    def moves(self, name: str) -> bool:
        """Whether a variation, a covariate or a draw of parameters acts on a rate or a flow."""
        if self.unknowns and self.unknowns.reaches(name):
            return True
        return name in [each.rate for each in self.variations] + [
            each.rate for each in self.covariates
        ]


def _taken(by_type: Floats, columns: Ints) -> Floats:
    """[type, ...]. Where there is only one column, filling is several times as fast."""
    if by_type.shape[1] > 1:
        return by_type.take(columns, axis=1)
    return np.full((len(by_type), *columns.shape), by_type.reshape(-1, *[1] * columns.ndim))
