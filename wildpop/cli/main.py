"""The `wildpop` command: its subcommands and exit codes."""

import atexit
import gc
import io
import sys
import traceback
import warnings
from functools import partial
from typing import Annotated, Any

import typer

from scenario.errors import InputError, Notice, collecting
from wildpop.cli.collars import collars
from wildpop.cli.comparison import compare
from wildpop.cli.compensation import compensation
from wildpop.cli.decisions import assess, solve
from wildpop.cli.explanation import explain
from wildpop.cli.explore import explore
from wildpop.cli.growth import growth
from wildpop.cli.harvest import harvest
from wildpop.cli.parameters import show
from wildpop.cli.projection import analyze, project
from wildpop.cli.scenarios import new, scenarios
from wildpop.cli.sensitivity import sensitivity
from wildpop.cli.simulation import decompose, extinction, simulate
from wildpop.cli.survival import survival
from wildpop.cli.sweep import sweep
from wildpop.cli.terminal import say, tell

BAD_INPUT, INTERNAL_ERROR = 2, 4

app = typer.Typer(
    help="What chance does to a small wildlife population, and whether the matrix model holds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


for panel, commands in {
    "Scenarios": (scenarios, new, show),
    "Decisions": (assess, solve),
    "The matrix": (analyze, project, sensitivity, harvest),
    "The animals": (compare, explain, simulate, decompose, extinction, sweep, explore),
    "Field data": (survival, collars, compensation, growth),
}.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        say(f"wildpop {metadata.version('wildpop')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _show_warning(
    shown: set[str], message: Warning | str, category: type[Warning], *_: Any, **__: Any
) -> None:
    if (text := f"{'notice' if category is Notice else category.__name__}: {message}") not in shown:
        shown.add(text)
        tell(text)


def _spare_the_memory_managers() -> None:
    gc.set_threshold(50_000)  # or a sixth of the time to load the libraries goes to the collector
    atexit.register(gc.freeze)  # or it walks them all again, several times, as the program ends
    # Once glibc has freed a block this large, it stops handing smaller arrays back to the system.
    bytes(32_000_000)


def main() -> None:
    _spare_the_memory_managers()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name the console cannot encode
    with warnings.catch_warnings(), collecting():
        warnings.showwarning = partial(_show_warning, set())
        try:
            app(prog_name="wildpop")
        except InputError as error:
            tell(f"error: {error}")
            sys.exit(BAD_INPUT)
        except Exception:
            tell(f"{traceback.format_exc()}internal error: a bug in wildpop; please report it")
            sys.exit(INTERNAL_ERROR)
