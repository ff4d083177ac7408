"""A square matrix from CSV or xlsx, with labels on its rows, its columns, both or neither."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenario.arrays import Floats
from scenario.errors import InputError, notify
from scenario.files.cells import holds_no_value, is_total, is_value, name_key, quoted
from scenario.files.grid import HEAD_ROWS, Grid, read_grid
from scenario.files.numbers import NumberStyle, check_decimal
from scenario.files.orientation import looks_transposed
from scenario.files.text import read_bytes
from scenario.limits import MAX_CLASSES

# What R and pandas write where the user gave no names.
_AUTOMATIC = re.compile(r"[VX]?(\d+)|\[,?(\d+),?\]")


@dataclass(frozen=True)
class LabelledMatrix:
    """`values[i, j]` leads from class j to class i, whichever way the file lay."""

    values: Floats
    classes: tuple[str, ...] | None
    orientation: str = "columns"  # where the file had its from-classes
    source: str = "the matrix"


@dataclass
class _Block:
    """Row numbers and column positions of the entries, and the labels around them."""

    rows: list[int]
    columns: list[int]
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None


def read_matrix(
    path: str | Path,
    *,
    sheet: str | None = None,
    orientation: str | None = None,
    decimal: str | None = None,
) -> LabelledMatrix:
    """Read a square matrix of non-negative numbers.

    `orientation` says where the from-classes are: "columns", as usual, or "rows". Without it,
    columns are assumed and a matrix that looks transposed is refused.
    """
    check_decimal(decimal)
    if orientation not in (None, "columns", "rows"):
        raise InputError(f"--orientation is '{orientation}'; give columns or rows")
    grid = read_grid(read_bytes(path), str(path), sheet, _holds_numbers)
    block = _find_block(grid)
    values, classes = _label(_entries(grid, block, decimal), block, grid.source)
    if orientation is None and looks_transposed(values):
        raise InputError(
            f"{grid.source}: looks transposed, with births down the first column and not along "
            "the first row; give --orientation rows if each row says what one class becomes, or "
            "--orientation columns if the matrix is right as it stands"
        )
    if orientation == "rows":
        values = values.T.copy()
    return LabelledMatrix(values, classes, orientation or "columns", grid.source)


def read_fertility(
    path: str | Path, whole: LabelledMatrix, *, sheet: str | None = None, decimal: str | None = None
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


def _is_label(text: str) -> bool:
    # "0-1" has the look of a date, but names an age class.
    return not holds_no_value(text) and (not is_value(text) or bool(re.match(r"\d+ ?-", text)))


def _is_entries(row: list[str]) -> bool:
    """Whether a row is mostly numbers, after any label."""
    cells = [cell for cell in row if cell]
    cells = cells[_is_label(cells[0]) :]
    return bool(cells) and 2 * sum(map(_is_label, cells)) <= len(cells)


def _holds_numbers(grid: Grid) -> int:
    return any(sum(map(is_value, row)) > 1 for row in grid.head().values())


def _counts_up(labels: list[str]) -> bool:
    """Whether the labels are 0, 1, 2, ... or 1, 2, 3, ..., the last perhaps open-ended."""
    bare = [*labels[:-1], labels[-1].removesuffix("+")]
    return any(bare == [str(first + step) for step in range(len(bare))] for first in (0, 1))


def _find_block(grid: Grid) -> _Block:
    source = grid.source
    most = 2 * MAX_CLASSES + HEAD_ROWS
    beyond = grid.cells.iloc[most:].fillna("").ne("").to_numpy().any()
    lines = {} if beyond else grid.head(most)
    rows, above = _entry_rows(lines, source) if lines else ([], [])
    if beyond or len(rows) > MAX_CLASSES + 1:
        raise _too_large(source)
    columns = [c for c in range(grid.cells.shape[1]) if any(lines[row][c] for row in rows)]
    # A column with a name and no entries is a column of gaps.
    if len(columns) < len(rows):
        columns = list(range(columns[0], max(columns[-1] + 1, _extent(above))))
    block = _Block(rows, columns)
    _take_labels(block, lines, above, source)
    if len(block.columns) > MAX_CLASSES:
        raise _too_large(source)
    if len(block.rows) != len(block.columns):
        counts = {row: sum(bool(lines[row][c]) for c in block.columns) for row in block.rows}
        odd = [row for row, count in counts.items() if count != len(counts)]
        hint = f" (row {odd[0]} has {counts[odd[0]]})" if len(odd) < len(counts) else ""
        raise InputError(
            f"{source}, rows {block.rows[0]} to {block.rows[-1]}: {len(block.rows)} rows of "
            f"{len(block.columns)} entries{hint} are not square; give one row and one column for "
            "each class, and nothing else"
        )
    return block


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: is larger than the limit of {MAX_CLASSES} classes; check that it is a "
        "projection matrix, or merge classes"
    )


def _extent(row: list[str]) -> int:
    return max((column for column, cell in enumerate(row, 1) if cell), default=0)


def _entry_rows(lines: dict[int, list[str]], source: str) -> tuple[list[int], list[str]]:
    """Numbers of the rows of entries, and the row that stands above them."""
    order = list(lines)
    rows = [number for number in order if _is_entries(lines[number])]
    if not rows:
        raise InputError(f"{source}: holds no rows of numbers; give a square matrix")
    filled = {number: [cell for cell in lines[number] if cell] for number in rows}
    width = max(map(len, filled.values()))

    def is_remark(number: int) -> bool:
        # Such as "Year:, 2019" above the matrix or "lambda, 1.15" below it.
        first = filled[number][0]
        apart = number - 1 not in filled or number + 1 not in filled
        labelled = len(filled[number]) == 2 and _is_label(first)
        return labelled and (first.endswith(":") or (width > 2 and apart))

    def in_excess() -> bool:
        # A sparse row of the matrix itself must stay, to be refused for its gaps.
        labelled = _is_label(filled[rows[len(rows) // 2]][0])
        return len(rows) > max(width - labelled, 1)

    while in_excess() and is_remark(rows[0]):
        del filled[rows.pop(0)]
    while in_excess() and (is_remark(rows[-1]) or is_total(filled[rows[-1]][0])):
        notify(f"{source}, row {rows[-1]}: {quoted(filled[rows[-1]][0])} is left out as a summary")
        del filled[rows.pop()]
    for upper, lower in pairwise(rows):
        if between := [number for number in range(upper + 1, lower) if number in lines]:
            word = next(cell for cell in reversed(lines[between[0]]) if cell)
            raise InputError(
                f"{source}, row {between[0]}: {quoted(word)} stands between rows of numbers; "
                "keep one matrix, of numbers only, in a file or sheet"
            )
    position = order.index(rows[0])
    return rows, lines[order[position - 1]] if position else []


def _take_labels(block: _Block, lines: dict[int, list[str]], above: list[str], source: str) -> None:
    """Move the block's first column and first row into its labels, where that is what they are."""
    side = [lines[row][block.columns[0]] for row in block.rows]
    top = [lines[block.rows[0]][column] for column in block.columns]
    spare_columns = len(block.columns) - len(block.rows)
    # Labels that are numbers show by a corner without one, or by counting up in a spare line.
    framed = spare_columns == 0 and len(top) > 1 and not is_value(top[0]) and top[1:] == side[1:]
    framed = framed and len(set(top)) == len(top) and (len(top) > 2 or _counts_up(top[1:]))
    worded = 2 * sum(map(_is_label, side)) > len(side)
    numbered = spare_columns == 1 and _counts_up(side)
    if len(top) > 1 and (framed or worded or numbered):
        block.row_labels, top = side, top[1:]
        del block.columns[0]
    # R's write.table starts the names in the first column, above the row labels.
    names = [cell for cell in lines[block.rows[0]] if cell][-len(block.columns) :]
    if len(block.rows) == len(block.columns) + 1 and (framed or _counts_up(names)):
        block.column_labels = names
        block.row_labels = block.row_labels and block.row_labels[1:]
        if not block.row_labels:
            notify(f"{source}, row {block.rows[0]}: taken for the numbers of the classes")
        del block.rows[0]
    elif above:
        names = [above[column] for column in block.columns]
        if not all(names) and block.row_labels:
            names = [cell for cell in above if cell]
        if (
            len(names) == len(block.columns)
            and all(names)
            and _extent(above) <= block.columns[-1] + 1
        ):
            block.column_labels = names
    if numbered and not worded and not block.column_labels:
        notify(f"{source}: the first column is taken for the numbers of the classes")


