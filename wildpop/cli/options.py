"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

Json = Annotated[bool, Option("--json", help="Print strict JSON alone on stdout.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same output.")]

Sheet = Annotated[str | None, Option(help="Sheet of an xlsx workbook.")]
Decimal = Annotated[str | None, Option(help="Decimal mark, '.' or ',', where a file leaves doubt.")]
DateOrder = Annotated[str | None, Option(help="dmy, mdy or ymd, where the dates leave doubt.")]

Year = Annotated[str | None, Option(help="Column of years, where the table leaves doubt.")]
Level = Annotated[float, Option(help="Coverage of the intervals.")]

Replicates = Annotated[int, Option(min=1, help="Number of runs.")]
AutoReplicates = Annotated[int | None, Option(min=1, help="Number of runs; chosen if not given.")]
Workers = Annotated[int | None, Option(min=1, help="Cores to use; all if not given.")]
Engine = Annotated[str | None, Option(metavar="NAME", help="compiled or mesa.")]
AnyEngine = Annotated[
    str | None, Option(metavar="NAME", help="compiled, mesa, or counts for the count projection.")
]
MaxAnimals = Annotated[
    int | None, Option(min=1, help="Most animals alive in a run: 20 million, or 1 million in Mesa.")
]
Extinct = Annotated[str, Option(metavar="none-left|one-sex", help="What counts as extinct.")]
Threshold = Annotated[
    int | None, Option(min=0, help="Quasi-extinct at this many animals or fewer.")
]
OutFolder = Annotated[Path | None, Option(metavar="DIR", help="Folder for the results.")]
OutTable = Annotated[
    Path | None, Option(help="Folder for the results, or a .csv or .parquet file for the table.")
]


@dataclass(frozen=True)
class Running:
    seed: Seed = 0
    workers: Workers = None
    max_animals: MaxAnimals = None
    max_work: Annotated[float | None, Option(help="Most animal-years in all runs: 2e11.")] = None


def spreads_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command an option for each field of those of its parameters that are dataclasses."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(kind).parameters for name, kind in groups.items()}
    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for p in own
        for each in (fields[p.name].values() if p.name in groups else [p])
    ]

    @functools.wraps(command)
    def spread(**values: Any) -> None:
        for name, kind in groups.items():
            values[name] = kind(**{field: values.pop(field) for field in fields[name]})
        command(**values)

    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
