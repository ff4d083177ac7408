"""`wildpop scenarios` and `wildpop new`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wildpop
from wildpop.cli.options import Json
from wildpop.cli.terminal import say, show_json, show_table


def scenarios(json: Json = False) -> None:
    """List the built-in scenarios."""
    table = wildpop.scenarios()
    if json:
        show_json(table.to_dict("records"))
    else:
        show_table(["Name", "What it is"], zip(table["name"], table["description"], strict=True))


def new(
    file: Annotated[Path, Argument(help="The TOML file to write.")],
    template: Annotated[
        str | None, Option("--from", metavar="BUILT-IN", help="Start from this built-in.")
    ] = None,
) -> None:
    """Write a commented scenario file to edit."""
    path = wildpop.new_scenario(file, template=template)
    say(f"Wrote {path}. Edit it, then ask:")
    say(f"  How great is the risk?      wildpop assess {path} --out outlook")
    say(f"  Can the matrix be trusted?  wildpop compare {path} --out results")
