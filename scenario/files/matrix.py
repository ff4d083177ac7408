"""A square matrix from a file or an array, with labels on its rows, columns, both or neither."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenario.arrays import Floats
from scenario.errors import InputError, notify
from scenario.files.cells import UNCALCULATED, clean, name_key, quoted, uncalculated
from scenario.files.foreign import refuse_foreign
from scenario.files.grid import Grid, is_workbook, read_grid
from scenario.files.layout import Layout, counts_up, find_layout
from scenario.files.matlab import is_matlab, read_matlab
from scenario.files.numbers import NumberStyle, check_decimal
from scenario.files.orientation import sign_of_transposition
from scenario.files.rates import names_rates, rate_names
from scenario.files.text import decode, read_bytes

MatrixSource = str | Path | np.ndarray | pd.DataFrame

# What R and pandas write where the user gave no names.
_AUTOMATIC = re.compile(r"[VX]?(\d+)|\[,?(\d+),?\]")
_FRACTION = re.compile(r"(\d{1,9}) ?/ ?([1-9]\d{0,8})")


@dataclass(frozen=True, eq=False)
class LabelledMatrix:
    """`values[i, j]` leads from class j to class i, whichever way the file lay."""

    values: Floats
    classes: tuple[str, ...] | None
    orientation: str = "columns"  # where the file had its from-classes
    source: str = "the matrix"
    counts: Floats | None = None  # a starting vector that stood beside it


def read_cells(path: str | Path, sheet: str | None, cell_range: str | None) -> Grid:
    """The cells of a file that holds a matrix or a table of rates."""
    data, source = read_bytes(path), str(path)
    if not (is_workbook(data) or sheet) and is_matlab(text := decode(data, source)):
        refuse_foreign(text, source)
        return read_matlab(text, source).within(cell_range)
    return read_grid(data, source, sheet, ()).within(cell_range)


def read_matrix(
    path: MatrixSource | Grid,
    *,
    sheet: str | None = None,
    orientation: str | None = None,
    decimal: str | None = None,
    cell_range: str | None = None,
) -> LabelledMatrix:
    """Read a square matrix of non-negative numbers.

    `orientation` says where the from-classes are: "columns", as usual, or "rows". Without it,
    columns are assumed and a matrix that looks transposed is refused.
    """
    check_decimal(decimal)
    if orientation not in (None, "columns", "rows"):
        raise InputError(f"--orientation is '{orientation}'; give columns or rows")
    counts = None
    if isinstance(path, str | Path | Grid):
        grid = path if isinstance(path, Grid) else read_cells(path, sheet, cell_range)
        layout, source = find_layout(grid), grid.source
        values, counts = _entries(grid, layout, decimal)
        rows, columns = layout.row_labels, layout.column_labels
    elif sheet or decimal or cell_range:
        raise InputError(
            "sheet and decimal go with a file, not with an array or a DataFrame; so does cell_range"
        )
    else:
        values, rows, columns = _from_memory(path, source := f"the {type(path).__name__}")
    if orientation is None and (sign := _sign_of_a_table(values, rows or [], columns or [])):
        raise InputError(
            f"{source}: is no projection matrix, as {sign}; a life table needs the columns age, lx "
            "and mx, and a table of vital rates stage, survival and fecundity; if it is a matrix, "
            "give --orientation"
        )
    values, classes = _label(values, rows, columns, source)
    if orientation is None and (sign := sign_of_transposition(values)):
        raise InputError(
            f"{source}: looks transposed, as {sign}; give --orientation rows if each row "
            "says what one class becomes, or --orientation columns if it is right as it stands"
        )
    if orientation == "rows":
        values = values.T.copy()
    return LabelledMatrix(values, classes, orientation or "columns", source, counts)


def _sign_of_a_table(values: Floats, rows: list[str], columns: list[str]) -> str | None:
    """What shows that a square of numbers holds other things than transitions, if anything does."""
    if named := rate_names(rows) if names_rates(rows) else rate_names(columns):
        return f"'{named[0]}' names a rate, not a class"
    if len(values) > 2 and counts_up([f"{entry:g}" for entry in values[:, 0]]):
        return "its first column counts up, as ages do"
    return None


def read_fertility(
    path: MatrixSource,
    whole: LabelledMatrix,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
) -> LabelledMatrix:
    """Read the part F of the matrix `whole`, in that matrix's orientation and order of classes."""
    part = read_matrix(path, sheet=sheet, orientation=whole.orientation, decimal=decimal)
    values = part.values
    if len(values) != len(whole.values):
        raise InputError(
            f"{part.source}: has {len(values)} classes, but {whole.source} has "
            f"{len(whole.values)}; give both the same classes"
        )
    if part.classes and whole.classes:
        order = _match_labels(part.classes, whole.classes, part.source, f"those of {whole.source}")
        values = values[np.ix_(order, order)]
    return LabelledMatrix(values, whole.classes or part.classes, whole.orientation, part.source)


