"""The names that a scenario's formulas may use, and the decisions that its processes ask for."""

import keyword
import re

import numpy as np

from scenario.arrays import Bools, Floats
from scenario.changes.moves import WORDS
from scenario.errors import InputError, suggest
from scenario.formulas.formula import Formula
from scenario.formulas.parsing import FUNCTIONS
from scenario.formulas.program import Named
from scenario.resolve.environment.building import yearly_values
from scenario.resolve.formulas.model import (
    AGE,
    BASE,
    CAPACITY,
    TOTAL,
    UNDECIDED,
    YEAR,
    Decision,
    Form,
)
from scenario.resolve.parameters.table import blaming
from scenario.resolve.parameters.uncertainty import ParameterUncertainty
from scenario.sections.whole import Sections

_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_RESERVED = {BASE, AGE, TOTAL, YEAR, *FUNCTIONS, *WORDS, "name", "set", "none", *keyword.kwlist}
_MOST = 1e15  # animals in one decision
_OF_A_CLASS = "only an [[effect]] can use {}, which belongs to a class of animals"


class Vocabulary:
    def __init__(
        self, scenario: Sections, sites: list[Sections], uncertainty: ParameterUncertainty | None
    ) -> None:
        self._scenario, self._uncertainty, self._sites = scenario, uncertainty, len(sites)
        self.steps = max(scenario.years, 1)  # no years can still be analysed
        self.kept = _parameters(scenario, sites)
        self.covariates: dict[str, Floats] = {}
        self.decisions: list[Decision] = []
        self._read: dict[tuple[str, str], Formula] = {}
        densities = [site.density for site in sites]
        has_K = all(each and each.K for each in densities)
        has_K |= any(each and each.model == "ceiling" for each in densities)
        self._places = dict.fromkeys([TOTAL, YEAR], "") | ({CAPACITY: "density.K"} if has_K else {})
        for name in self.kept:
            self._declare(name, f"parameters.{name}")
        for measure in scenario.measure:
            self._declare(measure.name, f"measure.{measure.name}")
        self._series = scenario.environment.covariate if scenario.environment else ()
        for covariate in (each for each in self._series if each.name and not each.rate):
            self._declare(str(covariate.name), f"environment.covariate.{covariate.name}")

    def _declare(self, name: str, place: str) -> None:
        if not _WORD.fullmatch(name):
            raise InputError(
                f"{place}: a formula cannot spell '{name}'; use letters, digits and _, and do not "
                "begin with a digit"
            )
        if name in _RESERVED:
            raise InputError(f"{place}: '{name}' has a meaning of its own; choose another name")
        if name in self._places:
            raise InputError(f"{place}: {self._places[name]} has that name too; rename one")
        self._places[name] = place

    def formula(self, place: str, text: str, top: float, *, of_a_class: bool = False) -> Formula:
        if (place, text) not in self._read:
            # A covariate that acts by itself may have any name, so its clash matters only in use.
            acting = [each.name for each in self._series if each.name and each.rate]
            known = [*self._places, *acting, *[BASE, AGE] * of_a_class]
            barred = {name: _OF_A_CLASS.format(name) for name in (BASE, AGE)}
            barred[CAPACITY] = "K needs a [density] with a K at every site, or a parameter K"
            formula = self._read[place, text] = Formula.of(place, text, top, known, barred)
            for name in formula.names:
                if acting.count(name) + (name in (*self._places, BASE, AGE)) > 1:
                    raise InputError(f"{place}: '{name}' names two things; rename the covariate")
                self._use_covariate(name)
        return self._read[place, text]

    def _use_covariate(self, name: str) -> None:
        years = range(self._scenario.start_year, self._scenario.start_year + self.steps)
        for covariate in (each for each in self._series if each.name == name):
            values = yearly_values(covariate, years, f"environment.covariate.{name}")
            self.covariates[name] = values[: self.steps]

    def keep(self, key: str, value: float, site: int | slice = slice(None)) -> str:
        self.kept.setdefault(key, np.zeros(self._sites))[site] = value
        return key

    def due(self, first_year: int | None, last_year: int | None) -> Bools:
        """Say which steps lie in these years. A step's year is that of the census before it."""
        years = self._scenario.start_year + np.arange(self.steps)
        first, last = (-np.inf if first_year is None else first_year), last_year
        return np.asarray((years >= first) & (years <= (np.inf if last is None else last)))

    def decision(
        self,
        key: str,
        value: object,
        site: int,
        due: Bools,
        form: Form,
        *,
        always: bool = False,
        if_empty: bool = False,
    ) -> int:
        """Return its number. A stated, certain value needs none, unless it is `always` decided."""
        top = 1.0 if form == Form.RATE else _MOST
        if isinstance(value, str):
            formula = self.formula(key, value, top)
        elif not isinstance(value, int | float):
            return UNDECIDED
        elif self._uncertainty and self._uncertainty.draws(key, site):
            formula = Formula.plain(key, Named(self.keep(key, value, site)), top)
        elif always:
            formula = Formula.plain(key, float(value), top)
        else:
            return UNDECIDED
        self.decisions.append(Decision(formula, site, due, form, if_empty))
        return len(self.decisions) - 1

    def is_dated(self, decision: int) -> bool:
        return bool({YEAR, *self.covariates} & set(self.decisions[decision].formula.names))

    def unused(self) -> list[str]:
        """Return the places of the parameters and covariates that no formula uses."""
        used = {name for formula in self._read.values() for name in formula.names}
        kinds = ("parameters.", "environment.")
        return [
            at for name, at in self._places.items() if name not in used and at.startswith(kinds)
        ]


def _parameters(scenario: Sections, sites: list[Sections]) -> dict[str, Floats]:
    names = list(scenario.numbers)
    for number, site in enumerate(sites):
        with blaming(scenario, number):
            for name in sorted(set(site.numbers) ^ set(names)):
                raise InputError(
                    f"parameters.{name}: a site may give a parameter another value, but cannot add "
                    f"or remove one"
                    + f"; {suggest(name, names)}"
                    * bool(names and name not in names)
                )
    return {name: np.array([site.numbers[name] for site in sites]) for name in names}
