"""A file's cells, row by row, before anything is taken for a header."""

import csv
import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from scenario.arrays import Bools
from scenario.errors import InputError, notify, suggest
from scenario.files.cells import clean, count_named, is_value, name_key
from scenario.files.dates import EPOCH
from scenario.files.foreign import refuse_foreign
from scenario.files.places import leave_out, parse_range
from scenario.files.text import decode

HEAD_ROWS = 200
MAX_COLUMNS = 16_384  # a spreadsheet's own limit
MAX_CELLS = 50_000_000  # of a workbook, or of text whose rows differ in length

_SEPARATORS = ("\t", ";", ",", "|", " ")
_HEAD_CHARACTERS = 200_000


@dataclass(frozen=True)
class Grid:
    """`cells` is indexed by the row numbers a spreadsheet shows; past a short row's end is NA."""

    source: str
    cells: pd.DataFrame
    separator: str | None = None  # None in a workbook
    epoch: dt.datetime = EPOCH

    def head(self, rows: int = HEAD_ROWS) -> dict[int, list[str]]:
        """Those of the first rows that hold anything, as text, by row number."""
        return self.lines(self.cells.index[:rows].tolist())

    def lines(self, numbers: list[int]) -> dict[int, list[str]]:
        """Those of these rows that hold anything, as text."""
        cells = self.cells.loc[numbers].to_numpy(dtype=object)
        texts = ([clean(cell) for cell in line] for line in cells)
        return {number: line for number, line in zip(numbers, texts, strict=True) if any(line)}

    def within(self, cell_range: str | None) -> "Grid":
        """Only the cells of a range such as B3:F8, in their own rows and columns."""
        if cell_range is None:
            return self
        rows, columns = parse_range(cell_range)
        cells = self.cells.iloc[rows, : columns.stop].copy()
        cells.iloc[:, : columns.start] = ""
        kept = cells.index[filled_rows(cells)]
        if kept.empty:
            raise InputError(f"{self.source}: has nothing in --range {cell_range}")
        outside = self.cells.index[filled_rows(self.cells)].difference(kept)
        leave_out(self.source, outside.tolist(), f"by --range {cell_range}")
        return replace(self, cells=cells.loc[kept[0] :])


def filled_rows(cells: pd.DataFrame) -> Bools:
    found = np.zeros(len(cells), dtype=bool)
    for _, column in cells.items():
        if found.all():
            break
        rest = column[~found]
        if isinstance(rest.dtype, pd.StringDtype):
            found[~found] = rest.str.strip().ne("").to_numpy(dtype=bool, na_value=False)
        else:
            found[~found] = [clean(cell) != "" for cell in rest]
    return found


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_grid(data: bytes, source: str, sheet: str | None, expect: Sequence[str]) -> Grid:
    """Cells of delimited text, or of a workbook's named sheet or the one that fits `expect`."""
    if data.startswith(b"PK\x03\x04"):
        return _choose_sheet(_read_sheets(data, source), source, sheet, expect)
    if is_workbook(data):
        raise InputError(
            f"{source}: is an old .xls workbook or has a password; save it as plain xlsx or CSV"
        )
    if sheet is not None:
        raise InputError(f"{source}: is not a workbook, so has no sheet '{sheet}'; drop --sheet")
    text = decode(data, source)
    refuse_foreign(text, source)
    grid = _read_delimited(text, source, expect)
    if not grid.head():
        raise InputError(f"{source}: is empty; save or export it again")
    return grid


def _frame(rows: Iterable[Sequence[Any]], source: str, dtype: Any) -> pd.DataFrame:
    kept: list[Sequence[Any]] = []
    width = 0
    for row in rows:
        kept.append(row)
        width = max(width, len(row))
        if row and (width > MAX_COLUMNS or width * len(kept) > MAX_CELLS):
            raise InputError(
                f"{source}, row {len(kept)}: passes the limit of {MAX_COLUMNS:,} columns or "
                f"{MAX_CELLS:,} cells; keep only the table itself, and save it as CSV"
            )
    while kept and not kept[-1]:
        kept.pop()
    padded = [[*row, *[None] * (width - len(row))] for row in kept]
    return pd.DataFrame(padded, index=pd.RangeIndex(1, len(kept) + 1), dtype=object).astype(dtype)


def _read_delimited(text: str, source: str, expect: Sequence[str]) -> Grid:
    # Emptied, not removed, so that rows keep their numbers.
    if text.startswith("```"):
        text = re.sub(r"(?m)^```.*$", "", text)
    if stated := re.match(r'"?sep=(.)"?[,;\t]*$', text[:100], re.IGNORECASE | re.MULTILINE):
        separator, text = stated[1], text[stated.end() :]
    else:
        sample = text[:_HEAD_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(sample, candidate, expect))
    cells = _read_regular(text, separator, source) if len(text) > _HEAD_CHARACTERS else None
    if cells is None:
        cells = _frame(_records(_lines(text), separator, source), source, "string[pyarrow]")
    return Grid(source, cells, separator)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(lines: Iterable[str], separator: str, source: str) -> Iterator[list[str]]:
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        for line in lines:  # noqa: UP028 (`yield from` would close the caller's iterator)
            yield line
        ended = True

    number = 0
    try:
        for record in _split(watched(), separator):
            # Only an open quote makes the reader run off the end before it gives a record.
            if ended:
                break
            number += 1
            yield record
        else:
            return
    except csv.Error:
        pass
    raise InputError(
        f"{source}, row {number + 1}: a cell never ends; look for a quotation mark left open"
    )


