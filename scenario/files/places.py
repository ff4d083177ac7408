"""Rows and ranges as a spreadsheet names them, and the notice for rows that are not read."""

from collections.abc import Iterable

from scenario.errors import InputError, notify

_RUNS_SHOWN = 40


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each unbroken run."""
    found: list[tuple[int, int]] = []
    for number in sorted(numbers):
        first = found.pop()[0] if found and found[-1][1] == number - 1 else number
        found.append((first, number))
    return found


def name_rows(rows: Iterable[int]) -> str:
    """Such as "rows 2, 3, 7-12"."""
    found = runs(rows)
    shown = ", ".join(
        f"{first}" if first == last else f"{first}{', ' if last == first + 1 else '-'}{last}"
        for first, last in found[:_RUNS_SHOWN]
    )
    more = sum(last - first + 1 for first, last in found[_RUNS_SHOWN:])
    return f"row{'s' * (not shown.isdigit())} {shown}" + (f" and {more} more" if more else "")


def leave_out(source: str, rows: Iterable[int], why: str) -> None:
    if rows := list(rows):
        notify(f"{source}, {name_rows(rows)}: left out {why}")


def name_range(lines: dict[int, list[str]]) -> str:
    """The range that holds these rows' cells, and the first of them: "A1:C8 (Year, Count)"."""
    from openpyxl.utils import get_column_letter

    columns = {column for row in lines.values() for column, cell in enumerate(row, 1) if cell}
    left, right = map(get_column_letter, (min(columns), max(columns)))
    top = [cell for cell in lines[min(lines)] if cell]
    shown = ", ".join(top[:4]) + ", ..." * (len(top) > 4)
    return f"{left}{min(lines)}:{right}{max(lines)} ({shown:.80})"


def several_tables(source: str, ranges: list[str]) -> InputError:
    shown = "; ".join(ranges[:10]) + "; ..." * (len(ranges) > 10)
    return InputError(
        f"{source}: holds {len(ranges)} different tables: {shown}; choose one, as with --range "
        f"{ranges[0].split()[0]}, or keep one in a file or sheet"
    )


def parse_range(text: str) -> tuple[slice, slice]:
    """The positions of the rows and of the columns of "B3:F8", "B:F" or "3:8"."""
    from openpyxl.utils import range_boundaries

    try:
        left, top, right, bottom = range_boundaries(text.replace(" ", ""))
    except ValueError:
        left = top = right = bottom = 0
    if ":" not in text or top == 0 or (left or 0) > (right or 0) or (top or 0) > (bottom or 0):
        raise InputError(f"--range is '{text}'; give the top left and bottom right cell, as B3:F8")
    return slice((top or 1) - 1, bottom), slice((left or 1) - 1, right)
