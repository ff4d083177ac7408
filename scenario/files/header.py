"""Where a table lies among its titles, units, totals and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from scenario.arrays import Ints
from scenario.errors import InputError, notify
from scenario.files.cells import (
    clean,
    count_named,
    extent,
    is_total,
    is_units,
    is_value,
    is_word,
    quoted,
)
from scenario.files.grid import HEAD_ROWS, Grid, filled_rows
from scenario.files.years import year_columns

_NOTE = re.compile(r"(sources?|notes?) ?:|[*#] [a-z]", re.IGNORECASE)


def header_row(grid: Grid, expect: Sequence[str]) -> int:
    """The number of the row that is likeliest to name the columns."""
    head = grid.head()
    if number := _row_of_years(head):
        return number
    number = _row_of_words(head, expect)
    if not any(map(is_word, head[number])):
        raise InputError(
            f"{grid.source}, row {number}: holds values, and no row names the columns; "
            "add a row of column names above it"
        )
    return number


def records_under(
    grid: Grid, header: int, rows: Ints, *, last: bool
) -> tuple[list[str], pd.DataFrame]:
    """The columns' names and the records among `rows`. Unless `last`, another header follows."""
    names = grid.lines([header])[header]
    body = _without_margins(grid.cells.loc[rows], grid.source, names, last)
    if grid.separator is not None and not body.empty:
        names = _aligned(names, int(grid.cells.loc[header].notna().to_numpy().sum()), body, grid)
    if (years := year_columns(names)) and years[0] > 0 and not any(names[: years[0]]):
        names[years[0] - 1] = "population"  # the corner above the rows' labels
    return names, body


def gives_units(row: list[str], names: list[str]) -> bool:
    """Whether the row is of units, apart from names that a merged cell brings down into it."""
    return is_units([cell for cell, name in zip(row, names, strict=False) if cell != name])


def _row_of_years(head: dict[int, list[str]]) -> int | None:
    """The first row that names years across the columns, unless it is under names of their own."""
    for number, row in head.items():
        if columns := year_columns(row):
            above = (head[earlier] for earlier in head if earlier < number)
            named = any(all(is_word(line[column]) for column in columns) for line in above)
            return None if named or number == max(head) else number
    return None


def _row_of_words(head: dict[int, list[str]], expect: Sequence[str]) -> int:
    extents = Counter(map(extent, head.values()))
    width = max(extents, key=lambda length: (extents[length], length))
    usual_words = np.median([sum(map(is_word, row)) for row in head.values()])

    def merit(number: int) -> tuple[int, bool, int, bool]:
        row, below = head[number], head.get(number + 1, [])
        # A title with commas in it can have more cells than the table has columns.
        words = len({cell for cell in row[:width] if is_word(cell)})
        leads = any(map(is_value, below)) or is_units(below)
        plain = not is_units(row) and words >= min(usual_words, width) / 2
        return count_named(row, expect), plain, words - sum(map(is_value, row)), leads

    # Once three full rows of values have gone by, the header is behind us.
    candidates: list[int] = []
    records = 0
    for number, row in head.items():
        candidates.append(number)
        records += width > 2 and sum(map(bool, row)) >= width and any(map(is_value, row))
        if records == 3:
            break
    if not any(any(map(is_value, row)) for row in head.values()):
        return max(head, key=lambda number: (merit(number)[0], sum(map(bool, head[number]))))
    return max([*candidates, *(n for n in head if count_named(head[n], expect))], key=merit)


def _without_margins(body: pd.DataFrame, source: str, names: list[str], last: bool) -> pd.DataFrame:
    """The records without a row of units above them, or totals and notes below."""
    start, stop = 0, len(body)
    if gives_units([clean(cell) for cell in body.iloc[0]], names):
        notify(f"{source}, row {body.index[0]}: left out as a row of units")
        start = 1
    tail = Grid(source, body.iloc[max(start, stop - HEAD_ROWS) :]).head()
    for number in reversed(body.index[start:][-HEAD_ROWS:]):
        if not (cells := [cell for cell in tail.get(number, ()) if cell]):
            break
        # A lone word could be an animal's name; a note is a phrase, or the next table's title.
        phrase = " " in cells[0] and is_word(cells[0])
        title = not last and (is_word(cells[0]) or number - 1 not in tail)
        note = len(cells) == 1 < sum(map(bool, names)) and (phrase or title)
        note = note or bool(_NOTE.match(cells[0]))
        if not (note or (is_total(cells[0]) and not any(map(is_word, cells[1:])))):
            break
        kind = "note" if note else "summary"
        notify(f"{source}, row {number}: {quoted(cells[0])} is left out as a {kind}")
        stop -= 1
    return body.iloc[start:stop]


def _aligned(names: list[str], length: int, body: pd.DataFrame, grid: Grid) -> list[str]:
    """The names over their own columns, given that the header has `length` cells."""
    lengths = body.notna().to_numpy().sum(axis=1)
    extra = filled_rows(body.iloc[:, length:])
    # R's write.table gives the column of row names no header cell.
    if grid.separator != "," and extra.all() and (lengths == length + 1).all():
        first = body.iloc[:, 0]
        if first.is_unique and (first.iloc[0] == "1" or is_word(clean(first.iloc[0]))):
            return ["", *names[:-1]]
    short = lengths < extent(names)
    uneven = extra | short if grid.separator == " " else extra
    if uneven.any():
        index = int(uneven.argmax())
        raise InputError(
            f"{grid.source}, row {body.index[index]}: has {lengths[index]} cells under {length} "
            f"column names; put quotes round any cell that holds {grid.separator!r}, and write NA "
            "for a missing one"
        )
    if short.any():
        notify(
            f"{grid.source}, row {body.index[int(short.argmax())]}: has fewer cells than there are "
            f"columns (rows like it: {short.sum()}); the last are taken as missing"
        )
    return names
