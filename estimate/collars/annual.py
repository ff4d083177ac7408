"""From hazards to a year's survival and mortality, and the constant-hazard estimate."""

import numpy as np
import pandas as pd
from scipy.special import exprel, ndtri

from estimate.collars.records import Followed, Outcomes
from scenario.arrays import Floats

TAIL = 0.025
Z = float(ndtri(1 - TAIL))


def quantities(outcomes: Outcomes, overall: str = "survival") -> pd.DataFrame:
    """Labels for the last axis of `annual_rates`."""
    rows = [(overall, "all"), *(("mortality", cause) for cause in outcomes.causes)]
    rows += [("collar_loss", "lost")] * outcomes.has_loss
    return pd.DataFrame(rows, columns=["quantity", "cause"])


def annual_rates(hazards: Floats, outcomes: Outcomes) -> Floats:
    """Survival, mortality by cause and collar loss, from hazards[..., step of the year, outcome].

    In each step the causes share its deaths in proportion to their hazards, so survival and the
    mortalities sum to 1. Collar loss is 1 - exp(-hazard): a year's risk were no animal to die.
    """
    by_cause = hazards @ outcomes.lethal
    total = by_cause.sum(axis=-1, keepdims=True)
    at_risk = np.exp(total - total.cumsum(axis=-2)) * exprel(-total)
    loss = -np.expm1(-hazards[..., len(outcomes.deaths) :].sum(axis=-2))
    survival = np.exp(-total.sum(axis=-2))
    return np.concatenate([survival, (at_risk * by_cause).sum(axis=-2), loss], axis=-1)


def event_counts(ends: Floats, outcomes: Outcomes) -> Floats:
    """The events behind each of `quantities`, from ends[..., outcome]."""
    deaths = ends @ outcomes.lethal
    parts = [deaths.sum(axis=-1, keepdims=True), deaths, ends[..., len(outcomes.deaths) :]]
    return np.concatenate(parts, axis=-1)


def constant_hazard(records: Followed) -> pd.DataFrame:
    """Annual rates if each hazard is constant: events / animal-years (Heisey and Fuller 1985).

    Intervals are by the delta method on log(-log(1 - risk)), which for survival is the usual
    interval for a log rate. With no event, the limit is the exact one for a Poisson count of 0.
    """
    outcomes, years = records.outcomes, records.exposure
    ends = records.ends.sum(axis=0)
    events = event_counts(ends, outcomes)

    def cumulative(hazards: Floats) -> Floats:
        """-log(1 - risk) for each quantity."""
        rates = annual_rates(hazards[..., None, :], outcomes)
        totals = event_counts(hazards, outcomes)
        # A cause's 1 - risk is summed from the rest, which keeps its digits as survival nears 0.
        causes = slice(1, 1 + len(outcomes.causes))
        rest = rates[..., :1] + rates[..., causes] @ (1 - np.eye(len(outcomes.causes)))
        totals[..., causes] = -np.log(np.maximum(rest, np.finfo(float).tiny))
        return totals

    step = 1e-5
    nudges = step * np.diag(np.sqrt(ends)) / years  # in standard errors
    value = cumulative(ends / years)
    slopes = (cumulative(ends / years + nudges) - cumulative(ends / years - nudges)) / (2 * step)
    error = np.sqrt((slopes**2).sum(axis=0))
    seen = (events > 0) & (value > 0)
    factor = np.exp(Z * np.divide(error, value, out=np.zeros_like(value), where=seen))
    high = np.where(seen, value * factor, -np.log(TAIL) / years)
    risk = -np.expm1(-np.stack([np.abs(value), np.abs(value) / factor, high]))
    risk[:, 0] = 1 - risk[[0, 2, 1], 0]
    se = np.where(seen, np.exp(-value) * error, np.nan)
    table = quantities(outcomes).assign(events=events, estimate=risk[0], low=risk[1], high=risk[2])
    return table.assign(se=se)
