"""A scenario's vital rates by dotted key, and its life cycle with one of them moved.

Lambda and the projection depend on each rate's mean alone, so a moved life cycle has Poisson
litters and no variation about a mean. That lets a fixed or tabulated litter's mean move freely.
Only where an effect bends a varying rate does the variation stay, with its SD.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from matrix.averaging import effects_bend
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import types_of
from scenario.resolve.life_history.vital_rates import (
    VitalRates,
    from_matrix,
    from_stages,
    matrix_parts,
)
from scenario.resolve.parameters.parameter import Parameter, parameters_of, with_value
from scenario.sections.whole import Sections


@dataclass(frozen=True)
class MeanParameter:
    """`value` is the mean over states, and `top` the highest mean that keeps each possible."""

    key: str
    value: float
    top: float
    age: int | None
    by_state: dict[int, Parameter]  # by state
    rule: int = 0  # of a harvest rate
    site: int = 0
    name: str | None = None  # of one of [parameters]


class MeanParameters:
    def __init__(self, life: LifeCycle) -> None:
        self.grid = life.table.grid
        self.local = types_of(life.sites[0])
        self.rates = [list(map(self._rates, sites)) for sites in self.grid]
        self.bent, variations = effects_bend(life), life.environment.variations
        kept = tuple(replace(e, follows=True) for e in variations if e.scale or self.bent)
        states = tuple(map(VitalRates.joined, self.rates))
        self.life = replace(
            life, environment=replace(life.environment.known, states=states, variations=kept)
        )
        self.steady = life.hunting.by_steady_rates

    def __iter__(self) -> Iterator[MeanParameter]:
        life, hunting = self.life, self.life.hunting
        places = [f"site.{name}." for name in life.types.site_names] or [""]
        for site, place in enumerate(places):
            yield from self._vital_rates(site, place)
            for name, value in life.sites[site].numbers.items():
                key = f"{place}parameters.{name}"
                yield MeanParameter(key, value, math.inf, None, {}, site=site, name=name)
            stated = (hunting.site == site) & ~hunting.by_formula
            for index in (np.flatnonzero(stated[1:]) + 1).tolist() * self.steady:
                key, rate = f"{place}{hunting.keys[index]}.rate", float(hunting.rate[0, index])
                yield MeanParameter(key, rate, 1.0, None, {}, index)

    def _vital_rates(self, site: int, place: str) -> Iterator[MeanParameter]:
        chances = self.life.environment.state_chances
        by_key: dict[str, dict[int, Parameter]] = {}
        for state in np.flatnonzero(chances).tolist():
            for stated in parameters_of(self.grid[state][site]):
                by_key.setdefault(stated.key, {})[state] = stated
        for key, by_state in by_key.items():
            first, *others = by_state.values()
            mean = first.value
            if any(stated.value != mean for stated in others):
                values = [stated.value for stated in by_state.values()]
                mean = float(np.average(values, weights=chances[list(by_state)]))
            tops = [s.top * (mean / s.value) for s in by_state.values() if s.value] or [first.top]
            yield MeanParameter(
                place + key, mean, max(min(tops), mean), first.age, by_state, site=site
            )

    def moved(self, parameter: MeanParameter, value: float) -> LifeCycle:
        """Each state's rate moves in proportion, so that their mean is `value`."""
        life, site = self.life, parameter.site
        if parameter.rule:
            rate = life.hunting.rate.copy()
            rate[:, parameter.rule] = value
            return replace(life, hunting=replace(life.hunting, rate=rate))
        if name := parameter.name:
            values = np.where(np.arange(life.types.sites) == site, value, life.formulas.kept[name])
            formulas = replace(life.formulas, kept=life.formulas.kept | {name: values})
            return replace(life, formulas=formulas)
        rates = [list(sites) for sites in self.rates]
        for state, stated in parameter.by_state.items():
            own = value * (stated.value / parameter.value) if parameter.value else value
            rates[state][site] = self._rates(
                with_value(self.grid[state][site], stated, min(own, stated.top))
            )
        states = tuple(map(VitalRates.joined, rates))
        return replace(life, environment=replace(life.environment, states=states))

    def _rates(self, scenario: Sections) -> VitalRates:
        if not (matrix := scenario.matrix):
            return from_stages(scenario, self.local, [])
        rates = from_matrix(matrix, self.local, [])[0]
        # As given: survival that sums a little past 1 is not scaled back.
        return replace(rates, survival=matrix_parts(matrix)[0].sum(axis=0))
