"""Surveys of the animals at a census."""

import math
from typing import Any

import numpy as np

from abm.compiled import layout as at
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import Formulas, Plan, Work
from scenario.arrays import Floats
from scenario.resolve.formulas.model import DECIMALS

_FINENESS = 10.0**DECIMALS


@compiled
def take_surveys(plan: Plan, work: Work, formulas: Formulas, census: Any, surveys: Floats) -> None:
    """Fill `surveys` [measure, site]."""
    for number in range(len(formulas.measures)):
        measure, weights = formulas.measures[number], formulas.weights[number]
        detection, cv = (
            formulas.values[0, measure[at.DETECTION]],
            formulas.values[0, measure[at.CV]],
        )
        size, errs, count = len(census) if measure[at.WHOLE] else plan.each, measure[at.ERRS], 0.0
        for site in range(plan.sites):
            if site * size < len(census):  # or else it has the one count of all the sites
                count = 0.0
                for type in range(site * size, (site + 1) * size):
                    seen = census[type] * detection
                    if errs and detection < 1 and weights[type]:
                        seen = 0.0
                        for _ in range(census[type]):
                            seen += uniform(work) < detection
                    count += seen * weights[type]
                if errs and cv:
                    count *= _lognormal(work, cv)
            surveys[number, site] = np.rint(count * _FINENESS) / _FINENESS


@compiled
def _lognormal(work: Work, cv: float) -> float:
    """Draw a lognormal with a mean of 1, from Box and Muller's normal."""
    variance = math.log(1 + cv * cv)
    score = math.sqrt(-2 * math.log(1 - uniform(work))) * math.cos(2 * math.pi * uniform(work))
    return math.exp(math.sqrt(variance) * score - variance / 2)
