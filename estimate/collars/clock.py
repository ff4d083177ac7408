"""How a collar table tells the time: by dates, or by the days or weeks of a study."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimate.collars.records import YEAR, Dates
from scenario.arrays import Bools, Floats
from scenario.errors import InputError
from scenario.files.dates import parse_dates
from scenario.files.numbers import NumberStyle
from scenario.files.table import Table

UNIT_DAYS = {"day": 1, "week": 7, "month": YEAR / 12}
_MOST_DAYS = 1e6


@dataclass(frozen=True)
class Clock:
    """Study times are held as days since 1970, so their place in the calendar means nothing."""

    date_order: str | None = None
    unit: str | None = None

    def read(self, table: Table, name: str) -> Dates:
        """A column's days, without the time of day."""
        if self.unit is None:
            return table.dates(name, order=self.date_order).to_numpy().astype("datetime64[D]")
        days = np.asarray(table.numbers(name), dtype=float) * UNIT_DAYS[self.unit]
        for index in np.flatnonzero(_unfit(days)):
            raise InputError(f"{table.place(index, name)}: {_no_day(days[index])}")
        return np.asarray(np.round(days).astype("datetime64[D]"))

    def study_end(self, given: str | float | dt.date | None) -> np.datetime64 | None:
        if given is None:
            return None
        cell = pd.Series([given], dtype=object)
        if self.unit is None:
            days = parse_dates(cell, self.date_order, (), lambda _: "--study-end")
        else:
            counted = NumberStyle(".", None, ()).parse(cell, lambda _: "--study-end")
            if _unfit(counted := counted * UNIT_DAYS[self.unit]).any():
                raise InputError(f"--study-end: {_no_day(counted[0])}")
            days = np.round(counted).astype("datetime64[D]")
        day: np.datetime64 = days.astype("datetime64[D]")[0]
        if np.isnat(day):
            raise InputError(f"--study-end is '{given}'; write it as the table writes an end")
        return day

    def show(self, day: np.datetime64) -> str:
        if self.unit is None:
            return str(day)
        return f"{self.unit} {day.astype(np.int64) / UNIT_DAYS[self.unit]:g}"


def check_unit(unit: str | None) -> str | None:
    if unit is not None and (unit := unit.lower().removesuffix("s")) not in UNIT_DAYS:
        raise InputError(f"--time-unit is '{unit}'; give day or week, or for totals month")
    return unit


def _unfit(days: Floats) -> Bools:
    # Weeks saved to two decimals, as 1.43, miss their day by up to 0.035.
    return np.asarray((np.abs(days - np.round(days)) > 0.04) | (np.abs(days) > _MOST_DAYS))


def _no_day(days: float) -> str:
    return f"comes to {days:g} days; give times that are whole days, below {_MOST_DAYS:,.0f}"
