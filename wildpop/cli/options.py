"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print strict JSON alone on stdout.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same output.")]
