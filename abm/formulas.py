"""A Mesa run's formulas: the effects on each year's rates, and the decisions of management."""

import math
import random
from functools import partial

import numpy as np

from abm.agents import Animal
from abm.conditions import Conditions
from abm.measures import survey
from scenario.formulas.formula import Formula
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.formulas.model import AGE, BASE, CAPACITY, TOTAL, YEAR, Form, Record
from scenario.resolve.life_cycle import LifeCycle


class RunFormulas:
    def __init__(self, life: LifeCycle, weather: EnvironmentDraws) -> None:
        self.life, self.formulas = life, life.formulas
        self.record = Record.empty(life.formulas, 1, life.steps, life.types.sites)[0]
        self._kept: dict[str, list[float]] = {
            name: life.formulas.kept_in(life.environment, weather[0], name).tolist()
            for name in life.formulas.kept
        }

    def survey(self, census: int, animals: list[Animal], generator: random.Random) -> None:
        for number, measure in enumerate(self.formulas.measures):
            counts = survey(measure, animals, self.life.types, self._kept, generator)
            self.record.surveys[census, number] = counts

    def adjust(self, year: Conditions, *, for_real: bool) -> None:
        """Apply the effects. Between the steps they are only for show, and nothing is recorded."""
        types = self.life.types
        for effect in self.formulas.effects:
            rates, known = getattr(year, effect.rate), dict[tuple[int, float, int], float]()
            stated, by_age = getattr(year.biology.rates, effect.rate), AGE in effect.formula.names
            for type in np.flatnonzero(effect.types & (stated > 0)).tolist():
                site, base, age = type // types.each, rates[type], types.age.item(type) * by_age
                named = partial(self._named, year, site, {BASE: base, AGE: float(age)})
                if (site, base, age) not in known:
                    known[site, base, age] = float(effect.formula.value(named))
                rates[type] = value = known[site, base, age]
                if not 0 <= value <= effect.formula.top:
                    matters = for_real and self._has_animals(year, type, effect.rate)
                    rates[type] = self._held(year, effect.formula, value, named, matters)

    def decide(self, year: Conditions, generator: random.Random, rng: np.random.Generator) -> None:
        year.decisions = made = [0.0] * len(self.formulas.decisions)
        for number, each in enumerate(self.formulas.decisions):
            if not each.due[year.step]:
                continue
            named = partial(self._named, year, each.site, {})
            if not 0 <= (value := float(each.formula.value(named))) <= each.formula.top:
                matters = each.if_empty or year.totals[each.site] > 0
                value = self._held(year, each.formula, value, named, matters)
            if each.form == Form.COUNT:
                value = math.floor(value) + (generator.random() < value % 1)
            elif each.form == Form.POISSON:
                value = int(rng.poisson(value))
            made[number] = value
        self.record.decisions[year.step] = made

    def _has_animals(self, year: Conditions, type: int, rate: str) -> bool:
        """After a post-breeding census, those that breed in a class come from the one before."""
        if rate == "survival" or self.life.breeds_first:
            return year.census[type] > 0
        moves = zip(year.census, year.biology.moves, strict=True)
        return any(count and to and type in to.outcomes for count, to in moves)

    def _held(
        self, year: Conditions, formula: Formula, value: float, named: partial[float], matters: bool
    ) -> float:
        if matters and math.isnan(value):
            raise formula.no_number(f"in year {self.life.years[year.step]} of a run", named)
        if matters:
            self.record.held[year.step, self.formulas.number[formula]] = True
        return formula.top if value > formula.top else 0.0

    def _named(self, year: Conditions, site: int, own: dict[str, float], name: str) -> float:
        formulas = self.formulas
        if name in own:
            return own[name]
        if name in self._kept:
            return self._kept[name][site]
        if (number := formulas.measure_number.get(name)) is not None:
            census = max(year.step - formulas.measures[number].lag, 0)
            return self.record.surveys.item(census, number, site)
        if name in formulas.covariates:
            return formulas.covariates[name].item(year.step)
        return float(
            {
                TOTAL: year.totals[site],
                YEAR: self.life.scenario.start_year + year.step,
                CAPACITY: self.life.regulation.capacity.item(year.step, site),
            }[name]
        )