def _regularity(sample: str, separator: str, expect: Sequence[str]) -> float:
    """How well a separator cuts the text: into rows of one length, whose cells are values."""
    try:
        rows = [row for row in islice(_split(_lines(sample), separator), HEAD_ROWS) if any(row)]
    except csv.Error:
        return -1
    # Tables one under another differ in width, so each header sets a width of its own.
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.5  # one column, unless another separator does well
    usual = max(widths, key=lambda width: (widths[width], width))
    headed = {len(row) for row, below in pairwise(rows) if _names_columns(row, below)}
    even = [row for row in rows if len(row) == usual or len(row) in headed]
    cells = [cell.strip() for row in even for cell in row if cell.strip()]
    share = len(even) / len(rows)
    values = sum(map(is_value, cells)) / max(len(cells), 1)
    # Spaces and commas also turn up inside cells, so they must do clearly better.
    named = separator != " " and any(count_named(row, expect) for row in even)
    return share + values + named / 2 - {" ": 0.2, ",": 0.1}.get(separator, 0)


def _names_columns(row: list[str], below: list[str]) -> bool:
    """Whether a row without digits stands over one as long that has a value."""
    plain = len(row) == len(below) > 1 and not re.search(r"\d", "".join(row))
    return plain and any(is_value(cell.strip()) for cell in below)


def _read_regular(text: str, separator: str, source: str) -> pd.DataFrame | None:
    """A long file through Arrow's parser, or None if its rows need the forgiving one."""
    lines = _lines(text)
    head = list(islice(_records(lines, separator, source), HEAD_ROWS))
    start = next(lines, None)
    if start is None or separator == " " or not separator.isascii() or not head[-1]:
        return None
    if '"' in text and (text.count('"') % 2 or f'{separator} "' in text):
        return None
    # The head is skipped by its lines, of which a quoted cell may span several.
    spanned = HEAD_ROWS + sum(cell.count("\n") for row in head for cell in row)
    names = [str(column) for column in range(len(head[-1]))]
    try:
        tail = arrow_csv.read_csv(
            pa.BufferReader(text.split("\n", spanned)[-1].encode()),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values='"' in text, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    body = tail.to_pandas(types_mapper={pa.string(): pd.StringDtype("pyarrow")}.get)
    body.columns = range(len(names))
    cells: pd.DataFrame = pd.concat([_frame(head, source, "string[pyarrow]"), body])
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return cells


def _read_sheets(data: bytes, source: str) -> dict[str, tuple[Grid, bool]]:
    """Each sheet's cells, and whether the sheet is visible."""
    from scenario.files.workbook import read_workbook

    sheets = read_workbook(data, source, lambda rows, place: _frame(rows, place, object))
    return {
        name: (Grid(sheet.place, sheet.cells, epoch=sheet.epoch), sheet.visible)
        for name, sheet in sheets.items()
    }


def _choose_sheet(
    sheets: dict[str, tuple[Grid, bool]], source: str, sheet: str | None, expect: Sequence[str]
) -> Grid:
    if sheet is not None:
        alike = [name for name in sheets if name_key(name) == name_key(sheet)]
        if sheet not in sheets and len(alike) != 1:
            raise InputError(f"{source}: has no sheet '{sheet}'; {suggest(sheet, sheets)}")
        grid, _ = sheets[sheet if sheet in sheets else alike[0]]
        if not grid.head():
            raise InputError(f"{grid.source}: is empty; choose another with --sheet")
        return grid
    heads = {name: grid.head().values() for name, (grid, visible) in sheets.items() if visible}
    fits = {
        name: (
            max(count_named(row, expect) for row in rows),
            any(sum(map(is_value, row)) > 1 for row in rows),  # unlike a sheet of notes
        )
        for name, rows in heads.items()
        if rows
    }
    if not fits:
        raise InputError(f"{source}: is empty; save or export it again")
    best = [name for name in fits if fits[name] == max(fits.values())]
    if len(best) > 1:
        names = ", ".join(f"'{name}'" for name in best)
        raise InputError(f"{source}: any of the sheets {names} could be meant; choose with --sheet")
    if others := [f"'{name}'" for name in fits if fits[name][1] and name != best[0]]:
        notify(f"{source}: sheet '{best[0]}' is read, not {', '.join(others)}; --sheet chooses")
    return sheets[best[0]][0]
