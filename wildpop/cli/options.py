"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print strict JSON alone on stdout.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same output.")]

Sheet = Annotated[str | None, Option(help="Sheet of an xlsx workbook.")]
Decimal = Annotated[str | None, Option(help="Decimal mark, '.' or ',', where a file leaves doubt.")]
DateOrder = Annotated[str | None, Option(help="dmy, mdy or ymd, where the dates leave doubt.")]
