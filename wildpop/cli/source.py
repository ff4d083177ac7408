"""The SCENARIO argument and the options that shape it, declared once for every command."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenario.errors import InputError

if TYPE_CHECKING:
    from scenario.model import Scenario


def _option(*names: str, metavar: str, help: str, panel: str = "Scenario") -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def _for_files(metavar: str, help: str, *names: str) -> Any:
    return _option(*names, metavar=metavar, help=help, panel="Matrix and table files")


@dataclass(frozen=True)
class ScenarioSource:
    scenario: Annotated[
        str,
        Argument(help="A built-in's name, a TOML file, or a matrix or life table in CSV or xlsx."),
    ]
    years: Annotated[int | None, _option(metavar="T", help="Years to run: T + 1 censuses.")] = None
    initial: Annotated[
        str | None, _option(metavar="N,N,...", help="Starting count of each class, females first.")
    ] = None
    settings: Annotated[
        list[str] | None,
        _option(
            "--set", metavar="KEY=VALUE", help="Change a key, as in harvest.rate=0.3. Repeatable."
        ),
    ] = None
    fertility: Annotated[Path | None, _for_files("FILE", "The part F of the matrix A = U + F.")] = (
        None
    )
    orientation: Annotated[
        str | None, _for_files("columns|rows", "Where the from-classes are.")
    ] = None
    sheet: Annotated[str | None, _for_files("NAME", "Sheet of an xlsx workbook.")] = None
    decimal: Annotated[str | None, _for_files("MARK", "'.' or ',', where a file leaves doubt.")] = (
        None
    )
    cell_range: Annotated[
        str | None, _for_files("B3:F8", "The cells to read, of several tables.", "--range")
    ] = None

    def load(self) -> "Scenario":
        from scenario.changes.spelling import parse_settings
        from scenario.load import load_scenario

        return load_scenario(
            self.scenario,
            years=self.years,
            initial=self._counts(),
            changes=parse_settings(self.settings or ()),
            fertility=self.fertility,
            sheet=self.sheet,
            orientation=self.orientation,
            decimal=self.decimal,
            cell_range=self.cell_range,
        )

    def _counts(self) -> list[float] | None:
        if self.initial is None:
            return None
        try:
            counts = [float(part) for part in self.initial.split(",")]
        except ValueError:
            raise InputError(
                f"--initial {self.initial}: give numbers with commas between, as in 580,123,156"
            ) from None
        for number, count in enumerate(counts, start=1):
            if not 0 <= count < float("inf"):
                raise InputError(f"--initial: count {number} is {count:g}; it must be 0 or more")
        return counts
