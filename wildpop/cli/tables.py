"""The options that pick a table from a sheet, and rows from a table."""

from typing import Annotated

from typer import Option

from scenario.errors import InputError

CellRange = Annotated[
    str | None, Option("--range", metavar="B3:F8", help="The cells to read, of several tables.")
]
Where = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Use only these rows, as in herd=North. Repeatable."),
]


def parse_where(texts: list[str] | None) -> dict[str, list[str]] | None:
    wanted: dict[str, list[str]] = {}
    for text in texts or ():
        column, _, value = (part.strip() for part in text.partition("="))
        if not (column and value):
            raise InputError(f"--where {text}: write it as COLUMN=VALUE")
        wanted.setdefault(column, []).append(value)
    return wanted or None
