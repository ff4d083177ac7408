"""Weekly hazards that give each cause of death its stated yearly toll."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError
from scenario.sections.mortality import (
    CROWDING,
    HARVEST,
    JOURNEY,
    OLD_AGE,
    UNATTRIBUTED,
    WEEKS,
    Cause,
    Mortality,
)


@dataclass(frozen=True)
class Causes:
    names: tuple[str, ...]
    annual: Floats  # [site, cause]
    hazards: Floats  # [site, cause, weeks since the census]
    weeks: Ints  # the calendar week of each column
    applies: Bools  # [type]


def causes_of(sites: Sequence[Mortality | None], applies: Bools, journeys: bool) -> Causes:
    if (mortality := sites[0]) is None:
        none = np.zeros((len(sites), 0, WEEKS))
        return Causes((), none[..., 0], none, np.arange(1, WEEKS + 1), applies)
    names = tuple(cause.name for cause in mortality.cause)
    for name in {HARVEST, CROWDING, OLD_AGE, UNATTRIBUTED, *[JOURNEY] * journeys}.intersection(
        names
    ):
        raise InputError(
            f"mortality.cause.{name}: life histories use this name for other deaths; rename it"
        )
    weeks = np.roll(np.arange(1, WEEKS + 1), 1 - mortality.census_week)
    causes = [site.cause for site in sites if site]
    annual = np.array([[cause.annual for cause in each] for each in causes])
    hazards = {
        each: _scaled(np.array([_season(cause)[weeks - 1] for cause in each]), tolls)
        for each, tolls in dict(zip(causes, annual, strict=True)).items()
    }
    return Causes(names, annual, np.array([hazards[each] for each in causes]), weeks, applies)


def incidence(hazards: Floats) -> Floats:
    """[cause, week]: the chance of dying of that cause in that week."""
    total = hazards.sum(axis=0)
    dying = np.exp(total - np.cumsum(total)) * -np.expm1(-total)
    return np.asarray(hazards * dying / np.where(total > 0, total, 1))


def _season(cause: Cause) -> Floats:
    weights = np.array(cause.weekly or [1.0] * WEEKS)
    if cause.peak_week and cause.peak_ratio:
        angle = 2 * np.pi * (np.arange(1, WEEKS + 1) - cause.peak_week) / WEEKS
        weights = cause.peak_ratio ** (np.cos(angle) / 2)
    return np.asarray(weights / weights.sum())


def _scaled(seasons: Floats, annual: Floats) -> Floats:
    # A cause that strikes late finds fewer animals, so the scales are solved for together.
    from scipy.optimize import root

    acting = annual > 0

    def misfit(log_scale: Floats) -> Floats:
        tolls = incidence(seasons[acting] * np.exp(log_scale)[:, None]).sum(axis=1)
        return np.asarray(np.log(tolls / annual[acting]))

    guess = annual[acting] / annual.sum() * -np.log1p(-annual.sum())
    solution = root(misfit, np.log(guess), tol=1e-13).x
    if not np.abs(misfit(solution)).max() < 1e-9:
        raise InputError("mortality: no weekly hazards were found that give these yearly tolls")
    hazards = np.zeros_like(seasons)
    hazards[acting] = seasons[acting] * np.exp(solution)[:, None]
    return hazards
