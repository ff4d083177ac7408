"""Printing. Users' names pass through here, so markup and control codes stay text."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(text))


def say(text: object = "") -> None:
    print(printable(text))


def tell(text: object) -> None:
    """Say something on stderr, which leaves stdout to the result."""
    print(printable(text), file=sys.stderr)


def show_json(value: Any) -> None:
    from wildpop.output import to_json

    print(to_json(value))


def show_table(header: Sequence[object], rows: Iterable[Sequence[object]], title: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row))
    if title:
        say(title)
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def show_frame(table: "pd.DataFrame", title: str = "", digits: int = 4) -> None:
    """Print a table after a blank line; nothing if it is empty."""
    if len(table):
        say()
        rows = (
            [float(f"{cell:.{digits}g}") if isinstance(cell, float) else cell for cell in row]
            for row in table.itertuples(index=False)
        )
        show_table(list(table.columns), rows, title)


def show_years(table: "pd.DataFrame", title: str = "", digits: int = 4, most: int = 26) -> None:
    """Of a table with a row for each year: all of a short one, or else round years and the ends."""
    if len(table) <= most:
        return show_frame(table, title, digits)
    steps = (size * 10**power for power in range(9) for size in (1, 2, 5))
    step = next(each for each in steps if len(table) / each <= 11)
    shown = table[(table.iloc[:, 0] % step == 0) | table.index.isin(table.index[[0, 1, -1]])]
    show_frame(shown, title, digits)
    say(f"{len(shown)} of {len(table):,} rows are shown; --out and --json give them all.")


def _cell(value: object) -> str:
    if value is None or value != value:
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else printable(value)


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yield `progress(task, done, total)`, which draws on stderr. A total of 0 is a remark."""
    from rich.console import Console
    from rich.progress import Progress, TaskID

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bars:

        def progress(task: str, done: int, total: int) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task, total=total, visible=total > 0)
                if not (total and console.is_terminal):
                    tell(f"{task} ({total:,})" if total else task)
            bars.update(tasks[task], completed=done, total=total)

        yield progress