def _entries(grid: Grid, block: _Block, decimal: str | None) -> Floats:
    size = len(block.rows)
    cells: Any = grid.cells.loc[block.rows].iloc[:, block.columns].to_numpy(dtype=object).ravel()

    def place(index: int) -> str:
        row, column = divmod(index, size)
        label = f" ('{block.column_labels[column]}')" if block.column_labels else ""
        return f"{grid.source}, row {block.rows[row]}, column {block.columns[column] + 1}{label}"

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
    return values.reshape(size, size) + 0.0  # turns -0 into 0


def _label(values: Floats, block: _Block, source: str) -> tuple[Floats, tuple[str, ...] | None]:
    """The entries with their rows in the order of their columns, and the classes' names."""
    rows = _chosen_names(block.row_labels, "row", source)
    columns = _chosen_names(block.column_labels, "column", source)
    if rows and columns:
        order = _match_labels(rows, columns, source, "the columns' labels")
        # R rewrites column names such as "2+" but leaves row names alone.
        return values[order], tuple(rows[index] for index in order)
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
        return list(range(len(labels)))
    if set(have) != set(want) or len(set(have)) < len(have):
        raise InputError(
            f"{source}: the labels {', '.join(labels)} do not line up with {whose}, "
            f"{', '.join(wanted)}; use the same names in the same order"
        )
    notify(f"{source}: the classes are in another order than {whose}, and are matched by name")
    return [have.index(key) for key in want]
