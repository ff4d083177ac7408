"""What the commands on yearly tables share: options and saving."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from wildpop.cli.terminal import tell

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Year = Annotated[str | None, Option(help="Column of years, where the table leaves doubt.")]
Level = Annotated[float, Option(help="Coverage of the intervals.")]
OutFolder = Annotated[Path | None, Option(help="Folder for the tables, the JSON and a figure.")]


def save(
    folder: Path,
    command: str,
    summary: Mapping[str, Any],
    tables: "Mapping[str, pd.DataFrame]",
    figure: "Figure",
    facts: Mapping[str, Any],
) -> None:
    from wildpop.figures.style import save_figure
    from wildpop.output import provenance, to_json, write_table, write_text

    record = provenance(command=command, **facts)
    for name, table in tables.items():
        write_table(folder / f"{name}.csv", table, record)
    write_text(folder / f"{command}.json", to_json({**summary, "provenance": record}))
    save_figure(figure, folder / f"{command}.png")
    tell(f"Wrote {command}.json, {command}.png and {len(tables)} tables to {folder}")
