"""What the engines and the theory are told of a scenario's formulas, and what a run records."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.formulas.formula import Formula
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.environment.model import EnvironmentModel
from scenario.sections.environment import Rate

BASE, AGE, TOTAL, CAPACITY, YEAR = "base", "age", "N", "K", "year"
DECIMALS = 9  # of a measure, so that 25 animals of weight 0.6 are 15 in any order of adding
UNDECIDED = -1  # in place of a decision's number, where the stated value holds


@dataclass(frozen=True, eq=False)
class Survey:
    """A measure. `detection` and `cv` name kept numbers."""

    name: str
    weights: Floats  # [type]
    lag: int
    whole: bool
    detection: str | None
    cv: str | None
    errs: bool  # without that, it always gives its mean


@dataclass(frozen=True, eq=False)
class RateEffect:
    """It acts on those of the `types` whose stated rate, in the year's state, is above 0."""

    formula: Formula
    rate: Rate
    types: Bools


class Form(IntEnum):
    RATE = 0
    COUNT = 1  # rounded at random
    POISSON = 2


@dataclass(frozen=True, eq=False)
class Decision:
    """A number that management sets at a site at the start of each year. It is 0 when not due."""

    formula: Formula
    site: int
    due: Bools  # [step]
    form: Form
    if_empty: bool  # whether it matters at a site without animals


@dataclass(frozen=True, eq=False)
class Formulas:
    kept: dict[str, Floats]  # [site]: the parameters, and other numbers by their dotted keys
    covariates: dict[str, Floats]  # [step]
    measures: tuple[Survey, ...]
    effects: tuple[RateEffect, ...]
    decisions: tuple[Decision, ...]

    def __bool__(self) -> bool:
        return bool(self.measures or self.effects or self.decisions)

    @cached_property
    def number(self) -> dict[Formula, int]:
        """Sites that share a formula share its number."""
        found = [each.formula for each in self.effects] + [d.formula for d in self.decisions]
        return {formula: number for number, formula in enumerate(dict.fromkeys(found))}

    @cached_property
    def measure_number(self) -> dict[str, int]:
        return {each.name: number for number, each in enumerate(self.measures)}

    @cached_property
    def longest_lag(self) -> int:
        return max((each.lag for each in self.measures), default=0)

    def cells(self, sites: int) -> int:
        """The numbers that a run records each year."""
        return len(self.measures) * sites + len(self.decisions)

    def reads_animals(self, formula: Formula) -> bool:
        return any(name == TOTAL or name in self.measure_number for name in formula.names)

    def moves(self, *rates: Rate) -> bool:
        return any(each.rate in rates for each in self.effects)

    def kept_in(
        self, environment: EnvironmentModel, weather: EnvironmentDraws, name: str
    ) -> Floats:
        """Return a kept number [..., site], as the runs of this weather have drawn it."""
        key = name if "." in name else f"parameters.{name}"
        return environment.drawn(key, self.kept[name], weather)

    def for_types(self, types: Ints) -> "Formulas":
        """Return the formulas for other types, each of which counts as the one named here."""
        return replace(
            self,
            measures=tuple(replace(each, weights=each.weights[types]) for each in self.measures),
            effects=tuple(replace(each, types=each.types[types]) for each in self.effects),
        )


def decided(stated: Any, numbers: Ints, decisions: Floats) -> Floats:
    """Return the decisions with these numbers, and the stated value where there is none."""
    if not (chosen := numbers != UNDECIDED).any():
        return np.asarray(stated)
    return np.where(chosen, decisions[..., numbers], stated)


@dataclass(frozen=True)
class Record:
    """What the formulas of some runs read and gave."""

    surveys: Floats  # [run, census, measure, site]: as counted at that census, before any lag
    decisions: Floats  # [run, step, decision]
    held: Bools  # [run, step, formula]: whether it left its range, for any animal

    @staticmethod
    def empty(formulas: Formulas, runs: int, steps: int, sites: int) -> "Record":
        return Record(
            np.zeros((runs, steps + 1, len(formulas.measures), sites)),
            np.zeros((runs, steps, len(formulas.decisions))),
            np.zeros((runs, steps, len(formulas.number)), dtype=bool),
        )

    def __getitem__(self, runs: Any) -> "Record":
        return Record(self.surveys[runs], self.decisions[runs], self.held[runs])
