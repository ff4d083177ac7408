"""Fitting those spline models that were asked for and that the records can bear."""

import numpy as np
import pandas as pd

from estimate.collars import support
from estimate.collars.locations import Located
from estimate.collars.penalised import NotConverged
from estimate.collars.records import AnimalWeeks, Outcomes
from estimate.collars.wisconsin import fit_map, fit_season, fit_trend
from scenario.errors import notify

SMOOTHS = ("season", "trend", "map")


def fit_splines(
    smooths: list[str],
    weeks: AnimalWeeks,
    located: Located | None,
    outcomes: Outcomes,
    census_week: int,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Each model's table by name, and under "seasonal" the season's annual rates."""
    if smooths and (why := support.against_season(weeks, outcomes)):
        notify(f"no spline model is fitted: {why}")
        return {}
    fitted = {}
    for name in smooths:
        rng, why = np.random.default_rng([seed, SMOOTHS.index(name)]), None
        try:
            if name == "season":
                fitted[name], fitted["seasonal"] = fit_season(weeks, outcomes, census_week, rng)
            elif name == "trend" and not (why := support.against_trend(weeks)):
                fitted[name] = fit_trend(weeks, outcomes, rng)
            elif name == "map" and located is not None:
                why = support.against_season(located.weeks, outcomes)
                if not (why := why or support.against_map(located.places)):
                    fitted[name] = fit_map(located, outcomes, rng)
        except NotConverged as failure:
            why = f"the fit failed in {failure}"
        if why:
            notify(f"no {name} is fitted: {why}")
    counts = zip(outcomes.deaths, weeks.ends.sum(axis=0), strict=False)
    rare = [f"'{cause}' ({count:.0f})" for cause, count in counts if count < support.FEW_EVENTS]
    if fitted and rare:
        notify(f"too few deaths to show a pattern of their own in time or space: {', '.join(rare)}")
    return fitted
