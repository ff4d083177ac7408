"""Whether the records can bear each spline model. Each function says why not, or gives None."""

import numpy as np

from estimate.collars.records import AnimalWeeks, Outcomes
from scenario.arrays import Floats
from scenario.sections.mortality import WEEKS

FEW_EVENTS = 10
_MIN_YEARS, _MIN_PLACES = 3, 10
_MAX_UNWATCHED_WEEKS = 4


def unwatched(weeks: AnimalWeeks) -> str | None:
    missing = WEEKS - len(np.unique(weeks.week))
    if missing > _MAX_UNWATCHED_WEEKS:
        return f"no animal was followed in {missing} of the year's {WEEKS} weeks"
    return None


def against_season(weeks: AnimalWeeks, outcomes: Outcomes) -> str | None:
    deaths = weeks.ends.sum(axis=0) @ outcomes.lethal.any(axis=1)
    if deaths < FEW_EVENTS:
        return f"it takes {FEW_EVENTS} deaths, and the records hold {deaths:.0f}"
    return unwatched(weeks)


def against_trend(weeks: AnimalWeeks) -> str | None:
    years = len(np.unique(weeks.year))
    if years < _MIN_YEARS:
        return f"it takes {_MIN_YEARS} calendar years, and the records hold {years}"
    return None


def against_map(places: Floats) -> str | None:
    places = np.unique(places, axis=0)
    if len(places) < _MIN_PLACES:
        return f"it takes {_MIN_PLACES} distinct locations, and the records hold {len(places)}"
    long, short = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    return "the locations lie along one line" if short < 1e-3 * long else None
