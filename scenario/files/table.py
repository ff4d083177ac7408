"""The one reader of tables: counts, collars and runs, from CSV, TSV, xlsx or Parquet."""

import copy
import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from scenario.arrays import Ints
from scenario.errors import InputError, notify, suggest
from scenario.files.blocks import find_table
from scenario.files.cells import UNCALCULATED, clean, is_missing, is_word, name_key, uncalculated
from scenario.files.dates import EPOCH, parse_dates
from scenario.files.grid import HEAD_ROWS, Grid, filled_rows, read_grid
from scenario.files.numbers import NumberStyle, check_decimal
from scenario.files.places import leave_out
from scenario.files.text import read_bytes
from scenario.files.years import first_year, with_centuries, year_columns, year_named

Where = Mapping[str, object]
"""For each column, the value that a row must have, or a list of such values."""

_LAST_YEAR = 100_000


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
        epoch: dt.datetime = EPOCH,
        other_rows: Sequence[int] = (),
    ) -> None:
        self.source = source
        self.rows = rows
        self.other_rows = other_rows  # those of other tables on the sheet
        self._cells = cells
        self._epoch = epoch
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
        self._column(name)
        return self.glance(name)

    def glance(self, name: str) -> "pd.Series[str]":
        """`text` without notices or refusals, for a column that may not be used."""
        codes, distinct = pd.factorize(self._cells.iloc[:, self._positions[self.find(name)]])
        texts = [None if is_missing(text) else text for text in map(clean, distinct)]
        return pd.Series(pd.array([*texts, None], dtype="string")[codes], name=self.find(name))

    def numbers(self, name: str) -> "pd.Series[float]":
        """Finite floats, NaN where missing; 25% is 0.25."""
        return self._numbers(self._column(name), name)

    def years(self, name: str) -> "pd.Series[float]":
        """Whole years, NaN where missing. A season such as 1998/99 goes by its first year."""
        cells = self._column(name)
        starts = [first_year(clean(cell)) for cell in cells]
        if seasons := [index for index, start in enumerate(starts) if start is not None]:
            notify(
                f"{self.place(seasons[0], name)}: seasons go by their first year, so "
                f"{clean(cells.iloc[seasons[0]])} is {starts[seasons[0]]}"
            )
            cells = cells.astype(object)
            cells.iloc[seasons] = [starts[index] for index in seasons]
        given = np.asarray(self._numbers(cells, name), dtype=float)
        for index in np.flatnonzero((given % 1 > 0) | (np.abs(given) > _LAST_YEAR)):
            raise InputError(
                f"{self.place(index, name)}: {given[index]:g} is no whole number of a year's size; "
                "give a year, such as 1995"
            )
        years = with_centuries(given)
        if (years > given).any():
            notify(
                f"{self.source}, column '{self.find(name)}': with its two-digit years in full, "
                f"it runs from {np.nanmin(years):g} to {np.nanmax(years):g}"
            )
        return pd.Series(years, name=self.find(name))

    def dates(self, name: str, *, order: str | None = None) -> "pd.Series[pd.Timestamp]":
        """Dates, NaT where missing. `order` is "dmy", "mdy" or "ymd"."""
        cells = self._column(name)
        dates = parse_dates(
            cells, order, self._sample, lambda index: self.place(index, name), self._epoch
        )
        return pd.Series(dates, name=self.find(name))

    def where(self, wanted: Where | None) -> "Table":
        """The records that have the wanted values, in any letter case."""
        table = self
        for name, values in (wanted or {}).items():
            cells = table.text(name).fillna("")
            texts = [clean(v) for v in (values if isinstance(values, list | tuple) else [values])]
            keep = np.zeros(len(table), dtype=bool)
            for text in texts:
                found = (cells.str.casefold() == text.casefold()).to_numpy(dtype=bool)
                if not found.any():
                    hint = suggest(text, cells[cells != ""].unique())
                    raise InputError(f"{self.source}: no row has {name}={text}; {hint}")
                keep |= found
            empty = (cells == "").to_numpy(dtype=bool)
            why = f"by --where {name}={' or '.join(texts)}"
            leave_out(self.source, table.rows[~keep & ~empty].tolist(), why)
            why += f", as '{table.find(name)}' is empty; fill it in on every row"
            leave_out(self.source, table.rows[~keep & empty].tolist(), why)
            table = copy.copy(table)
            vars(table)["_sample"] = self._sample  # the whole file shows its marks best
            table.rows, table._cells = table.rows[keep], table._cells[keep]
        return table

    def years_down(self) -> "Table":
        """A table with years across its columns, turned to a column `year` and one for each row."""
        years = [self.columns[column] for column in year_columns(self.columns)]
        if not years:
            return self
        others = [name for name in self.columns if name not in years]
        for name in others:
            if name[0].isdigit():
                raise InputError(f"{self.source}: '{name}' stands among the years, but is not one")
        labels = [self.glance(name).fillna("").tolist() for name in others]
        labels = [each for each in labels if any(map(is_word, each))] or labels[:1]
        # Each row goes by the first column that tells the rows apart, or else by them all.
        whole = [" ".join(parts).strip() for parts in zip(*labels, strict=True)]
        names = next((each for each in labels if len(set(each) - {""}) == len(self)), whole)
        names = [name or f"row {row}" for name, row in zip_longest(names, self.rows)]
        cells = self._cells.iloc[:, [self._positions[year] for year in years]]
        return _Turned(self, years, names, cells.to_numpy(dtype=object).T)

    def _numbers(self, cells: "pd.Series[Any]", name: str) -> "pd.Series[float]":
        style = NumberStyle(self._decimal, self._separator, self._sample)
        numbers = style.parse(cells, lambda index: self.place(index, name))
        return pd.Series(numbers, name=self.find(name))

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
                f"and the next is '{found} (2)'; --range chooses one of two tables side by side"
            )
        cells = self._cells.iloc[:, self._positions[found]]
        if cells.dtype == object and (marked := cells.isin([UNCALCULATED])).any():
            raise uncalculated(self.place(int(marked.argmax()), name))
        return cells

    @cached_property
    def _sample(self) -> list[str]:
        cells = self._cells.head(HEAD_ROWS).to_numpy(dtype=object).ravel()
        return [clean(cell) for cell in {cell for cell in cells if isinstance(cell, str)}]


