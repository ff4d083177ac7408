"""The structure at which a population of a given size keeps its shape, when rates answer to it."""

from dataclasses import replace

import numpy as np

from matrix.forecasts.projection import advance
from matrix.theory import Theory
from matrix.year import fates
from matrix.years import Years
from scenario.arrays import Floats
from scenario.resolve.life_cycle import LifeCycle

_MOST_STEPS, _SETTLED, _NEARLY, _TRACE = 60, 1e-11, 1e-6, 1e-14
_CELLS = 2_000_000  # of the matrices that are solved at once


def left_alone(life: LifeCycle) -> Theory:
    """Return the theory without releases or translocations, and with covariates at their centre."""
    environment = replace(life.environment.known, covariates=())
    alone = replace(life, environment=environment, translocations=(), supplies=life.supplies[:0])
    none = np.zeros((1, len(life.types)), dtype=np.int64)
    return Theory(replace(alone, releases=none), stops="never")


def stable_at(theory: Theory, totals: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Return the counts [row, type] and their growth, for each total under these harvest rates.

    Growth is NaN where no structure is found, or a formula gives no number.
    """
    size, years = len(theory.life.types), theory.average_years
    parts = np.array_split(totals, -(-len(totals) * size * (size + len(years.weights)) // _CELLS))
    with np.errstate(all="ignore"):
        found = [_settled(theory, years, part[:, None], rates) for part in parts if len(part)]
    counts, growth = map(np.concatenate, zip(*found, strict=True))
    return counts, growth


def _settled(theory: Theory, years: Years, totals: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """A step that overshoots, as the rates answer to the new structure, is halved from then on."""
    start, rows = theory.life.founders.mean + 1, len(totals)
    shares, moving = np.tile(start / start.sum(), (rows, 1)), np.arange(rows)
    last, stride = np.zeros(shares.shape), np.ones((rows, 1))
    growth, misfit = np.zeros((2, rows))
    for _ in range(_MOST_STEPS):
        now, counts = shares[moving], shares[moving] * totals[moving]
        after = advance(theory, 0, years, counts, rates)[0] / totals[moving]
        growth[moving] = after.sum(axis=1)
        misfit[moving] = np.abs(after - growth[moving, None] * now).sum(axis=1)
        if not (unsettled := misfit[moving] > _SETTLED).any():
            break
        moving = moving[unsettled]
        now, counts, after = now[unsettled], counts[unsettled], after[unsettled]
        year = fates(
            theory, 0, theory.life.environment.calm(), counts, literal=True, rule_rates=rates
        )
        step = _nearer_the_stable(np.add(*year.matrices()), now, after) - now
        before = last[moving]
        overshot = np.vecdot(step, before) < -np.vecdot(before, before) / 2
        stride[moving[overshot]] /= 2
        shares[moving], last[moving] = now + stride[moving] * step, step
    return shares * totals, np.where(misfit < _NEARLY, growth, np.nan)


def _nearer_the_stable(matrix: Floats, now: Floats, after: Floats) -> Floats:
    """Take a step of inverse iteration, shifted to just above the fastest class's growth.

    Projecting would take thousands of years where some animals are very long-lived. The matrix
    is of one kind of year and has no ceiling, so its rows are first fitted to give `after`.
    """
    matrix = np.nan_to_num(matrix)
    own = (matrix @ now[..., None])[..., 0]
    fits = (own > 0) & (after >= 0)
    matrix = matrix * np.where(fits, after / own, 1)[..., None]
    matrix = matrix + np.where(fits, 0, after - own)[..., None]
    shift = np.maximum((after / now).max(axis=1), 0) * (1 + 1e-12) + 1e-12
    system = shift[:, None, None] * np.eye(now.shape[1]) - matrix
    nearer = np.abs(np.linalg.solve(system, now[..., None])[..., 0])
    nearer = np.maximum(nearer / nearer.sum(axis=1, keepdims=True), _TRACE)
    return np.asarray(nearer / nearer.sum(axis=1, keepdims=True))
