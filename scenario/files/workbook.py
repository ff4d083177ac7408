"""The sheets of an xlsx workbook, with their cells as the spreadsheet shows them."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
import pandas as pd
from openpyxl.utils import coordinate_to_tuple

from scenario.errors import InputError
from scenario.files.cells import UNCALCULATED
from scenario.files.places import parse_range
from scenario.limits import MAX_FILE_BYTES

_FORMULA_OR_MERGE = re.compile(rb"<(\w+:)?(f[ >/]|mergeCell )")


@dataclass(frozen=True)
class Sheet:
    place: str
    cells: pd.DataFrame
    visible: bool
    epoch: dt.datetime


def read_workbook(
    data: bytes, source: str, frame: Callable[[Iterable[Sequence[Any]], str], pd.DataFrame]
) -> dict[str, Sheet]:
    """Each sheet by its name. `frame` makes the cells of a place's rows."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"{source}: unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes; "
                    "save the sheet as CSV"
                )
            # Its warnings are about styles and extensions that would be lost on saving.
            warnings.simplefilter("ignore", UserWarning)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for page in book.worksheets:
                place = f"{source}, sheet '{page.title}'"
                page.reset_dimensions()  # some writers misstate them
                uncalculated, merged = _scan(archive.read(vars(page)["_worksheet_path"]))
                rows = (
                    _marked(row, uncalculated.get(number, ()))
                    for number, row in enumerate(page.values, 1)
                )
                cells = _filled_down(frame(rows, place), merged)
                sheets[page.title] = Sheet(place, cells, page.sheet_state == "visible", book.epoch)
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{source}: is damaged or not an xlsx workbook; save it again as xlsx or CSV"
        ) from error


def _scan(xml: bytes) -> tuple[dict[int, list[int]], list[str]]:
    """The columns of each row's formulas without a value, and the merged ranges.

    openpyxl's streaming reader shows both as empty cells.
    """
    uncalculated: dict[int, list[int]] = {}
    merged, row = [], 0
    for _, node in iterparse(io.BytesIO(xml)) if _FORMULA_OR_MERGE.search(xml) else ():
        if node.tag.endswith("}mergeCell") and ":" in node.attrib["ref"]:
            merged.append(node.attrib["ref"])
        elif node.tag.endswith("}row"):
            row, column = int(node.get("r", row + 1)), 0
            for cell in node:
                column = coordinate_to_tuple(at)[1] if (at := cell.get("r")) else column + 1
                parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
                # A formula may well give "", which is saved as an empty value of the type str.
                has_value = parts.get("v") or ("v" in parts and cell.get("t") == "str")
                if "f" in parts and not has_value and "is" not in parts:
                    uncalculated.setdefault(row, []).append(column - 1)
            node.clear()
    return uncalculated, merged


def _marked(row: Sequence[Any], uncalculated: Sequence[int]) -> Sequence[Any]:
    """The row with those cells marked, and without the empty ones that formatting adds."""
    cells = list(row)
    for column in uncalculated:
        cells[column] = UNCALCULATED
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _filled_down(cells: pd.DataFrame, merged: list[str]) -> pd.DataFrame:
    """A merged cell's value in each of its rows. Across columns it is one heading, so stays one."""
    values = cells.to_numpy(copy=True)
    for rows, columns in map(parse_range, merged):
        if (part := values[rows, columns]).size:
            part[:, 0] = part[0, 0]
    return pd.DataFrame(values, index=cells.index, dtype=object)
