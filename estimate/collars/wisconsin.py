"""Hazards by season, year and place, after Stenglein, Wydeven and Van Deelen (2018).

A record ends with a complementary log-log hazard h, and an end has cause k with multinomial
probability p_k, so the hazard of cause k is h p_k. log h and each cause's logit are sums of
penalised splines. Intervals come from coefficients simulated from their approximate posterior.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import softmax

from estimate.collars import splines
from estimate.collars.annual import TAIL, annual_rates, event_counts, quantities
from estimate.collars.likelihoods import Causes, Endings
from estimate.collars.locations import Located
from estimate.collars.penalised import fit_smooth
from estimate.collars.records import WEEK_DAYS, WEEK_MIDDLE, YEAR, AnimalWeeks, Outcomes
from scenario.arrays import Floats
from scenario.sections.mortality import WEEKS

_DRAWS, _MAP_DRAWS = 4000, 1000
_MAP_CELLS = 30  # along the longer side
_MAP_REACH = 2  # cells from the nearest location


@dataclass(frozen=True)
class _Hazards:
    """Simulated coefficients[draw, predictor, column]; draw 0 is the estimate.

    Predictor 0 is the hazard of an end, the rest are the causes.
    """

    season: Floats  # the intercept and the season's columns, for each week
    coefficients: Floats

    def weekly(self) -> Floats:
        """Linear predictors[draw, predictor, week] without the second term."""
        return self.coefficients[..., : self.season.shape[1]] @ self.season.T

    def annual(self, columns: Floats, outcomes: Outcomes) -> Floats:
        """Rates[draw, row, quantity] for a calendar year at each row of the second term."""
        weekly = self.weekly()
        shifts = self.coefficients[..., self.season.shape[1] :] @ columns.T
        years = (_by_week(weekly + shifts[..., [row]]) for row in range(len(columns)))
        return np.stack([annual_rates(year, outcomes) for year in years], axis=1)


def fit_season(
    weeks: AnimalWeeks, outcomes: Outcomes, census_week: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Hazards for each calendar week, and annual rates for a year from `census_week`."""
    hazards = _by_week(_fit(weeks, None, np.empty((len(weeks.days), 0)), _DRAWS, rng).weekly())
    week = pd.DataFrame({"week": np.arange(1, WEEKS + 1)})
    week["animal_years"] = np.bincount(weeks.week, weeks.days, WEEKS) / YEAR
    # Per seven days, or the longer last week would show as a peak.
    rates = event_counts(hazards * (7 / WEEK_DAYS)[:, None], outcomes)
    season = _summary(week.merge(quantities(outcomes, "all_deaths"), how="cross"), rates)

    labels = quantities(outcomes).assign(events=event_counts(weeks.ends.sum(axis=0), outcomes))
    annual = annual_rates(np.roll(hazards, 1 - census_week, axis=1), outcomes)
    return season, _summary(labels, annual).assign(se=annual[1:].std(axis=0, ddof=1))


def fit_trend(weeks: AnimalWeeks, outcomes: Outcomes, rng: np.random.Generator) -> pd.DataFrame:
    """Annual rates for each calendar year, allowing for the seasons in which it was watched."""
    years, index = np.unique(weeks.year, return_inverse=True)
    term = splines.natural(years.astype(float))
    hazards = _fit(weeks, term, weeks.year[:, None].astype(float), _DRAWS, rng)
    table = pd.DataFrame({"year": years, "animal_years": np.bincount(index, weeks.days) / YEAR})
    rates = hazards.annual(term.columns(years.astype(float)), outcomes)
    return _summary(table.merge(quantities(outcomes), how="cross"), rates)


def fit_map(located: Located, outcomes: Outcomes, rng: np.random.Generator) -> pd.DataFrame:
    """Annual rates for an animal that spent a whole year in each cell of a grid.

    Cells far from every location are left off.
    """
    weeks, stretch = located.weeks, np.array([located.stretch, 1])
    places = located.places * stretch
    term = splines.thin_plate(places)
    hazards = _fit(weeks, term, places, _MAP_DRAWS, rng)
    cells, side = _grid(places)
    nearest = KDTree(cells).query(places)[1]
    table = pd.DataFrame(cells / stretch, columns=["x", "y"])
    table[["width", "height"]] = side / stretch
    table["animal_years"] = np.bincount(nearest, weeks.days, len(cells)) / YEAR
    rates = hazards.annual(term.columns(cells), outcomes)
    return _summary(table.merge(quantities(outcomes), how="cross"), rates)


def _grid(places: Floats) -> tuple[Floats, float]:
    """Centres of square cells near the places, and their side."""
    low, high = places.min(axis=0), places.max(axis=0)
    side = (high - low).max() / _MAP_CELLS
    counts = np.maximum(np.ceil((high - low) / side - 1e-9), 2)
    axes = (
        middle + side * (np.arange(count) - (count - 1) / 2)
        for middle, count in zip((low + high) / 2, counts, strict=True)
    )
    cells = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    return cells[KDTree(places).query(cells)[0] <= _MAP_REACH * side], side


def _fit(
    weeks: AnimalWeeks,
    second: splines.Term | None,
    covariate: Floats,
    draws: int,
    rng: np.random.Generator,
) -> _Hazards:
    # Animal-weeks that share their covariates pool into one binomial observation.
    frame = pd.DataFrame(np.column_stack([weeks.week, covariate, weeks.days, weeks.ends]))
    width = 1 + covariate.shape[1]
    pooled = frame.groupby(list(range(width)), as_index=False).sum().to_numpy()
    days, ends = pooled[:, width], pooled[:, width + 1 :]

    terms = [splines.cyclic(YEAR)]
    season = np.column_stack([np.ones(WEEKS), terms[0].columns(WEEK_MIDDLE)])
    design = season[pooled[:, 0].astype(int)]
    if second is not None:
        terms.append(second)
        at = pooled[:, 1] if width == 2 else pooled[:, 1:width]
        design = np.column_stack([design, second.columns(at)])

    ending = fit_smooth(Endings(days, ends.sum(axis=1)), design, terms).draws(draws, rng)
    seen, ended = ends.any(axis=0), ends.any(axis=1)
    causes = np.zeros((1 + draws, ends.shape[1], design.shape[1]))
    causes[:, ~seen, 0] = -1e6  # an outcome that never happened has no hazard
    if seen.sum() > 1:
        why = fit_smooth(Causes(ends[ended][:, seen]), design[ended], terms)
        causes[:, seen] = why.draws(draws, rng)
    return _Hazards(season, np.concatenate([ending, causes], axis=1))


def _by_week(eta: Floats) -> Floats:
    """Hazards[draw, week, outcome], each summed over its week."""
    hazards = np.exp(eta[:, :1]) * WEEK_DAYS * softmax(eta[:, 1:], axis=1)
    return np.asarray(hazards.swapaxes(1, 2))


def _summary(labels: pd.DataFrame, draws: Floats) -> pd.DataFrame:
    draws = draws.reshape(len(draws), -1)
    low, high = np.quantile(draws[1:], [TAIL, 1 - TAIL], axis=0)
    return labels.assign(estimate=draws[0], low=low, high=high)
