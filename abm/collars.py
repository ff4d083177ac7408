"""A collar study of the agents, made from their life histories."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scenario.arrays import Ints
from scenario.sections.mortality import WEEKS

ALIVE, LOST = "alive", "lost"
_YEAR = 365.25


@dataclass(frozen=True)
class Calendar:
    """Days since 1970. Week w is days 7(w - 1) + 1 to 7w; days 365 and 366 join week 52."""

    first_census: int  # as the scenario numbers it
    first_year: int  # as it is dated
    census_week: int

    def eve(self, census: ArrayLike, weeks_on: ArrayLike = 0) -> Ints:
        """The last day before the week that begins so many weeks after a census."""
        later, week = np.divmod(np.add(weeks_on, self.census_week - 1), WEEKS)
        year = np.asarray(census) - self.first_census + self.first_year + later - 1970
        new_year = year.astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
        return np.asarray(new_year + 7 * week - 1)


@dataclass(frozen=True)
class Study:
    collars: int
    min_age: int
    loss: float  # a year's chance, were no animal to die
    hidden: Mapping[str, float]


def collar_table(
    lives: pd.DataFrame, years: Ints, calendar: Calendar, study: Study, rng: np.random.Generator
) -> pd.DataFrame:
    """`lives` are one run's life histories, and `years` its censuses."""
    last_day = int(calendar.eve(years[-1]))
    lives = lives.assign(died=lives["died"].fillna(years[-1] + 1).astype(np.int64))
    lives = lives[lives["entered"] < lives["died"]]  # the rest were never counted
    death = _death_days(lives, int(years[-1]), calendar, rng)
    days = np.sort(rng.integers(calendar.eve(years[0]), last_day, study.collars))
    caught, start = _captures(lives, death, days, years, calendar, study.min_age, rng)
    lives, death = lives.iloc[caught], death[caught]

    cause = lives["cause"].fillna(ALIVE).to_numpy(dtype=object)
    hidden = rng.random(len(cause)) < [study.hidden.get(name, 0) for name in cause]
    end = np.minimum(death, last_day)
    lasts = rng.exponential(_YEAR, len(end)) / -np.log1p(-study.loss) if study.loss else np.inf
    # The time within the day settles a tie between loss and death, which favours neither.
    failed = start + lasts < end - rng.random(len(end)) * (death <= last_day)
    end = np.where(failed, start + np.ceil(lasts), end).astype(np.int64)
    return pd.DataFrame(
        {
            "id": lives["id"].to_numpy(),
            "start": start.astype("datetime64[D]"),
            "end": end.astype("datetime64[D]"),
            "fate": np.where(failed | hidden, LOST, cause),
            "true_fate": np.where(failed, LOST, cause),
        }
    )


def _death_days(
    lives: pd.DataFrame, last_census: int, calendar: Calendar, rng: np.random.Generator
) -> Ints:
    """A day of the death's week, or without one of its year; past the study for the living."""
    census, undated = lives["died"].to_numpy() - 1, lives["week"].isna().to_numpy()
    weeks_on = (lives["week"].fillna(0).to_numpy(np.int64) - calendar.census_week) % WEEKS
    eve = calendar.eve(census, np.where(undated, 0, weeks_on))
    span = calendar.eve(census, np.where(undated, WEEKS, weeks_on + 1)) - eve
    # Undated deaths follow one constant hazard, the one that gives the run's yearly mortality.
    animal_years = (np.minimum(census + 1, last_census) - lives["entered"]).sum()
    dying = max((census < last_census).sum(), 1) / (animal_years + 2)
    share = rng.random(len(lives))
    share = np.where(undated, np.log1p(-share * dying) / np.log1p(-dying), share)
    return np.asarray(eve + 1 + (share * span).astype(np.int64))


def _captures(
    lives: pd.DataFrame,
    death: Ints,
    days: Ints,
    years: Ints,
    calendar: Calendar,
    min_age: int,
    rng: np.random.Generator,
) -> tuple[Ints, Ints]:
    """Rows and days. Each day's catch is any uncollared animal that is alive that evening."""
    first = np.maximum(lives["entered"], lives["born"] + min_age)
    present_from, died = np.asarray(first), lives["died"].to_numpy()
    caught: dict[int, int] = {}
    for census, dates in zip(
        years, np.split(days, days.searchsorted(calendar.eve(years[1:]))), strict=True
    ):
        # The days ascend, so an animal passed over as dead is never wanted later in the year.
        queue = iter(rng.permutation(np.flatnonzero((present_from <= census) & (census < died))))
        for day in dates:
            row = next((row for row in queue if death[row] > day and row not in caught), None)
            if row is not None:
                caught[row] = day
    return np.fromiter(caught, np.int64), np.fromiter(caught.values(), np.int64)