class _Turned(Table):
    """Its records are the columns `years` of another table, where messages point."""

    def __init__(self, wide: Table, years: list[str], names: list[str], cells: Any) -> None:
        frame = pd.DataFrame(cells, dtype=object)
        frame.insert(0, "year", [year_named(year) for year in years])
        super().__init__(
            wide.source,
            ["year", *names],
            frame,
            np.arange(1, len(years) + 1),
            decimal=wide._decimal,
            separator=wide._separator,
        )
        self._wide, self._years = wide, years

    def place(self, index: int | np.integer, name: str) -> str:
        if position := self._positions[self.find(name)]:
            return self._wide.place(position - 1, self._years[index])
        return f"{self.source}, column '{self._years[index]}'"


def read_table(
    source: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    expect: Sequence[str] = (),
    decimal: str | None = None,
    cell_range: str | None = None,
) -> Table:
    """Read a table as it was saved. The format is told from the content, not the suffix.

    `expect` names columns that help to find the header under title rows and, in a workbook, the
    sheet. Their absence is an error only when they are asked for. `cell_range`, such as "B3:F8",
    picks one of several tables.
    """
    check_decimal(decimal)
    if isinstance(source, pd.DataFrame):
        frame, name = source, "the table"
    elif (data := read_bytes(source)).startswith(b"PAR1") and b"\x00" in data:
        frame, name = _read_parquet(data, str(source)), str(source)
    else:
        grid = read_grid(data, str(source), sheet, expect)
        return table_in(grid.within(cell_range), expect, decimal)
    if cell_range is not None:
        raise InputError(f"{name}: --range goes with a CSV or xlsx file, which this is not")
    return _from_frame(frame, name, decimal)


def table_in(grid: Grid, expect: Sequence[str], decimal: str | None) -> Table:
    names, body, other_rows = find_table(grid, expect)
    return Table(
        grid.source,
        names,
        body,
        body.index.to_numpy(dtype=np.int64),
        decimal=decimal,
        separator=grid.separator,
        epoch=grid.epoch,
        other_rows=other_rows,
    )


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
    """Each named column's position, and the names that are used twice.

    A later namesake becomes "name (2)". Past an empty column lies a side table, whose "year"
    must not be taken for the main table's "Year".
    """
    positions: dict[str, int] = {}
    repeated = set()
    to_the_left: dict[str, str] = {}
    uses: Counter[str] = Counter()
    for position, spelling in enumerate(names):
        name = " ".join(spelling.split())
        if not name:
            if not filled_rows(cells.iloc[:HEAD_ROWS, [position]]).any():
                to_the_left = {name_key(column): column for column in positions}
            continue
        key = name_key(name)
        uses[key] += 1
        if name in positions or key in to_the_left:
            repeated.add(name if name in positions else to_the_left[key])
            name = f"{name} ({uses[key]})"
        positions.setdefault(name, position)
    return positions, repeated
