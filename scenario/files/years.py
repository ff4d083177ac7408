"""Years as field tables write them: 1998, 98, or the season 1998/99."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from scenario.arrays import Floats

CALENDAR_YEAR = r"(?:18|19|20|21)\d\d"
_SEASON = re.compile(r"'?(\d\d|\d{4}) ?[-/\u2013] ?'?(\d\d|\d{4})")
_LEAST_YEARS = 3  # fewer could be a record's own values


def first_year(text: str) -> int | None:
    """The year in which a season such as 1998/99 starts; None for any other text."""
    match = _SEASON.fullmatch(text)
    if match and (int(match[1]) + 1 - int(match[2])) % 10 ** min(map(len, match.groups())) == 0:
        return int(match[1])
    return None


def year_named(name: str) -> str | None:
    """The calendar year or season that a column's name is. R puts an X before a number."""
    name = name.removeprefix("X").replace(".", "/")
    return name if re.fullmatch(CALENDAR_YEAR, str(first_year(name) or name)) else None


def year_columns(row: Sequence[str]) -> list[int]:
    """Where a row names years in order, one to a column; empty if it does not."""
    named = {column: int(year[:4]) for column, cell in enumerate(row) if (year := year_named(cell))}
    steps = {np.sign(later - earlier) for earlier, later in pairwise(named.values())}
    return list(named) if len(named) >= _LEAST_YEARS and steps in ({1}, {-1}) else []


def with_centuries(years: Floats) -> Floats:
    """Two-digit years in full, where leaving them would break the series at a century's end.

    Others stay as they are: they may count the years of a study, and their steps are right.
    """
    known = years[~np.isnan(years)]
    short = (years >= 0) & (years < 100)
    if len(known) < 2 or not short.any():
        return years
    if (full := known[known >= 1800]).size:
        return np.where(short, years + 100 * np.round((np.median(full) - years) / 100), years)
    rising = np.sort(known)
    gaps, steps = np.diff(rising), np.diff(known)
    in_order = (steps >= 0).all() or (steps <= 0).all()
    # The series is cut at its widest gap, on a clock of 100 years.
    least = max(rising[0] + 100 - rising[-1], 50 if in_order else 10)
    if short.sum() < len(known) or gaps.max() <= least:
        return years
    return years + np.where(years > rising[gaps.argmax()], 1900, 2000)
