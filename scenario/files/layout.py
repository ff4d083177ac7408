"""Where a matrix lies among its labels, titles and remarks."""

import re
import warnings
from dataclasses import dataclass
from itertools import groupby

from scenario.errors import InputError, Notice, notify
from scenario.files.cells import (
    count_named,
    extent,
    holds_no_value,
    is_total,
    is_units,
    is_value,
    name_key,
    quoted,
)
from scenario.files.grid import HEAD_ROWS, Grid, filled_rows
from scenario.files.places import leave_out, name_range, several_tables
from scenario.limits import MAX_CLASSES

_AGE = re.compile(r"\d+\+?")
_START = re.compile(r"n(t?0|t|init\w*)?|(init|start|abundance|count|number|population)\w*")
Lines = dict[int, list[str]]


@dataclass
class Layout:
    """Row numbers and column positions of the entries, and the labels around them."""

    rows: list[int]
    columns: list[int]
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    vector: int | None = None  # the column of starting counts


def _is_label(text: str) -> bool:
    # "0-1" has the look of a date, but names an age class.
    return not holds_no_value(text) and (not is_value(text) or bool(re.match(r"\d+ ?-", text)))


def _is_entries(row: list[str]) -> bool:
    """Whether a row is mostly numbers, after any label."""
    cells = [cell for cell in row if cell]
    cells = cells[_is_label(cells[0]) :]
    return bool(cells) and 2 * sum(map(_is_label, cells)) <= len(cells)


def counts_up(labels: list[str]) -> bool:
    """Whether the labels are 0, 1, 2, ... or 1, 2, 3, ..., the last perhaps open-ended."""
    bare = [*labels[:-1], labels[-1].removesuffix("+")]
    return any(bare == [str(first + step) for step in range(len(bare))] for first in (0, 1))


def find_layout(grid: Grid) -> Layout:
    source = grid.source
    most = 2 * MAX_CLASSES + HEAD_ROWS
    beyond = filled_rows(grid.cells.iloc[most:]).any()
    if beyond:
        raise _too_large(source)
    tables = _tables(grid.head(most))
    if len(tables) == 1:
        return _layout(tables[0], source)
    # Among other tables, a matrix shows by having the same labels on its rows and columns.
    matrices = [table for table in tables if _is_labelled_matrix(table, source)]
    if len(matrices) != 1:
        raise several_tables(source, [_named(table) for table in tables])
    for table in tables:
        if table is not matrices[0]:
            leave_out(source, table, f"as another table, {_named(table)}")
    return _layout(matrices[0], source)


def _tables(lines: Lines) -> list[Lines]:
    """The rows, cut wherever words stand between rows of numbers. Remarks are no table."""
    tables: list[Lines] = [{}]
    words: Lines = {}
    has_numbers = False
    for entries, numbers in groupby(lines, lambda number: _is_entries(lines[number])):
        run = {number: lines[number] for number in numbers}
        if not entries or all(map(_is_detail, run.values())):
            words |= run
            continue
        if has_numbers:
            tables.append({})
        tables[-1] |= words | run
        words, has_numbers = {}, True
    tables[-1] |= words
    return tables


def _is_detail(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return (len(cells) == 2 and cells[0].endswith(":")) or is_units(row)


def _named(table: Lines) -> str:
    rows = [number for number in table if _is_entries(table[number])]
    top = rows[0] - (sum(map(bool, table.get(rows[0] - 1, []))) > 1)
    return name_range({number: row for number, row in table.items() if top <= number <= rows[-1]})


def _is_labelled_matrix(table: Lines, source: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=Notice):
            layout = _layout(table, source)
    except InputError:
        return False
    rows, columns = layout.row_labels or [], layout.column_labels or []
    return count_named(rows, columns) == len(layout.rows) > 1


def _layout(lines: Lines, source: str) -> Layout:
    rows, heading = _entry_rows(lines, source)
    above = [] if heading is None else lines[heading]
    if len(rows) > MAX_CLASSES + 1:
        raise _too_large(source)
    columns = [c for c in range(len(lines[rows[0]])) if any(lines[row][c] for row in rows)]
    # A column with a name and no entries is a column of gaps.
    if len(columns) < len(rows):
        columns = list(range(columns[0], max(columns[-1] + 1, extent(above))))
    layout = Layout(list(rows), columns)
    _take_right_margin(layout, lines, above, source)
    _take_side_columns(layout, lines, above, source)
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
    # Rows below the entries, and above the labels or a vector's name, are none of the matrix.
    names_vector = above and layout.vector is not None and above[layout.vector]
    labelled = layout.rows == rows and (layout.column_labels or names_vector)
    used = {*rows, heading if labelled else None}
    for number in lines.keys() - used:
        if number > rows[-1] and _is_entries(lines[number]):
            used.add(number)
            first = next(filter(None, lines[number]))
            notify(f"{source}, row {number}: {quoted(first)} is left out as a summary")
    leave_out(source, lines.keys() - used, "as a title or remark")
    return layout


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: is larger than the limit of {MAX_CLASSES} classes; check that it is a "
        "projection matrix, or merge classes"
    )


