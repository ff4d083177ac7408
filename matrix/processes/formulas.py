"""Formulas in theory: the effects on a year's rates, and the decisions of management."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.flows import carried, site_sums
from scenario.formulas.formula import Formula
from scenario.resolve.environment.draws import EnvironmentDraws, Readings
from scenario.resolve.environment.model import YearRates
from scenario.resolve.formulas.model import AGE, BASE, CAPACITY, TOTAL, YEAR, Form
from scenario.resolve.life_cycle import LifeCycle

# Where a value that is no number stops the work. A matrix needs the rates of absent classes too.
Stops = Literal["if it matters", "always", "never"]


class FormulaYear:
    """One year's formulas. `held` gathers where each left its range, by its number."""

    def __init__(
        self,
        life: LifeCycle,
        step: int,
        weather: EnvironmentDraws,
        readings: Readings,
        stops: Stops,
    ) -> None:
        self.life, self.step, self.weather, self.readings = life, step, weather, readings
        self.stops, self.held = stops, dict[int, Bools]()
        self.totals = site_sums(readings.census, life.types.sites)

    def rates(self, rates: YearRates) -> YearRates:
        life = self.life
        state = life.environment.states[int(self.weather.state.flat[0])]
        for effect in life.formulas.effects:
            types = np.flatnonzero(effect.types & (getattr(state, effect.rate) > 0))
            before, present = getattr(rates, effect.rate), self.readings.census > 0
            if effect.rate != "survival" and not life.breeds_first:
                present = carried(state.moves, present.astype(float)) > 0
            own = {BASE: before[..., types], AGE: life.types.age[types].astype(float)}
            value = self._value(effect.formula, life.types.site[types], present[..., types], own)
            rows = np.broadcast_shapes(before.shape[:-1], value.shape[:-1])
            after = np.array(np.broadcast_to(before, (*rows, len(life.types))), order="F")
            after[..., types] = value
            rates = replace(rates, **{effect.rate: after})
        return rates

    def decisions(self) -> Floats:
        """Return the decisions as a run made them, if that is known, and otherwise their means."""
        made, found = self.readings.decisions, []
        for number, each in enumerate(self.life.formulas.decisions):
            value, site = np.zeros(()), np.array([each.site])
            if each.due[self.step]:
                matters = (self.totals[..., site] > 0) | each.if_empty
                value = self._value(each.formula, site, matters, {})[..., 0]
            if made is not None and each.form == Form.COUNT:
                value = np.clip(made[..., number], np.floor(value), np.ceil(value))
            found.append(
                made[..., number] if made is not None and each.form == Form.POISSON else value
            )
        return np.stack(np.broadcast_arrays(*found), axis=-1) if found else np.zeros(0)

    def _value(self, formula: Formula, sites: Ints, matters: Bools, own: dict[str, Any]) -> Floats:
        """Return the formula's value at each of the sites given, held to its range."""
        names = {
            name: own[name] if name in own else self._named(name, sites) for name in formula.names
        }
        value, matters = np.broadcast_arrays(formula.value(names.__getitem__), matters)
        outside, number = (value < 0) | (value > formula.top), self.life.formulas.number[formula]
        self.held[number] = np.asarray(
            self.held.get(number, False) | (outside & matters).any(axis=-1)
        )
        if (undefined := np.isnan(value)).any():
            met = undefined & (matters | (self.stops == "always"))
            sound = np.isfinite(self.totals).all(axis=-1, keepdims=True)  # or it has overflowed
            for at in np.argwhere(met & sound & (self.stops != "never"))[:1]:
                raise formula.no_number(
                    f"in year {self.life.years[self.step]} of the matrix model",
                    lambda name: np.broadcast_to(names[name], value.shape)[tuple(at)],  # noqa: B023
                )
            value = np.where(undefined & ~met, 0, value)
        return np.asarray(np.clip(value, 0, formula.top))

    def _named(self, name: str, sites: Ints) -> Any:
        life, formulas, weather = self.life, self.life.formulas, self.weather
        if name == TOTAL:
            return self.totals[..., sites]
        if name == YEAR:
            return float(life.scenario.start_year + self.step)
        if name in formulas.measure_number:
            return self.readings.measures[..., formulas.measure_number[name], :][..., sites]
        if name in formulas.covariates:
            step = self.step if weather.step is None else weather.step
            return formulas.covariates[name][step][..., None]
        if name in formulas.kept:
            return formulas.kept_in(life.environment, weather, name)[..., sites]
        assert name == CAPACITY
        return life.constants(weather, self.step).capacity[..., sites]


def draw_decisions(rng: np.random.Generator, life: LifeCycle, means: Floats) -> Floats:
    """Round the means [run, decision] at random, or draw Poisson numbers with those means."""
    made = means.copy()
    for number, each in enumerate(life.formulas.decisions):
        if each.form == Form.COUNT:
            made[:, number] = np.floor(means[:, number])
            made[:, number] += rng.random(len(means)) < means[:, number] % 1
        elif each.form == Form.POISSON:
            made[:, number] = rng.poisson(means[:, number])
    return made


def variance_of_decisions(life: LifeCycle, means: Floats) -> Floats:
    form, part = np.array([each.form for each in life.formulas.decisions]), means % 1
    return np.where(form == Form.POISSON, means, part * (1 - part) * (form == Form.COUNT))
