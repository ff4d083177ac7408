"""Where a matrix lies among its labels, titles and remarks."""

import re
from dataclasses import dataclass
from itertools import pairwise

from scenario.errors import InputError, notify
from scenario.files.cells import (
    count_named,
    extent,
    holds_no_value,
    is_total,
    is_units,
    is_value,
    quoted,
)
from scenario.files.grid import HEAD_ROWS, Grid
from scenario.files.header import filled_rows
from scenario.limits import MAX_CLASSES

_AGE = re.compile(r"\d+\+?")


@dataclass
class Layout:
    """Row numbers and column positions of the entries, and the labels around them."""

    rows: list[int]
    columns: list[int]
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None


def _is_label(text: str) -> bool:
    # "0-1" has the look of a date, but names an age class.
    return not holds_no_value(text) and (not is_value(text) or bool(re.match(r"\d+ ?-", text)))


def _is_entries(row: list[str]) -> bool:
    """Whether a row is mostly numbers, after any label."""
    cells = [cell for cell in row if cell]
    cells = cells[_is_label(cells[0]) :]
    return bool(cells) and 2 * sum(map(_is_label, cells)) <= len(cells)


def _counts_up(labels: list[str]) -> bool:
    """Whether the labels are 0, 1, 2, ... or 1, 2, 3, ..., the last perhaps open-ended."""
    bare = [*labels[:-1], labels[-1].removesuffix("+")]
    return any(bare == [str(first + step) for step in range(len(bare))] for first in (0, 1))


def find_layout(grid: Grid) -> Layout:
    source = grid.source
    most = 2 * MAX_CLASSES + HEAD_ROWS
    beyond = filled_rows(grid.cells.iloc[most:]).any()
    lines = {} if beyond else grid.head(most)
    rows, above = _entry_rows(lines, source) if lines else ([], [])
    if beyond or len(rows) > MAX_CLASSES + 1:
        raise _too_large(source)
    columns = [c for c in range(grid.cells.shape[1]) if any(lines[row][c] for row in rows)]
    # A column with a name and no entries is a column of gaps.
    if len(columns) < len(rows):
        columns = list(range(columns[0], max(columns[-1] + 1, extent(above))))
    layout = Layout(rows, columns)
    _take_right_margin(layout, lines, above, source)
    _take_labels(layout, lines, above, source)
    if len(layout.columns) > MAX_CLASSES:
        raise _too_large(source)
    if len(layout.rows) != len(layout.columns):
        counts = {row: sum(bool(lines[row][c]) for c in layout.columns) for row in layout.rows}
        odd = [row for row, count in counts.items() if count != len(counts)]
        hint = f" (row {odd[0]} has {counts[odd[0]]})" if 0 < len(odd) < len(counts) else ""
        raise InputError(
            f"{source}, rows {layout.rows[0]} to {layout.rows[-1]}: {len(layout.rows)} rows of "
            f"{len(layout.columns)} entries{hint} are not square; give one row and one column for "
            "each class, and nothing else"
        )
    return layout


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: is larger than the limit of {MAX_CLASSES} classes; check that it is a "
        "projection matrix, or merge classes"
    )


def _entry_rows(lines: dict[int, list[str]], source: str) -> tuple[list[int], list[str]]:
    """Numbers of the rows of entries, and the row that stands above them."""
    rows = [number for number in lines if _is_entries(lines[number])]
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

    while in_excess() and (is_remark(rows[0]) or is_units(lines[rows[0]])):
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
    above = [row for number, row in lines.items() if number < rows[0] and not is_units(row)]
    return rows, above[-1] if above else []


def _take_right_margin(
    layout: Layout, lines: dict[int, list[str]], above: list[str], source: str
) -> None:
    """Set aside spare columns of words on the right: the rows' labels, or remarks."""
    while len(layout.columns) > len(layout.rows):
        side = [lines[row][layout.columns[-1]] for row in layout.rows]
        if not any(map(_is_label, side)) or not all(_is_label(cell) for cell in side if cell):
            return
        column = layout.columns.pop()
        if count_named(above, side) == len(side):
            layout.row_labels = side
        else:
            notify(f"{source}, column {column + 1}: left out as remarks")


def _take_labels(
    layout: Layout, lines: dict[int, list[str]], above: list[str], source: str
) -> None:
    """Move the layout's first column and first row into its labels, where that is what they are."""
    side = [lines[row][layout.columns[0]] for row in layout.rows]
    top = [lines[layout.rows[0]][column] for column in layout.columns]
    spare_columns = len(layout.columns) - len(layout.rows)
    # Labels that are numbers show by a corner without one, or by counting up in a spare line.
    framed = spare_columns == 0 and len(top) > 1 and not is_value(top[0]) and top[1:] == side[1:]
    framed = framed and len(set(top)) == len(top) and all(map(_AGE.fullmatch, top[1:]))
    worded = 2 * sum(map(_is_label, side)) > len(side)
    numbered = spare_columns == 1 and len(side) > 1 and _counts_up(side)
    if len(top) > 1 and (framed or worded or numbered):
        layout.row_labels, top = side, top[1:]
        del layout.columns[0]
    # R's write.table starts the names in the first column, above the row labels.
    names = [cell for cell in lines[layout.rows[0]] if cell][-len(layout.columns) :]
    headed = len(names) == len(layout.columns) == len(layout.rows) - 1
    if headed and (framed or _counts_up(names)):
        layout.column_labels = names
        layout.row_labels = layout.row_labels and layout.row_labels[1:]
        if not framed:
            notify(f"{source}, row {layout.rows[0]}: taken for the numbers of the classes")
        del layout.rows[0]
    elif above:
        names = [above[column] for column in layout.columns]
        if not all(names) and layout.row_labels:
            names = [cell for cell in above if cell]
        # A remark such as "Year:, 2019" is as wide as a matrix of two classes.
        if len(names) == len(layout.columns) and all(names) and not names[0].endswith(":"):
            layout.column_labels = names
    if numbered and not worded and not layout.column_labels:
        notify(f"{source}: the first column is taken for the numbers of the classes")
