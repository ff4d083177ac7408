"""Kaplan-Meier survival and Aalen-Johansen cumulative incidence, by days since collaring."""

import numpy as np
import pandas as pd
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

from estimate.collars.annual import Z, quantities
from estimate.collars.records import Records
from scenario.arrays import Floats, Ints

_RESAMPLES = 400


def survival_curves(records: Records, rng: np.random.Generator) -> pd.DataFrame:
    """The curves at their first day and each day on which a record ends, with log-log intervals.

    A lost collar counts as `lost_deaths` of a death and is otherwise censored. Standard errors
    are Greenwood's and Marubini and Valsecchi's, or with such part-deaths a Bayesian bootstrap's
    over collars. There is no interval while a curve is at 0 or 1.
    """
    records = records.spells()
    fates = records.ends @ records.outcomes.lethal
    fates = np.column_stack([1 - fates.sum(axis=1), fates])
    record, status = np.nonzero(fates)
    days, share, count = records.days[record], fates[record, status], fates.shape[1]

    if len(record) == len(fates):
        value, error = _curves(days, status, None, count)
    else:
        value, _ = _curves(days, status, share, count)
        weights = (rng.exponential(size=len(fates))[record] * share for _ in range(_RESAMPLES))
        error = np.std([_curves(days, status, each, count)[0] for each in weights], axis=0)

    with np.errstate(all="ignore"):
        power = np.exp(Z * error / np.abs(value * np.log(value)))
        power[(value <= 0) | (value >= 1)] = np.nan
    low, high = (np.where(np.isnan(power), np.nan, value**p) for p in (power, 1 / power))
    times = np.unique(np.append(days, 0))
    at_risk = len(fates) - np.searchsorted(np.sort(records.days), times)
    table = pd.DataFrame({"day": times + records.skipped, "at_risk": at_risk})
    table = table.merge(quantities(records.outcomes)[:count], how="cross")
    return table.assign(estimate=value.ravel(), low=low.ravel(), high=high.ravel())


def _curves(days: Ints, status: Ints, weights: Floats | None, count: int) -> tuple[Floats, Floats]:
    """Values and standard errors: a row for each time, survival and then a column a cause."""
    times = np.unique(np.append(days, 0))
    value, error = np.zeros((2, len(times), count))
    # statsmodels divides by zero where the last animal dies.
    with np.errstate(divide="ignore", invalid="ignore"):
        alive = SurvfuncRight(days, (status > 0).astype(float), freq_weights=weights)
        dead = CumIncidenceRight(days, status, freq_weights=weights)
    steps = np.searchsorted(alive.surv_times, times, side="right")
    value[:, 0] = np.append(1, alive.surv_prob)[steps]
    error[:, 0] = np.append(0, alive.surv_prob_se)[steps]
    for cause, incidence in enumerate(dead.cinc):
        value[1:, 1 + cause] = incidence
        if weights is None:
            error[1:, 1 + cause] = dead.cinc_se[cause]
    return value, error
