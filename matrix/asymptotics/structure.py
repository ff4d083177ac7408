"""The structure at which a population of a given size keeps its shape, when rates answer to it."""

from dataclasses import replace

import numpy as np

from matrix.forecasts.projection import advance
from matrix.theory import Theory
from matrix.years import mean_years
from scenario.arrays import Floats
from scenario.resolve.life_cycle import LifeCycle

_MOST_YEARS, _SETTLED, _NEARLY, _TRACE = 3000, 1e-13, 1e-6, 1e-15


def left_alone(life: LifeCycle) -> LifeCycle:
    """With nothing put in or carried about, and with covariates at their centre."""
    environment = replace(life.environment.known, covariates=())
    nothing = {"releases": np.zeros((1, len(life.types))), "supplies": life.supplies[:0]}
    return replace(life, environment=environment, translocations=(), **nothing)  # type: ignore[arg-type]


def stable_at(life: LifeCycle, totals: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """The counts [row, type] and their growth, for each total [row] and harvest `rates`.

    The year is projected and scaled back to the total until nothing changes. Half steps settle
    where whole ones would cycle. Growth is NaN where that fails, or a formula gives no number.
    """
    theory = Theory(left_alone(life), stops="never")
    years, start = mean_years(theory.life.environment), life.founders.mean + 1
    shares, growth = np.tile(start / start.sum(), (len(totals), 1)), np.zeros(len(totals))
    moving, change = np.arange(len(totals)), np.zeros(len(totals))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_YEARS):
            now, size = shares[moving], totals[moving, None]
            after = advance(theory, 0, years, now * size, rates)[0] / size
            growth[moving] = after.sum(axis=1)
            after = np.maximum(after + now * np.maximum(growth[moving, None], _NEARLY) / 2, _TRACE)
            shares[moving] = after / after.sum(axis=1, keepdims=True)
            change[moving] = np.abs(shares[moving] - now).sum(axis=1)
            if not len(moving := moving[change[moving] > _SETTLED]):
                break
    return shares * totals[:, None], np.where(change < _NEARLY, growth, np.nan)
