"""The `wildpop` command: its subcommands and exit codes."""

import io
import sys
import traceback
import warnings
from typing import Any

import typer

from scenario.errors import InputError, Notice
from wildpop.cli.terminal import tell

BAD_INPUT, INTERNAL_ERROR = 2, 4

app = typer.Typer(
    help="What chance does to a small wildlife population, and whether the matrix model holds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _root() -> None:
    pass


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    tell(f"{'notice' if category is Notice else category.__name__}: {message}")


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name the console cannot encode
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(prog_name="wildpop")
        except InputError as error:
            tell(f"error: {error}")
            sys.exit(BAD_INPUT)
        except Exception:
            tell(f"{traceback.format_exc()}internal error: a bug in wildpop; please report it")
            sys.exit(INTERNAL_ERROR)
