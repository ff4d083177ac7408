"""`--out`: a folder, or where a command has one main table, also that table's file."""

from pathlib import Path
from typing import TYPE_CHECKING

from scenario.errors import InputError
from wildpop.cli.terminal import tell

if TYPE_CHECKING:
    import pandas as pd

    from wildpop.result import Result

_OTHER_FILES = (".txt", ".tsv", ".xls", ".xlsx", ".json", ".html", ".png", ".pdf", ".gz", ".zip")


def check_out(out: Path | None, kind: "type[Result]", *, or_table: bool = False) -> None:
    """Before the first run."""
    from wildpop.output import check_table

    if out and or_table and _names_a_file(out):
        check_table(out)
    elif out:
        kind._check_destination(out)


def save(out: Path | None, result: "Result", table: "pd.DataFrame | None" = None) -> None:
    from wildpop.api.saving import save_table

    if out and table is not None and _names_a_file(out):
        tell(f"Wrote {save_table(table, out)}")
    elif out:
        tell(f"Wrote {result.save(out)}")


def table_file(out: Path | None, name: str) -> Path | None:
    """Where a command whose whole result is one table writes it, checked."""
    from wildpop.output import check_table

    if out:
        check_table(out := out if _names_a_file(out) else out / name)
    return out


def _names_a_file(out: Path) -> bool:
    from wildpop.output import is_table_name

    if out.suffix.lower() in _OTHER_FILES and not out.is_dir():
        raise InputError(f"{out}: give a folder, or end the name in .csv or .parquet")
    return is_table_name(out)
