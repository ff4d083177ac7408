"""The one reader of tables: counts, collars and runs, from CSV, TSV, xlsx or Parquet."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from scenario.arrays import Ints
from scenario.errors import InputError, notify, suggest
from scenario.files.cells import clean, is_missing, name_key
from scenario.files.dates import parse_dates
from scenario.files.grid import HEAD_ROWS, read_grid
from scenario.files.header import filled_rows, split_header
from scenario.files.numbers import NumberStyle, check_decimal
from scenario.files.text import read_bytes


class Table:
    """Records under named columns, each converted when it is asked for.

    Every series has the index 0, 1, ..., which `place` turns into the user's row number.
    """

    def __init__(
        self,
        source: str,
        names: Sequence[str],
        cells: pd.DataFrame,
        rows: Ints,
        *,
        decimal: str | None = None,
        separator: str | None = None,
    ) -> None:
        self.source = source
        self.rows = rows
        self._cells = cells
        self._decimal = decimal
        self._separator = separator
        self._positions, self._repeated = _name_columns(names, cells)
        self.columns = list(self._positions)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return bool(self._named(name))

    def find(self, name: str) -> str:
        """The column's name as the file spells it, whatever the letter case and spacing asked."""
        found = self._named(name)
        if not found:
            raise InputError(
                f"{self.source}: has no column '{name}'; {suggest(name, self.columns)}"
            )
        if len(found) > 1:
            choices = " or ".join(f"'{column}'" for column in found)
            raise InputError(f"{self.source}: '{name}' could be {choices}; spell it exactly")
        return found[0]

    def place(self, index: int | np.integer, name: str) -> str:
        """Where record `index` (from 0) of a column is, for a message."""
        return f"{self.source}, row {self.rows[index]}, column '{self.find(name)}'"

    def text(self, name: str) -> "pd.Series[str]":
        """Trimmed text, NA where missing."""
        codes, distinct = pd.factorize(self._column(name))
        texts = [None if is_missing(text) else text for text in map(clean, distinct)]
        return pd.Series(pd.array([*texts, None], dtype="string")[codes], name=self.find(name))

    def numbers(self, name: str) -> "pd.Series[float]":
        """Finite floats, NaN where missing; 25% is 0.25."""
        style = NumberStyle(self._decimal, self._separator, self._sample)
        numbers = style.parse(self._column(name), lambda index: self.place(index, name))
        return pd.Series(numbers, name=self.find(name))

    def dates(self, name: str, *, order: str | None = None) -> "pd.Series[pd.Timestamp]":
        """Dates, NaT where missing. `order` is "dmy", "mdy" or "ymd"."""
        cells = self._column(name)
        dates = parse_dates(cells, order, self._sample, lambda index: self.place(index, name))
        return pd.Series(dates, name=self.find(name))

    def _named(self, name: str) -> list[str]:
        for exact in (name, clean(name)):
            if exact in self._positions:
                return [exact]
        return [column for column in self.columns if name_key(column) == name_key(clean(name))]

    def _column(self, name: str) -> "pd.Series[Any]":
        found = self.find(name)
        if found in self._repeated:
            notify(
                f"{self.source}: more than one column is named '{found}'; the first is used, "
                f"and the next is '{found} (2)'"
            )
        return self._cells.iloc[:, self._positions[found]]

    @cached_property
    def _sample(self) -> list[str]:
        cells = self._cells.head(HEAD_ROWS).to_numpy(dtype=object).ravel()
        return [clean(cell) for cell in {cell for cell in cells if isinstance(cell, str)}]


def read_table(
    source: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    expect: Sequence[str] = (),
    decimal: str | None = None,
) -> Table:
    """Read a table as it was saved. The format is told from the content, not the suffix.

    `expect` names columns that help to find the header under title rows and, in a workbook, the
    sheet. Their absence is an error only when they are asked for.
    """
    check_decimal(decimal)
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, "the table", decimal)
    data = read_bytes(source)
    if data.startswith(b"PAR1") and b"\x00" in data:
        return _from_frame(_read_parquet(data, str(source)), str(source), decimal)
    grid = read_grid(data, str(source), sheet, expect)
    names, body = split_header(grid, expect)
    rows = body.index.to_numpy(dtype=np.int64)
    return Table(grid.source, names, body, rows, decimal=decimal, separator=grid.separator)


def _read_parquet(data: bytes, source: str) -> pd.DataFrame:
    import pyarrow.parquet as pq

    try:
        frame: pd.DataFrame = pq.ParquetFile(pa.BufferReader(data)).read().to_pandas()
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source}: is a damaged Parquet file; write it again") from error
    return frame


def _from_frame(frame: pd.DataFrame, source: str, decimal: str | None) -> Table:
    if levels := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(level=levels)
    if frame.empty:
        raise InputError(f"{source}: has no records")
    names = [clean(name) for name in frame.columns]
    return Table(source, names, frame, np.arange(1, len(frame) + 1), decimal=decimal)


def _name_columns(names: Sequence[str], cells: pd.DataFrame) -> tuple[dict[str, int], set[str]]:
    """Each named column's position, and the names that one table uses twice.

    A later namesake becomes "name (2)". Past an empty column lies a side table, whose "year"
    must not be taken for the main table's "Year".
    """
    positions: dict[str, int] = {}
    repeated = set()
    to_the_left: set[str] = set()
    uses: Counter[str] = Counter()
    for position, spelling in enumerate(names):
        name = " ".join(spelling.split())
        if not name:
            if not filled_rows(cells.iloc[:HEAD_ROWS, [position]]).any():
                to_the_left = {name_key(column) for column in positions}
            continue
        key = name_key(name)
        uses[key] += 1
        if name in positions and key not in to_the_left:
            repeated.add(name)
        if name in positions or key in to_the_left:
            name = f"{name} ({uses[key]})"
        positions.setdefault(name, position)
    return positions, repeated
