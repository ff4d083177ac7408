"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print strict JSON alone on stdout.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same output.")]

Sheet = Annotated[str | None, Option(help="Sheet of an xlsx workbook.")]
Decimal = Annotated[str | None, Option(help="Decimal mark, '.' or ',', where a file leaves doubt.")]
DateOrder = Annotated[str | None, Option(help="dmy, mdy or ymd, where the dates leave doubt.")]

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
