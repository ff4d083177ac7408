"""Collar records ready for analysis, and the calendar they are counted on."""

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from scenario.arrays import Bools, Floats, Ints
from scenario.sections.mortality import WEEKS

Dates = NDArray[np.datetime64]

YEAR = 365.25
WEEK_DAYS = np.array([7.0] * (WEEKS - 1) + [YEAR - 7 * (WEEKS - 1)])
WEEK_MIDDLE = np.cumsum(WEEK_DAYS) - WEEK_DAYS / 2
_DAY = np.timedelta64(1, "D")

CENSORED = -1
HIDDEN = "hidden"


@dataclass(frozen=True)
class Outcomes:
    """The ways a record can end, other than by censoring: each known death, then collar loss."""

    deaths: tuple[str, ...]
    has_loss: bool = False
    lost_deaths: float = 0.0

    @property
    def count(self) -> int:
        return len(self.deaths) + self.has_loss

    @property
    def causes(self) -> tuple[str, ...]:
        """The causes of death, among them those hidden in collar loss."""
        hidden = self.has_loss and self.lost_deaths > 0 and HIDDEN not in self.deaths
        return (*self.deaths, HIDDEN) if hidden else self.deaths

    @property
    def lethal(self) -> Floats:
        """The share of each outcome (row) that is a death of each cause (column)."""
        shares = np.eye(self.count, len(self.causes))
        if self.has_loss and self.lost_deaths > 0:
            shares[-1] = self.lost_deaths * np.equal(self.causes, HIDDEN)
        return shares


class Followed(Protocol):
    """What a constant hazard is estimated from."""

    @property
    def outcomes(self) -> Outcomes: ...
    @property
    def ends(self) -> Floats: ...
    @property
    def exposure(self) -> float: ...


@dataclass(frozen=True)
class Records:
    """An animal is at risk from the day after `start` up to and including `end`."""

    start: Dates
    end: Dates
    outcome: Ints  # a row of `outcomes.lethal`, or CENSORED
    outcomes: Outcomes
    animal: NDArray[np.str_] | None = None
    index: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # places in their table
    skipped: int = 0  # days from collaring to `start`

    def __len__(self) -> int:
        return len(self.start)

    def only(self, rows: Bools) -> "Records":
        animal = None if self.animal is None else self.animal[rows]
        parts = {name: getattr(self, name)[rows] for name in ("start", "end", "outcome", "index")}
        return replace(self, animal=animal, **parts)

    def spells(self) -> "Records":
        """With a record that starts where its animal's last was censored joined to that one."""
        if self.animal is None:
            return self
        order = np.lexsort((self.start, self.animal))
        animal, start, end = self.animal[order], self.start[order], self.end[order]
        goes_on = (animal[:-1] == animal[1:]) & (animal[1:] != "") & (end[:-1] == start[1:])
        goes_on &= self.outcome[order][:-1] == CENSORED
        first, last = order[np.append(True, ~goes_on)], order[np.append(~goes_on, True)]
        start, kept = self.start.copy(), np.zeros(len(self), dtype=bool)
        start[last], kept[last] = self.start[first], True
        return replace(self, start=start).only(kept)

    def risk_sets(self, everyone: "Records") -> tuple[Floats, Floats]:
        """Animals at risk and deaths, on each day since collaring up to the last of `everyone`."""
        spells, size = self.spells(), everyone.spells().days.max() + 1
        ended = np.bincount(spells.days, minlength=size)
        deaths = np.bincount(spells.days, spells.ends @ self.outcomes.lethal.sum(axis=1), size)
        return ended[::-1].cumsum()[::-1].astype(float), deaths.astype(float)

    @property
    def animal_years(self) -> float:
        return float(self.days.sum() / YEAR)

    @property
    def exposure(self) -> float:
        return self.animal_years

    @property
    def days(self) -> Ints:
        return (self.end - self.start).astype(np.int64)

    @property
    def ends(self) -> Floats:
        """A row for each record, with 1 in the column of its outcome."""
        return np.equal.outer(self.outcome, np.arange(self.outcomes.count)).astype(float)


@dataclass(frozen=True)
class AnimalWeeks:
    """Records cut at the edges of calendar weeks, a row for each piece."""

    record: Ints
    year: Ints
    week: Ints  # from 0
    last_day: Dates
    days: Floats
    ends: Floats


def animal_weeks(records: Records) -> AnimalWeeks:
    first, last = _week_number(records.start + _DAY), _week_number(records.end)
    pieces = last - first + 1
    record = np.repeat(np.arange(len(first)), pieces)
    number = np.arange(len(record)) + (last + 1 - np.cumsum(pieces))[record]
    eve = np.maximum(_week_start(number) - _DAY, records.start[record])
    last_day = np.minimum(_week_start(number + 1) - _DAY, records.end[record])
    ends = records.ends[record] * (number == last[record])[:, None]
    days = (last_day - eve).astype(float)
    return AnimalWeeks(record, 1970 + number // WEEKS, number % WEEKS, last_day, days, ends)


def _week_number(dates: Dates) -> Ints:
    """Weeks since 1970, at 52 a year: days 365 and 366 belong to the last."""
    year = dates.astype("datetime64[Y]")
    week = np.minimum((dates - year).astype(np.int64) // 7, WEEKS - 1)
    return np.asarray(year.astype(np.int64) * WEEKS + week)


def _week_start(number: Ints) -> Dates:
    new_year = (number // WEEKS).astype("datetime64[Y]").astype("datetime64[D]")
    return np.asarray(new_year + 7 * (number % WEEKS) * _DAY)
