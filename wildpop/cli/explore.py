"""`wildpop explore`."""

from typing import Annotated

from typer import Option

import wildpop
from wildpop.cli.options import Seed, spreads_options
from wildpop.cli.source import ScenarioSource


@spreads_options
def explore(
    source: ScenarioSource,
    seed: Seed = 0,
    port: Annotated[
        int | None, Option(min=0, max=65535, help="On 127.0.0.1; 8765 or a free one if not given.")
    ] = None,
    browser: Annotated[bool, Option(help="Open the page in your browser.")] = True,
) -> None:
    """Watch the animals live in a browser, with sliders for N, K and harvest."""
    wildpop.explore(source.load(), seed=seed, port=port, browser=browser)
