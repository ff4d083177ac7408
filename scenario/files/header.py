"""Where a table lies among its titles, units, totals and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from scenario.arrays import Bools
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
from scenario.files.grid import HEAD_ROWS, Grid

_NOTE = re.compile(r"(sources?|notes?) ?:|[*#] [a-z]", re.IGNORECASE)


def split_header(grid: Grid, expect: Sequence[str]) -> tuple[list[str], pd.DataFrame]:
    """The columns' names ("" where there is none) and the records below them."""
    head = grid.head()
    number = _header_row(head, expect)
    names = head[number]
    if not any(map(is_word, names)):
        raise InputError(
            f"{grid.source}, row {number}: holds values, and no row names the columns; "
            "add a row of column names above it"
        )
    body = grid.cells.loc[number + 1 :]
    body = _without_margins(body[filled_rows(body)], grid.source, names)
    if body.empty:
        raise InputError(f"{grid.source}: has no records below the column names in row {number}")
    if grid.separator is not None:
        names = _aligned(names, int(grid.cells.iloc[number - 1].count()), body, grid)
    return names, body


def _filled(column: "pd.Series[str]") -> Bools:
    if isinstance(column.dtype, pd.StringDtype):
        return column.str.strip().ne("").to_numpy(dtype=bool, na_value=False)
    return np.array([clean(cell) != "" for cell in column], dtype=bool)


def filled_rows(body: pd.DataFrame) -> Bools:
    found = np.zeros(len(body), dtype=bool)
    for _, column in body.items():
        if found.all():
            break
        found |= _filled(column)
    return found


def _header_row(head: dict[int, list[str]], expect: Sequence[str]) -> int:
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


def _without_margins(body: pd.DataFrame, source: str, names: list[str]) -> pd.DataFrame:
    """The records without a row of units above them, or totals and notes below."""
    if body.empty:
        return body
    start, stop = 0, len(body)
    if is_units([clean(cell) for cell in body.iloc[0]]):
        notify(f"{source}, row {body.index[0]}: left out as a row of units")
        start = 1
    tail = Grid(source, body.iloc[max(start, stop - HEAD_ROWS) :]).head()
    for number in reversed(tail):
        cells = [cell for cell in tail[number] if cell]
        # A lone word could be an animal's name; a note is a phrase.
        note = len(cells) == 1 < sum(map(bool, names)) and " " in cells[0] and is_word(cells[0])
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
