"""A scenario's vital rates by dotted key, and its life cycle with one of them moved.

Lambda and the projection depend on each rate's mean alone, so a moved life cycle has Poisson
litters and no variation about a mean. That lets a fixed or tabulated litter's mean move freely.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scenario.resolve.life_cycle import LifeCycle, in_each_state
from scenario.resolve.slots import Slot, label, slots_of, with_value
from scenario.resolve.vital_rates import VitalRates, from_matrix, from_stages, matrix_parts
from scenario.sections.whole import Sections


@dataclass(frozen=True)
class Parameter:
    """`value` is the mean over states, and `top` the highest mean that keeps each possible."""

    key: str
    value: float
    top: float
    age: int | None
    slots: dict[int, Slot]  # by state
    rule: int = 0  # of a harvest rate


class Parameters:
    def __init__(self, life: LifeCycle) -> None:
        scenario = life.scenario
        self.states, self.life = in_each_state(scenario), life
        rates = tuple(map(self._rates, self.states))
        medians = tuple(each for each in life.climate.variations if each.scale)
        climate = replace(life.climate.known, states=rates, variations=medians)
        self.life = replace(life, climate=climate)
        self.steady = life.hunting.steady and not life.hunting.by_quota.any()

    def __iter__(self) -> Iterator[Parameter]:
        chances = self.life.climate.state_chances
        by_key: dict[str, dict[int, Slot]] = {}
        for state in np.flatnonzero(chances).tolist():
            for slot in slots_of(self.states[state]):
                by_key.setdefault(slot.key, {})[state] = slot
        for key, slots in by_key.items():
            first, *others = slots.values()
            mean = first.value
            if any(slot.value != mean for slot in others):
                values = [slot.value for slot in slots.values()]
                mean = float(np.average(values, weights=chances[list(slots)]))
            tops = [s.top * (mean / s.value) for s in slots.values() if s.value] or [first.top]
            yield Parameter(key, mean, max(min(tops), mean), first.age, slots)
        harvest = self.life.scenario.harvest
        for number, rule in enumerate(harvest.rules if harvest and self.steady else (), start=1):
            place = f"rule.{label(rule.name, number)}." if harvest and harvest.rule else ""
            rate = float(self.life.hunting.rate[0, number])
            yield Parameter(f"harvest.{place}rate", rate, 1.0, None, {}, number)

    def moved(self, parameter: Parameter, value: float) -> LifeCycle:
        """Each state's rate moves in proportion, so that their mean is `value`."""
        life = self.life
        if parameter.rule:
            rate = life.hunting.rate.copy()
            rate[:, parameter.rule] = value
            return replace(life, hunting=replace(life.hunting, rate=rate))
        rates = list(life.climate.states)
        for state, slot in parameter.slots.items():
            own = value * (slot.value / parameter.value) if parameter.value else value
            rates[state] = self._rates(with_value(self.states[state], slot, min(own, slot.top)))
        return replace(life, climate=replace(life.climate, states=tuple(rates)))

    def _rates(self, scenario: Sections) -> VitalRates:
        if not (matrix := scenario.matrix):
            return from_stages(scenario, self.life.types, [])
        rates = from_matrix(matrix, self.life.types, [])[0]
        # As given: survival that sums a little past 1 is not scaled back.
        return replace(rates, survival=matrix_parts(matrix)[0].sum(axis=0))
