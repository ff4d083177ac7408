"""The tables that lie one under another on a sheet: joined if they match, or else told apart.

Every row that holds anything is a header, is a record, or is named in a notice.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenario.arrays import Ints
from scenario.errors import InputError, notify
from scenario.files.cells import (
    clean,
    count_named,
    holds_no_value,
    is_value,
    is_word,
    name_key,
)
from scenario.files.grid import HEAD_ROWS, Grid, filled_rows
from scenario.files.header import gives_units, header_row, records_under
from scenario.files.places import leave_out, name_range, name_rows, several_tables
from scenario.files.years import year_columns


@dataclass(frozen=True)
class _Block:
    """A header, and the filled rows down to the next."""

    header: int
    names: list[str]
    rows: Ints

    @property
    def keys(self) -> set[str]:
        return {name_key(name) for name in self.names if name}


def find_table(grid: Grid, expect: Sequence[str]) -> tuple[list[str], pd.DataFrame, list[int]]:
    """The columns' names ("" where there is none), the records, and the rows of other tables."""
    filled = grid.cells.index.to_numpy()[filled_rows(grid.cells)]
    main = header_row(grid, expect)
    headers = _headers(grid, main, filled)
    places = np.searchsorted(filled, list(headers))
    blocks = [
        _Block(number, names, rows[1:])
        for (number, names), rows in zip(headers.items(), np.split(filled, places)[1:], strict=True)
        if len(rows) > 1
    ]
    known = [*expect, *filter(None, headers[main])]
    blocks = [block for block in blocks if not _is_details(grid, block, known)]
    if not blocks:
        raise InputError(f"{grid.source}: has no records below the column names in row {main}")
    tables = _grouped(blocks, expect)
    chosen = _choose(grid, tables, expect)
    others = [block for table in tables if table is not chosen for block in table]
    for block in others:
        why = f"as another table, {_named(grid, block)}; --range chooses a table"
        leave_out(grid.source, [block.header, *block.rows], why)
    placed = np.concatenate([np.append(block.rows, block.header) for block in blocks])
    _report_strays(grid, filled[~np.isin(filled, placed)], chosen[0])
    parts = [records_under(grid, b.header, b.rows, last=b is blocks[-1]) for b in chosen]
    names, body = parts[0] if len(parts) == 1 else _joined(grid, chosen, parts)
    if body.empty:
        raise InputError(f"{grid.source}: has no records below the column names in row {main}")
    return names, body, [row for block in others for row in block.rows.tolist()]


def _headers(grid: Grid, main: int, filled: Ints) -> dict[int, list[str]]:
    """The main header, and every other row that names columns."""
    names = grid.lines([main])[main]
    wide = bool(year_columns(names))
    places = np.arange(len(filled)) if wide else _without_numbers(grid.cells, filled)
    near = np.unique(np.add.outer(places, [-1, 0, 1, 2]).clip(0, len(filled) - 1))
    lines = grid.lines(filled[near].tolist())
    headers, words = {main: names}, [name for name in names if name and not is_value(name)]
    for place in places:
        number = int(filled[place])
        row = lines.get(number, [])
        years = year_columns(row) if wide else []
        if number == main or gives_units(row, names) or sum(map(is_value, row)) > len(years):
            continue
        shared = count_named(row, words)
        apart = sum(map(bool, lines.get(number - 1, []))) < 2
        below = [lines.get(next_row, []) for next_row in filled[place + 1 : place + 3]]
        below = [line for line in below if not gives_units(line, row)]
        repeated = shared >= (min(2, len(words)) or 1)
        if repeated or ((apart or shared) and (years or (below and _heads(row, below[0])))):
            headers[number] = row
    return dict(sorted(headers.items()))


def _without_numbers(cells: pd.DataFrame, filled: Ints) -> Ints:
    """Positions in `filled` of the rows with no plain number or date: few, in a long file."""
    places = np.arange(len(filled))
    for _, column in cells.items():
        if not places.size:
            break
        text = column.iloc[filled[places] - cells.index[0]]
        if not isinstance(text.dtype, pd.StringDtype):
            text = text.map(clean).astype("string")
        plain = text.str.fullmatch(r"-?\d([\d.,:/ -]*\d)?").to_numpy(dtype=bool, na_value=False)
        places = places[~plain]
    return places


