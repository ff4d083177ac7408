"""What the formulas of some runs should have read, and their surveys and decisions against it.

The theory counts and lags for itself. It takes from the record only what was left to chance.
"""

from dataclasses import replace

import numpy as np

from abm.runs import Runs
from compare.moments import RatioSums
from matrix.processes.formulas import FormulaYear, variance_of_decisions
from matrix.processes.measures import lagged, mean_surveys, survey_cumulants
from scenario.arrays import Floats
from scenario.resolve.environment.draws import EnvironmentDraws, Readings
from scenario.resolve.formulas.model import Form
from scenario.resolve.life_cycle import LifeCycle


def drawn_decisions(life: LifeCycle) -> list[tuple[int, str, int, Form]]:
    """Return the decisions that are rounded or drawn, each with its number."""
    each = enumerate(life.formulas.decisions)
    return [(n, one.formula.place, one.site, one.form) for n, one in each if one.form != Form.RATE]


def why_unread(life: LifeCycle, theory: LifeCycle) -> str | None:
    """Say why the record of one life cycle's runs cannot serve the theory of another."""
    for measure in theory.formulas.measures:
        if measure.errs and measure.name not in life.formulas.measure_number:
            return f"only the reference has the measure '{measure.name}'"
    if drawn_decisions(theory) not in ([], drawn_decisions(life)):
        return "the two scenarios decide on different quotas, releases or translocations"
    return None


class Reader:
    def __init__(self, theory: LifeCycle, life: LifeCycle, runs: Runs, first: int) -> None:
        self.life, self.counts, formulas = (
            theory,
            runs.counts[:first].astype(float),
            theory.formulas,
        )
        shape = (*self.counts.shape[:2], len(formulas.measures), theory.types.sites)
        self.surveys = np.zeros(shape) + mean_surveys(
            theory, theory.environment.calm(), self.counts
        )
        self.made = np.zeros((first, shape[1] - 1, len(formulas.decisions)))
        self.erring = [number for number, each in enumerate(formulas.measures) if each.errs]
        self.drawn = [number for number, *_ in drawn_decisions(theory)]
        if record := runs.record:
            theirs = [life.formulas.measure_number[formulas.measures[n].name] for n in self.erring]
            self.surveys[:, :, self.erring] = record.surveys[:first][:, :, theirs]
            self.made[..., self.drawn] = record.decisions[:first][..., self.drawn]

    def at(self, step: int) -> Readings:
        measures = lagged(self.life, self.surveys, step)
        return Readings(self.counts[:, step], measures, self.made[:, step])

    def surveyed(self, step: int, weather: EnvironmentDraws) -> list[tuple[Floats, ...]]:
        """Return the counts of each measure that errs, with their cumulants 1, 2 and 4."""
        found = []
        for number in self.erring:
            measure = self.life.formulas.measures[number]
            moments = survey_cumulants(self.life, weather, measure, self.counts[:, step])
            seen = self.surveys[:, step, number, : moments[0].shape[1]]
            found.append(tuple(each.ravel() for each in np.broadcast_arrays(seen, *moments)))
        return found

    def decided(self, step: int, weather: EnvironmentDraws) -> RatioSums | None:
        """Sum the animals decided on against the values of their formulas, by formula."""
        if not self.drawn:
            return None
        life, formulas = self.life, self.life.formulas
        readings = replace(self.at(step), decisions=None)
        means = FormulaYear(life, step, weather, readings, "if it matters").decisions()
        means = np.broadcast_to(means, self.made[:, step].shape)
        into = np.zeros((len(formulas.decisions), len(formulas.number)))
        into[self.drawn, [formulas.number[formulas.decisions[n].formula] for n in self.drawn]] = 1
        variances = variance_of_decisions(life, means)
        return RatioSums.of(self.made[:, step] @ into, means @ into, variances @ into)
