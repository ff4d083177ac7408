"""Dates in their common spellings. Day or month first is settled by the data, never guessed."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenario.errors import InputError, notify
from scenario.files.cells import CLOCK, clean, holds_no_value, quoted

ORDERS = ("dmy", "mdy", "ymd")

# Not calendar.month_name, which follows the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_PARTS = re.compile(
    r"(\d{1,4}(?!\d)|[a-z]{3,9}(?![a-z]))[-/.,\s]*"
    r"(\d{1,2}(?!\d)|[a-z]{3,9})[-/.,\s]*(\d{1,4})\.?"
)
# Five digits span 1927 to 2173, and cannot be taken for a year.
_SERIAL = re.compile(r"[1-9]\d{4}([.,]\d+)?")
EPOCH = dt.datetime(1899, 12, 30)  # of day numbers, unless a workbook says 1904


def parse_dates(
    cells: "pd.Series[Any]",
    order: str | None,
    sample: Sequence[str],
    place: Callable[[int], str],
    epoch: dt.datetime = EPOCH,
) -> NDArray[np.datetime64]:
    """The cells as local clock times, NaT where missing.

    `sample` holds text from the table's other columns, which may show the order of day and month.
    """
    if order not in (None, *ORDERS):
        raise InputError(f"--date-order is '{order}'; give dmy, mdy or ymd")
    codes, distinct = pd.factorize(cells)

    def where(code: int) -> str:
        return f"{place(int(np.argmax(codes == code)))}: {quoted(distinct[code])}"

    dates = np.full(len(distinct) + 1, "NaT", dtype="datetime64[us]")  # the last serves code -1
    open_to_order: dict[int, dict[str, dt.datetime]] = {}
    serials = []
    for code, cell in enumerate(distinct):
        text = clean(cell)
        if isinstance(cell, dt.date):
            dates[code] = cell.replace(tzinfo=None) if isinstance(cell, dt.datetime) else cell
        elif _SERIAL.fullmatch(text):
            dates[code] = epoch + dt.timedelta(days=float(text.replace(",", ".")))
            serials.append(code)
        elif readings := _readings(text, order):
            open_to_order[code] = readings
        elif not holds_no_value(text):
            counted = ", or for days or weeks of a study give --time-unit" * text.isdigit()
            raise InputError(f"{where(code)} is not a date; write it like 2019-03-14{counted}")
    if serials:
        day = dates[serials[0]].astype("datetime64[D]")
        notify(f"{where(serials[0])} is read as a spreadsheet's day number, {day}")
    if open_to_order:
        chosen = _settle_order(open_to_order, order, sample, where)
        for code, readings in open_to_order.items():
            dates[code] = readings[chosen]
        # Where its locale has the other order, a spreadsheet converts just the days up to 12.
        typed = [cell.day for cell in distinct if isinstance(cell, dt.date)]
        if len(typed) > 2 and max(typed) <= 12 and all(len(r) == 1 for r in open_to_order.values()):
            notify(
                f"{where(min(open_to_order))} is text among true dates, none of them past the "
                "12th; check that the spreadsheet has not swapped their days and months"
            )
    return dates[codes]


def _settle_order(
    cells: dict[int, dict[str, dt.datetime]],
    order: str | None,
    sample: Sequence[str],
    where: Callable[[int], str],
) -> str:
    possible = {order} if order else set(ORDERS)
    for code, readings in cells.items():
        if not possible & readings.keys():
            reason = "that --date-order gives" if order else "of the dates above it"
            raise InputError(
                f"{where(code)} is not a date in the order {reason} "
                f"({' or '.join(sorted(possible))}); correct the cell, or see --date-order"
            )
        possible &= readings.keys()
    if len(possible) > 1:
        possible = possible & _orders_fitting(sample) or possible
    for code, readings in cells.items():
        days = {name: readings[name] for name in ORDERS if name in possible}
        if len(set(days.values())) > 1:
            choices = " or ".join(f"{day:%Y-%m-%d} ({name})" for name, day in days.items())
            raise InputError(f"{where(code)} could be {choices}; say which with --date-order")
    return min(possible)


def _orders_fitting(texts: Iterable[str]) -> set[str]:
    return set(ORDERS).intersection(*filter(None, (_readings(text, None) for text in texts)))


def _readings(text: str, stated: str | None) -> dict[str, dt.datetime]:
    """The moment that the text names under each order in which it names one."""
    if len(text) > 60:
        return {}
    hour = minute = second = 0
    if clock := CLOCK.search(text):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4].lower() == "p")
        text = text[: clock.start()]
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text).lower())
    match = re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)", text) or _PARTS.fullmatch(text)
    if not match:
        return {}
    readings = {}
    for order in ORDERS:
        part = dict(zip(_layout(match, order, stated), match.groups(), strict=False))
        try:
            day = _year(part["y"]), _month(part["m"]), int(part["d"])
            readings[order] = dt.datetime(*day, hour, minute, second)
        except (KeyError, ValueError):
            continue
    return readings


def _layout(match: re.Match[str], order: str, stated: str | None) -> str:
    """The order of a date's parts: its own where its spelling fixes one, "" if none fits."""
    first, middle, last = match.groups()
    if first.isalpha():
        return "mdy"
    if len(first) == 4:
        return "ymd"
    if middle.isalpha():
        return "ymd" if stated == "ymd" and len(last) < 4 else "dmy"
    # Unasked, a two-digit year comes first only in the manner of ISO: 19-03-14.
    if order == "ymd" and stated is None and "-" not in match[0]:
        return ""
    return order


def _year(digits: str) -> int:
    if len(digits) == 2:
        # Field records lie in the past.
        return int(digits) + (2000 if int(digits) <= dt.date.today().year % 100 + 1 else 1900)
    if int(digits) < 1000:
        raise ValueError(digits)
    return int(digits)


def _month(part: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(part))
    return next(named, 0) or int(part)
