"""The one source of a run's conditions, for every engine and for the theory.

`EnvironmentModel.draw` draws them, and `EnvironmentModel.rates` says what vital rates they mean.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.flows import in_sites
from scenario.resolve.environment import moving_beta
from scenario.resolve.environment.beta import Beta, Distribution, Scaled
from scenario.resolve.environment.draws import EnvironmentDraws, EnvironmentProcess
from scenario.resolve.life_history.vital_rates import RATES
from scenario.resolve.parameters.uncertainty import Flow, ParameterUncertainty, States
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
    key: str  # of its SD
    top: float  # its `max`, which for fertility is infinite unless given
    follows: bool = False  # whether the rates of the states may have left the stated mean

    @property
    def scale(self) -> Scale | None:
        return self.distribution.scale if isinstance(self.distribution, Scaled) else None

    def drawn(
        self, weather: EnvironmentDraws, usual: Floats, own: Bools, sd: Floats | None
    ) -> Floats:
        """Return the year's rate [..., 1 or type]. Its mean is the run's `usual` rate.

        `own` [type] says where that is not the stated one. `sd` [..., 1] is the run's own, if
        it is uncertain.
        """
        beta = self.distribution
        if isinstance(beta, Beta) and not own.any():
            return self._about_the_stated(beta, weather, sd)
        scores = weather.scores[..., [self.variation]]
        if not isinstance(beta, Beta):
            return beta.about(usual, scores if sd is None else scores * sd / beta.spread)
        if sd is None:
            moved = moving_beta.at(usual, beta.sd, self.top, scores)
        else:
            moved = moving_beta.exact(usual, sd, self.top, scores)
        if own.all():
            return moved
        return np.where(own, moved, self._about_the_stated(beta, weather, sd))

    def _about_the_stated(self, beta: Beta, weather: EnvironmentDraws, sd: Floats | None) -> Floats:
        if sd is None:
            return weather.rate(self.variation, beta)[..., None]
        return beta.with_sd(sd, weather.scores[..., [self.variation]])


@dataclass(frozen=True)
class CovariateEffect:
    rate: Rate
    types: Bools
    deviations: Floats  # [step], from its centre
    slope: float
    key: str  # of the slope

    def applied(self, rates: Floats, step: int | Ints, slope: Floats | None) -> Floats:
        shift = self.deviations[step][..., None] * (self.slope if slope is None else slope)
        moved = rates * np.exp(shift)
        if self.rate != "fertility":  # the odds are what is multiplied
            moved /= np.where(self.types, 1 - rates + moved, 1)
        return np.where(self.types, moved, rates)


@dataclass(frozen=True)
class CatastropheEffect:
    place: str
    survival: Floats  # factor for each type
    breeding: Floats


@dataclass(frozen=True)
class EnvironmentModel:
    states: States
    process: EnvironmentProcess
    variations: tuple[VaryingRate, ...] = ()
    covariates: tuple[CovariateEffect, ...] = ()
    catastrophes: tuple[CatastropheEffect, ...] = ()
    uncertainty: ParameterUncertainty | None = None
    entropy: tuple[int, ...] | None = None  # replaces the engine's own, to share the weather
    repeats: int = 1  # so many runs in a row meet the same weather
    marks: tuple[Ints, ...] = ()  # [type]: types that differ in one of these share no profile

    @property
    def state_chances(self) -> Floats:
        """In the long run."""
        return self.process.long_run

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """Numbers of states, variations, catastrophes and draws of parameters."""
        return *self.process.shape, self.uncertainty.blocks if self.uncertainty else 0

    @property
    def years_differ(self) -> bool:
        return self.process.shape != (1, 0, 0)

    @property
    def random(self) -> bool:
        """Whether runs differ in their conditions."""
        return self.years_differ or self.uncertainty is not None

    @property
    def independent_years(self) -> bool:
        """Whether one year says nothing of the next, as exact moments assume."""
        return self.uncertainty is None and not self.process.remembers

    @property
    def known(self) -> "EnvironmentModel":
        """With every parameter at its stated value."""
        return replace(self, uncertainty=None)

    def draw(self, entropy: Sequence[int], runs: range, steps: int) -> EnvironmentDraws:
        """[run, step]. A run's weather depends on `entropy` and its own number alone."""
        if not (self.random and runs):
            return self.calm((len(runs), steps))
        shared = range(runs.start // self.repeats, (runs.stop - 1) // self.repeats + 1)
        drawn = self.process.draw(self.entropy or entropy, shared, steps, self.uncertainty)
        return drawn[np.array(runs) // self.repeats - shared.start] if self.repeats > 1 else drawn

    def calm(self, shape: tuple[int, ...] = ()) -> EnvironmentDraws:
        """Years in the first state, with every rate at its mean and no catastrophe."""
        _, variations, catastrophes = self.process.shape
        return EnvironmentDraws(
            np.zeros(shape, dtype=np.int64),
            np.full((*shape, variations), np.nan),
            np.zeros((*shape, catastrophes), dtype=bool),
        )

    def rates(self, weather: EnvironmentDraws, step: int | Ints) -> YearRates:
        """Of every type."""
        profile, few = self.profiles
        rates = few.own_rates(weather, step)
        return YearRates(*(getattr(rates, name)[..., profile] for name in RATES))

    @cached_property
    def profiles(self) -> tuple[Ints, "EnvironmentModel"]:
        """Types that always have the same rates share a profile. Gives each type's, and the
        model of one type for each, which is much the quicker to ask."""
        size, types = self.states[0].moves.shape
        probes = [each.halved or () for each in self.uncertainty.each] if self.uncertainty else []
        marks: list[Any] = [*self.marks, *(each.types for each in self.covariates)]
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

    def look_ahead(self, weather: EnvironmentDraws) -> None:
        """Find the betas' quantiles for all years at once, before they are asked for one by one."""
        for each in self.variations:
            if isinstance(each.distribution, Beta) and not self.draws_mean(each).all():
                weather.rate(each.variation, each.distribution)

    def draws_mean(self, varying: VaryingRate) -> Bools:
        """Say, for each type of a varying rate, whether the runs draw its mean."""
        if not (self.uncertainty and self.uncertainty.reaches(varying.rate)):
            return np.zeros(1, dtype=bool)
        return np.asarray(
            self.uncertainty.types_reached[varying.rate][varying.state, varying.types]
        )

    def own_rates(self, weather: EnvironmentDraws, step: int | Ints) -> YearRates:
        """In order: the run's parameters, the state, variation, covariates, catastrophes."""
        rates, drawn = {}, {name for name in RATES if self._draws(weather, name)}
        for name in RATES:
            if name in drawn and self.uncertainty and weather.parameters:
                by_type = np.moveaxis(weather.parameters.rate(self.uncertainty, name), -1, 0)
                rows = np.asarray(weather.run) * len(self.states) + weather.state
            else:
                by_type, rows = np.transpose([getattr(s, name) for s in self.states]), weather.state
            by_type = _taken(by_type.reshape(len(by_type), -1), rows)
            rates[name] = by_type.transpose(*range(1, by_type.ndim), 0)
        for varying in self.variations:
            reached = (self.draws_mean(varying) & (varying.rate in drawn)) | varying.follows
            known = not (reached.any() or varying.scale or self.states[1:])
            usual = np.zeros(1) if known else rates[varying.rate][..., varying.types]
            own = varying.drawn(weather, usual, reached, self._own(varying.key, weather))
            if len(self.states) > 1:
                own = np.where((weather.state == varying.state)[..., None], own, usual)
            rates[varying.rate][..., varying.types] = own
        step = step if weather.step is None else weather.step
        for covariate in self.covariates:
            slope = self._own(covariate.key, weather)
            rates[covariate.rate] = covariate.applied(rates[covariate.rate], step, slope)
        for number, catastrophe in enumerate(self.catastrophes):
            struck = in_sites(weather.struck, len(self.catastrophes))[..., number, :]
            for name in ("survival", "breeding") if struck.any() else ():
                factors = in_sites(getattr(catastrophe, name), self.process.sites)
                by_site = in_sites(rates[name], self.process.sites)
                where = np.broadcast_to(struck, by_site.shape[:-1]).nonzero()
                factors = factors[where[-1]]
                if (blow := self._own(f"{catastrophe.place}.{name}", weather)) is not None:
                    blow = np.broadcast_to(blow, by_site.shape[:-1])[where]
                    factors = np.where(factors < 1, blow[:, None], 1)
                by_site[where] *= factors
        return YearRates(*(rates[name] for name in RATES))

    def flow(self, name: Flow, weather: EnvironmentDraws, state: int) -> Floats:
        """A state's moves or offspring [to, from], for each row of weather if those differ."""
        if not (self.uncertainty and weather.parameters and self.uncertainty.reaches(name)):
            return np.asarray(getattr(self.states[state], name))
        values = weather.parameters.values(self.uncertainty)[weather.run]
        return self.uncertainty.flow(name, values, state)

    def drawn(self, key: str, stated: Floats, weather: EnvironmentDraws) -> Floats:
        """Return each run's draw [..., site] of a number, or `stated` [site] if it is certain."""
        if not (self.uncertainty and weather.parameters and key in self.uncertainty.constants):
            return stated
        values = weather.parameters.values(self.uncertainty)
        return np.asarray(self.uncertainty.at_sites(key, values, stated)[weather.run])

    def factor(self, key: str, weather: EnvironmentDraws) -> Floats:
        """Return each run's draw over the stated value, as [..., site], or [1] if it is certain."""
        if not (self.uncertainty and weather.parameters and key in self.uncertainty.constants):
            return np.ones(1)
        stated = self.uncertainty.stated(key)
        return self.drawn(key, stated, weather) / stated

    def _own(self, key: str, weather: EnvironmentDraws) -> Floats | None:
        """Return each run's draw [..., 1] of a number that all sites share, if it is uncertain."""
        if not (self.uncertainty and weather.parameters and key in self.uncertainty.constants):
            return None
        return self.drawn(key, self.uncertainty.stated(key), weather)[..., :1]

    def _draws(self, weather: EnvironmentDraws, name: str) -> bool:
        return bool(weather.parameters and self.uncertainty and self.uncertainty.reaches(name))

    @property
    def draws_flows(self) -> bool:
        """Whether runs differ in where survivors go, or in what is born."""
        return bool(self.uncertainty and any(map(self.uncertainty.reaches, ("moves", "offspring"))))

    def with_states(self, change: Callable[[States], States]) -> "EnvironmentModel":
        uncertainty = self.uncertainty and self.uncertainty.with_states(change)
        return replace(self, states=change(self.states), uncertainty=uncertainty)

    def for_types(self, types: Ints) -> "EnvironmentModel":
        """For other types, each of which is affected as the one named here. Not the states."""
        return replace(
            self,
            marks=tuple(each[types] for each in self.marks),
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
        if self.uncertainty and self.uncertainty.reaches(name):
            return True
        return name in [each.rate for each in self.variations] + [
            each.rate for each in self.covariates
        ]


def _taken(by_type: Floats, columns: Ints) -> Floats:
    """[type, ...]. Where there is only one column, filling is several times as fast."""
    if by_type.shape[1] > 1:
        return by_type.take(columns, axis=1)
    return np.full((len(by_type), *columns.shape), by_type.reshape(-1, *[1] * columns.ndim))