def _heads(row: list[str], below: list[str]) -> bool:
    """Whether the row is of distinct words, which stand over the values of the next."""
    words = [cell for cell in row if not holds_no_value(cell)]
    over = [
        not holds_no_value(top) for top, cell in zip(row, below, strict=False) if is_value(cell)
    ]
    return len(set(words)) == len(words) > 1 and any(over) and 2 * sum(over) >= len(over)


def _is_details(grid: Grid, block: _Block, known: Sequence[str]) -> bool:
    """Whether a block is an export's details: one record, or pairs such as "Date:, 2020-01-05"."""
    if count_named(block.names, known):
        return False
    rows = [block.names, *grid.lines(block.rows[:HEAD_ROWS].tolist()).values()]
    rows = [[cell for cell in row if cell] for row in rows]
    return len(block.rows) == 1 or all(len(row) <= 2 and is_word(row[0]) for row in rows)


def _grouped(blocks: list[_Block], expect: Sequence[str]) -> list[list[_Block]]:
    """Blocks match if one has all the other's columns, or both have the same ones asked for."""
    asked = {name_key(name) for name in expect}

    def match(one: set[str], other: set[str]) -> bool:
        alike = one & asked == other & asked and len(one & asked) > 1
        return one <= other or other <= one or alike

    tables: list[list[_Block]] = []
    for block in blocks:
        if table := next((each for each in tables if match(each[0].keys, block.keys)), None):
            table.append(block)
        else:
            tables.append([block])
    return tables


def _choose(grid: Grid, tables: list[list[_Block]], expect: Sequence[str]) -> list[_Block]:
    # One name, such as "year", is too little to go by.
    fitting = [t for t in tables if any(count_named(block.names, expect) > 1 for block in t)]
    if len(fitting or tables) > 1:
        raise several_tables(grid.source, [_named(grid, *table) for table in tables])
    return (fitting or tables)[0]


def _named(grid: Grid, *blocks: _Block) -> str:
    rows = [row for block in blocks for row in (block.header, *block.rows.tolist())]
    lines = grid.lines(rows[:HEAD_ROWS] + rows[HEAD_ROWS:][-HEAD_ROWS:])
    while len(lines) > 2 and sum(map(bool, lines[max(lines)])) == 1:  # the next table's title
        del lines[max(lines)]
    return name_range(lines)


def _report_strays(grid: Grid, rows: Ints, table: _Block) -> None:
    """Rows under no header are titles and details, unless they have the shape of the records."""

    def shape(row: list[str]) -> list[int]:
        return [column for column, cell in enumerate(row) if is_value(cell)]

    shapes = [shape(row) for row in grid.lines(table.rows[:3].tolist()).values()]
    for number, row in grid.lines(rows.tolist()).items():
        if len(shape(row)) > 1 and shape(row) in shapes and not year_columns(row):
            raise InputError(
                f"{grid.source}, row {number}: looks like a record, but is not under the column "
                f"names in row {table.header}; move it there, or choose the table with --range"
            )
    leave_out(grid.source, rows.tolist(), "as a title or remark")


def _joined(
    grid: Grid, blocks: list[_Block], parts: list[tuple[list[str], pd.DataFrame]]
) -> tuple[list[str], pd.DataFrame]:
    """The parts' records, with their columns matched by name."""
    positions: dict[tuple[str, int], int] = {}
    names: list[str] = []
    bodies = []
    for own, body in parts:
        seen: Counter[str] = Counter()
        columns = []
        for name in own:
            seen[key := name_key(name)] += 1
            if (key, seen[key]) not in positions:
                positions[key, seen[key]] = len(names)
                names.append(name)
            columns.append(positions[key, seen[key]])
        bodies.append(body.set_axis(columns, axis=1))
    everywhere = set.intersection(*(block.keys for block in blocks))
    partial = ", ".join(f"'{name}'" for name in names if name and name_key(name) not in everywhere)
    notify(
        f"{grid.source}, {name_rows(block.header for block in blocks)}: the tables under these "
        "headers are joined" + (f"; only some have {partial}" if partial else "")
    )
    joined = pd.concat(bodies).reindex(columns=range(len(names)))
    return names, joined.astype(grid.cells.dtypes.iloc[0])