def _entry_rows(lines: Lines, source: str) -> tuple[list[int], int | None]:
    """Numbers of the rows of entries, and of the row that stands above them."""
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
        del filled[rows.pop()]
    for number in lines:
        if rows[0] < number < rows[-1] and number not in filled:
            word = next(cell for cell in reversed(lines[number]) if cell)
            raise InputError(
                f"{source}, row {number}: {quoted(word)} stands between rows of numbers; "
                "keep one matrix, of numbers only, in a file or sheet"
            )
    above = [number for number, row in lines.items() if number < rows[0] and not is_units(row)]
    return rows, above[-1] if above else None


def _take_right_margin(layout: Layout, lines: Lines, above: list[str], source: str) -> None:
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


def _take_side_columns(layout: Layout, lines: Lines, above: list[str], source: str) -> None:
    """Set aside what stands right of a square, past an empty column or under a name like "n0"."""
    columns, size = layout.columns, len(layout.rows)

    def cells(column: int) -> list[str]:
        return [lines[row][column] for row in layout.rows]

    def name(column: int) -> str:
        return re.sub(r"\W", "", name_key(above[column])) if above else ""

    worded = 2 * sum(map(_is_label, cells(columns[0]))) > size
    for cut in range(size + worded, min(size + 2, len(columns))):
        whole = columns[cut - 1] - columns[worded] == cut - 1 - worded
        if whole and (columns[cut] > columns[cut - 1] + 1 or _START.fullmatch(name(columns[cut]))):
            break
    else:
        return
    layout.columns, side = columns[:cut], columns[cut:]
    vectors = [
        column
        for column in side
        if all(map(is_value, cells(column)))
        and (
            _START.fullmatch(name(column))
            or (not name(column) and "".join(cells(column)).isdigit())
        )
    ]
    # Labels of its own could put a vector in another order.
    labels = [cells(column) for column in side if all(map(_is_label, cells(column)))]
    if len(vectors) == 1 and all(own == cells(columns[0]) for own in labels):
        layout.vector = vectors[0]
        notify(
            f"{source}, column {vectors[0] + 1}: is the starting counts, unless --initial is given"
        )
    if rest := [str(column + 1) for column in side if column != layout.vector]:
        notify(f"{source}, column {', '.join(rest)}: left out, as it stands beside the matrix")


def _take_labels(layout: Layout, lines: Lines, above: list[str], source: str) -> None:
    """Move the layout's first column and first row into its labels, where that is what they are."""
    side = [lines[row][layout.columns[0]] for row in layout.rows]
    top = [lines[layout.rows[0]][column] for column in layout.columns]
    spare_columns = len(layout.columns) - len(layout.rows)
    # Labels that are numbers show by a corner without one, or by counting up in a spare line.
    framed = spare_columns == 0 and len(top) > 1 and not is_value(top[0]) and top[1:] == side[1:]
    framed = framed and len(set(top)) == len(top) and all(map(_AGE.fullmatch, top[1:]))
    worded = 2 * sum(map(_is_label, side)) > len(side)
    numbered = spare_columns == 1 and len(side) > 1 and counts_up(side)
    if len(top) > 1 and (framed or worded or numbered):
        layout.row_labels, top = side, top[1:]
        del layout.columns[0]
    # R's write.table starts the names in the first column, above the row labels.
    names = [cell for cell in lines[layout.rows[0]] if cell][-len(layout.columns) :]
    headed = len(names) == len(layout.columns) == len(layout.rows) - 1
    if headed and (framed or counts_up(names)):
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
