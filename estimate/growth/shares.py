"""What each predictor, and chance, accounts for in the variance of growth."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from estimate.counts import ranges
from estimate.growth.fitting import Fit, independent, residuals
from estimate.growth.formula import COUNT, Term
from estimate.growth.steps import Steps
from scenario.arrays import Floats
from scenario.errors import InputError, notify


def partial_correlations(model: Fit | None, steps: Steps, others: Sequence[Term]) -> pd.DataFrame:
    """Growth's correlation with each term, after both are regressed on the model's other terms.

    Each of `others` that the model lacks follows, on the steps that have it. Theta is held at its
    estimate. NaN where a term repeats the rest.
    """
    rows = []
    if model is not None:
        formula, design = model.formula, model.design
        for column, term in enumerate(formula.terms, start=formula.intercept):
            rest = np.delete(design, column, axis=1)
            partial = _partial(steps.growth, design[:, column], rest, formula.has_theta)
            rows.append((term.label, True, *partial))
        for term in others:
            if term.label not in (own.label for own in formula.terms):
                has = steps.known([term])
                values = term.values(steps.column)[has]
                partial = _partial(steps.growth[has], values, design[has], formula.has_theta)
                rows.append((term.label, False, *partial))
    return pd.DataFrame(rows, columns=["term", "in_model", "n", "correlation", "p"])


def _partial(growth: Floats, term: Floats, rest: Floats, spent: int) -> tuple[int, float, float]:
    degrees = len(growth) - rest.shape[1] - 1 - spent
    if degrees < 1 or not independent(np.column_stack([rest, term])):
        return len(growth), math.nan, math.nan
    y, x = residuals(rest, growth), residuals(rest, term)
    correlation = float(x @ y / math.sqrt((x @ x) * (y @ y)))
    return len(growth), correlation, float(stats.beta.sf(correlation**2, 0.5, degrees / 2))


def demographic_part(
    steps: Steps, variance: float | None, mortality: str | None
) -> tuple[str, float] | None:
    """A label, and the mean over steps of the variance of r that chance gives (first order)."""
    if variance is not None and mortality is not None:
        raise InputError("--demographic-variance includes survival; give it or --mortality")
    if variance is not None:
        if not 0 <= variance < math.inf:
            raise InputError(f"--demographic-variance is {variance:g}; give 0 or more")
        label, per_animal = "demographic", np.full(len(steps.years), variance)
    elif mortality is not None:
        died = steps.yearly.shares(mortality).reindex(steps.years).to_numpy(np.float64)
        label, per_animal = "demographic (survival only)", died * (1 - died)
    else:
        return None
    missing = np.isnan(per_animal)
    if missing.all():
        notify("no step is left to give the demographic share")
        return None
    if missing.any():
        years = ranges(steps.years[missing].tolist())
        notify(f"the demographic share is a mean without {years}, which lack '{mortality}'")
    return label, float(np.nanmean(per_animal / steps.column(COUNT))) / steps.length


def variance_shares(model: Fit | None, demographic: tuple[str, float] | None) -> pd.DataFrame:
    """The rise in R2 as each term is added in turn, then chance, then the rest. They sum to 1."""
    rows = []
    if model is not None:
        growth, formula = model.growth, model.formula
        total = len(growth) * float(growth.var())
        before = 1.0
        for columns, term in enumerate(formula.terms, start=formula.intercept + 1):
            left = float((residuals(model.design[:, :columns], growth) ** 2).sum()) / total
            rows.append((term.label, before - left))
            before = left
        if demographic is None:
            rows.append(("unexplained (demographic included)", before))
        else:
            label, variance = demographic
            share = variance / float(growth.var(ddof=1))
            rows += [(label, share), ("unexplained", before - share)]
            if share > before:
                notify("the demographic share exceeds what the model leaves unexplained")
    return pd.DataFrame(rows, columns=["source", "share"])