def _entries(grid: Grid, layout: Layout, decimal: str | None) -> tuple[Floats, Floats | None]:
    """The matrix, and the vector if there is one."""
    size = len(layout.rows)
    columns = layout.columns + ([] if layout.vector is None else [layout.vector])
    cells: Any = grid.cells.loc[layout.rows].iloc[:, columns].to_numpy(dtype=object).ravel()

    # Here alone, since in a table 1990/91 is a winter.
    fractions = (_FRACTION.fullmatch(clean(cell)) for cell in cells)
    cells = [int(m[1]) / int(m[2]) if m else cell for m, cell in zip(fractions, cells, strict=True)]

    def place(index: int) -> str:
        row, column = divmod(index, len(columns))
        label = "".join(f" ('{name}')" for name in (layout.column_labels or [])[column:][:1])
        return f"{grid.source}, row {layout.rows[row]}, column {columns[column] + 1}{label}"

    for index, cell in enumerate(cells):
        if cell is UNCALCULATED:
            raise uncalculated(place(index))
    values = NumberStyle(decimal, grid.separator, ()).parse(pd.Series(cells, dtype=object), place)
    if np.isnan(values).any():
        raise InputError(
            f"{place(int(np.isnan(values).argmax()))}: the entry is missing; fill it in, with 0 "
            "if there is no such transition"
        )
    if (values < 0).any():
        index = int((values < 0).argmax())
        raise InputError(
            f"{place(index)}: {values[index]:g} is negative; survival and fertility are 0 or more"
        )
    values = values.reshape(size, -1) + 0.0  # turns -0 into 0
    return values[:, :size], None if layout.vector is None else values[:, size]


def _from_memory(matrix: Any, source: str) -> tuple[Floats, list[str] | None, list[str] | None]:
    try:
        frame = pd.DataFrame(matrix)
    except ValueError:
        raise InputError(
            f"{source}: is no table of rows and columns; give a square matrix"
        ) from None
    if frame.shape[1] == len(frame) + 1 and not pd.api.types.is_numeric_dtype(frame.iloc[:, 0]):
        frame = frame.set_index(frame.columns[0])  # labels, as read_csv leaves them
    if frame.empty or frame.shape[1] != len(frame):
        raise InputError(
            f"{source}: has {len(frame)} rows and {frame.shape[1]} columns; give a square matrix"
        )
    values = frame.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    for row, column in np.argwhere(~np.isfinite(values) | (values < 0)):
        raise InputError(
            f"{source}, row {row + 1}, column {column + 1}: is {frame.iloc[row, column]}; give a "
            "number, 0 or more"
        )
    rows, columns = (
        None if list(axis) == list(range(len(axis))) else list(map(str, axis))
        for axis in frame.axes
    )
    return values + 0.0, rows, columns


def _label(
    values: Floats, row_labels: list[str] | None, column_labels: list[str] | None, source: str
) -> tuple[Floats, tuple[str, ...] | None]:
    """The entries with their columns in the order of their rows, and the classes' names."""
    rows = _chosen_names(row_labels, "row", source)
    columns = _chosen_names(column_labels, "column", source)
    if rows and columns:
        order = _match_labels(columns, rows, source, "the rows' labels")
        # R rewrites column names such as "2+" but leaves row names alone.
        return values[:, order], rows
    return values, rows or columns


def _chosen_names(labels: list[str] | None, kind: str, source: str) -> tuple[str, ...] | None:
    if labels is None:
        return None
    automatic = [
        match and match[match.lastindex or 0] for match in map(_AUTOMATIC.fullmatch, labels)
    ]
    if automatic == [str(number) for number in range(1, len(labels) + 1)]:
        return None
    for index, label in enumerate(labels):
        if not label or label in labels[:index]:
            fault = f"repeats the label {quoted(label)}" if label else "has no label"
            raise InputError(
                f"{source}: {kind} {index + 1} of the matrix {fault}; give each class its own name"
            )
    return tuple(" ".join(label.split()) for label in labels)


def _match_labels(
    labels: tuple[str, ...], wanted: tuple[str, ...], source: str, whose: str
) -> list[int]:
    """The order that puts `labels` in line with `wanted`; by position if they share no name."""
    have, want = ([name_key(label) for label in side] for side in (labels, wanted))
    if all(mine == theirs or mine not in want for mine, theirs in zip(have, want, strict=True)):
        plain = ([re.sub(r"\W", "", key) for key in side] for side in (have, want))
        if not any(a in b or b in a for a, b in zip(*plain, strict=True)):
            notify(
                f"{source}: the labels {', '.join(labels)} are unlike {whose}, and are matched by "
                "position; check that both name the classes of a projection matrix"
            )
        return list(range(len(labels)))
    if set(have) != set(want) or len(set(have)) < len(have):
        raise InputError(
            f"{source}: the labels {', '.join(labels)} do not line up with {whose}, "
            f"{', '.join(wanted)}; use the same names in the same order"
        )
    notify(f"{source}: the classes are in another order than {whose}, and are matched by name")
    return [have.index(key) for key in want]
