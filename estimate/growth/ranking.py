"""Candidate models ranked by AICc on the same steps (Burnham and Anderson 1998)."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special, stats
from statsmodels.tsa.adfvalues import mackinnonp

from estimate.counts import ranges
from estimate.growth.fitting import Fit, Unfittable, fit
from estimate.growth.formula import Formula, parse
from estimate.growth.steps import Steps
from scenario.arrays import Floats
from scenario.errors import notify

_WALKS, _LONG_SERIES = 20_000, 200


def shared_steps(steps: Steps, formulas: Sequence[Formula]) -> Steps:
    """The steps that every model can use. AICc compares nothing between different data."""
    terms = [term for formula in formulas for term in formula.terms]
    complete = steps.known(terms)
    if not complete.all():
        lacking = {
            name if lag == 0 else f"lagged {name}"
            for term in terms
            for (name, lag), values in term.inputs(steps.column).items()
            if np.isnan(values).any()
        }
        notify(
            f"every model leaves out the steps from {ranges(steps.years[~complete].tolist())}, "
            f"which lack {' or '.join(sorted(lacking))}"
        )
    return steps.where(complete)


def rank(steps: Steps, formulas: Sequence[Formula]) -> list[Fit]:
    """Fits, best first. A model that these steps cannot support is left out, with a notice."""
    fits, refused = [], dict[str, list[str]]()
    for formula in formulas:
        try:
            fits.append(fit(formula, steps.column, steps.growth))
        except Unfittable as reason:
            refused.setdefault(str(reason), []).append(formula.label)
    for why, labels in refused.items():
        notify(f"not fitted to the {len(steps.years)} steps, as {why}: r ~ {'; r ~ '.join(labels)}")
    return sorted(fits, key=lambda model: model.aicc)


def ranking_table(fits: Sequence[Fit]) -> pd.DataFrame:
    aicc = np.array([model.aicc for model in fits])
    return pd.DataFrame(
        {
            "model": [model.formula.label for model in fits],
            "n": [len(model.growth) for model in fits],
            "k": [model.formula.parameters + 1 for model in fits],
            "r2": [model.r2 for model in fits],
            "aicc": aicc,
            "delta": aicc - aicc[:1],
            "weight": special.softmax(-aicc / 2) if fits else [],
        }
    )


def random_walk_p(steps: Steps) -> float:
    """Dickey-Fuller P-value for the slope of r on log N, where there is no density dependence.

    N is on both sides of that regression, so its t-test, and AICc, find density dependence in
    random walks far too often (Dennis and Taper 1994). NaN if the slope cannot be fitted.
    """
    try:
        gompertz = fit(parse("log(N)"), steps.column, steps.growth)
    except Unfittable:
        return math.nan
    statistic = gompertz.estimates[1] / gompertz.errors[1]
    if len(steps.years) > _LONG_SERIES:  # the asymptotic value is too small for shorter ones
        return float(mackinnonp(statistic, regression="c"))
    null = random_walk_statistics(np.diff(steps.years) / steps.length)
    return float(1 + (null <= statistic).sum()) / (1 + len(null))


def random_walk_statistics(spacing: Floats) -> Floats:
    """The slope's t in random walks whose steps start `spacing` step lengths apart."""
    rng = np.random.default_rng(0)  # a table of the null distribution, the same on every call
    growth, unseen = rng.normal(size=(2, _WALKS, len(spacing) + 1))
    moves = growth[:, :-1] + unseen[:, :-1] * np.sqrt(spacing - 1)
    levels = np.pad(moves.cumsum(axis=1), ((0, 0), (1, 0)))
    correlation = stats.pearsonr(levels, growth, axis=1).statistic
    return np.asarray(correlation * np.sqrt((len(spacing) - 1) / (1 - correlation**2)))
