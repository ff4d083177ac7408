"""A file's cells, row by row, before anything is taken for a header."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from scenario.errors import InputError, suggest
from scenario.files.cells import clean, count_named, is_value, name_key
from scenario.files.text import decode
from scenario.limits import MAX_FILE_BYTES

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

    def head(self, rows: int = HEAD_ROWS) -> dict[int, list[str]]:
        """The first rows that hold anything, as text, by row number."""
        top = self.cells.head(rows)
        lines = zip(top.index, top.to_numpy(dtype=object), strict=True)
        texts = {int(number): [clean(cell) for cell in line] for number, line in lines}
        return {number: line for number, line in texts.items() if any(line)}


def read_grid(data: bytes, source: str, sheet: str | None, expect: Sequence[str]) -> Grid:
    """Cells of delimited text, or of a workbook's named sheet or the one that fits `expect`."""
    if data.startswith(b"PK\x03\x04"):
        return _choose_sheet(_read_workbook(data, source), source, sheet, expect)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{source}: is an old .xls workbook or has a password; save it as plain xlsx or CSV"
        )
    if sheet is not None:
        raise InputError(f"{source}: is not a workbook, so has no sheet '{sheet}'; drop --sheet")
    grid = _read_delimited(decode(data, source), source)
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


def _read_delimited(text: str, source: str) -> Grid:
    # Emptied, not removed, so that rows keep their numbers.
    if text.startswith("```"):
        text = re.sub(r"(?m)^```.*$", "", text)
    if stated := re.match(r'"?sep=(.)"?[,;\t]*$', text[:100], re.IGNORECASE | re.MULTILINE):
        separator, text = stated[1], text[stated.end() :]
    else:
        sample = text[:_HEAD_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(sample, candidate))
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


def _regularity(sample: str, separator: str) -> float:
    """How well a separator cuts the text: into rows of one length, whose cells are values."""
    try:
        rows = [row for row in islice(_split(_lines(sample), separator), HEAD_ROWS) if any(row)]
    except csv.Error:
        return -1
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.5  # one column, unless another separator does well
    width = max(widths, key=lambda width: (widths[width], width))
    cells = [cell.strip() for row in rows if len(row) == width for cell in row if cell.strip()]
    share = widths[width] / len(rows)
    values = sum(map(is_value, cells)) / max(len(cells), 1)
    # Spaces and commas also turn up inside cells, so they must do clearly better.
    return share + values - {" ": 0.2, ",": 0.1}.get(separator, 0)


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


def _read_workbook(data: bytes, source: str) -> dict[str, tuple[Grid, bool]]:
    """Each sheet's cells, and whether the sheet is visible."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"{source}: unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes; "
                    "save the sheet as CSV"
                )
        with warnings.catch_warnings():
            # Its warnings are about styles and extensions that would be lost on saving.
            warnings.simplefilter("ignore", UserWarning)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for page in book.worksheets:
                place = f"{source}, sheet '{page.title}'"
                page.reset_dimensions()  # some writers misstate them
                grid = Grid(place, _frame(map(_trimmed, page.values), place, object))
                sheets[page.title] = grid, page.sheet_state == "visible"
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{source}: is damaged or not an xlsx workbook; save it again as xlsx or CSV"
        ) from error


def _trimmed(row: Sequence[Any]) -> Sequence[Any]:
    """The row without the empty cells that formatting adds to its end."""
    return row[: max((column for column, cell in enumerate(row, 1) if cell is not None), default=0)]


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
    return sheets[best[0]][0]
