"""The shape that every result has."""

import functools
import html
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, ParamSpec, TypeVar

import pandas as pd

from scenario.errors import collecting
from scenario.formulas.holding import counting_held, tell_held
from wildpop.output import check_folder, to_json, together, write_table, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 24
Arguments = ParamSpec("Arguments")
Made = TypeVar("Made", bound="Result | pd.DataFrame")


class Result(ABC):
    """A short `repr`, tables in a notebook, `to_dict()` and `save(folder)`."""

    provenance: dict[str, Any]
    caveats: tuple[str, ...] = ()
    """What the result leaves out or takes for granted, with every notice given in making it."""
    _STEM: ClassVar[str]  # of its JSON file and its figure
    _TABLES: ClassVar[tuple[str, ...]] = ()  # the attributes that are saved as NAME.csv
    _SHOWN: ClassVar[int] = 1  # so many of them show in a notebook

    @abstractmethod
    def _headline(self) -> str:
        """The answer, in a line."""

    @abstractmethod
    def _as_dict(self) -> dict[str, Any]:
        """Return the fields of `to_dict`, which adds the caveats."""

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json."""
        return {**self._as_dict(), "caveats": list(self.caveats)}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._headline()}>"

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{html.escape(self._headline())}</b></p>"]
        remarks = dict.fromkeys([*self._remarks(), *self.caveats])
        parts += [f"<p>{html.escape(text)}</p>" for text in remarks]
        for name, table in list(self._tables().items())[: self._SHOWN]:
            cells = table.to_html(
                index=False, max_rows=_ROWS_SHOWN, na_rep="", float_format="{:.5g}".format
            )
            parts.append(f"<p><i>{name}</i></p>{cells}")
        return "".join(parts)

    def save(self, folder: str | Path) -> Path:
        """Write its JSON, tables and figures, all or none, and give the folder."""
        folder = Path(folder)
        self._check_destination(folder)
        with together():
            write_text(
                folder / f"{self._STEM}.json",
                to_json({**self.to_dict(), "provenance": self.provenance}),
            )
            for name, figure in self._figures().items():
                from wildpop.figures.style import save_figure  # slow, and some results have none

                save_figure(figure, folder / f"{name}.png")
            for name, table in self._tables().items():
                write_table(
                    folder / f"{name}.csv", table, {**self.provenance, "caveats": self.caveats}
                )
        return folder

    @classmethod
    def _check_destination(cls, folder: str | Path) -> None:
        check_folder(folder, [f"{cls._STEM}.json", *(f"{name}.csv" for name in cls._TABLES)])

    def _remarks(self) -> list[str]:
        """What must be read with the headline."""
        return []

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: getattr(self, name) for name in self._TABLES}
        return {name: flat(table) for name, table in tables.items() if table is not None}

    def _figures(self) -> "dict[str, Figure]":
        draw = getattr(self, "figure", None)
        return {self._STEM: draw()} if draw else {}


def keeps_caveats(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Put each notice of a call on its result. Python shows a repeated warning only once."""

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Made:
        with collecting() as notices, counting_held():
            made = function(*arguments, **options)
            tell_held()
        if isinstance(made, pd.DataFrame):
            made.attrs["caveats"] = list(notices)
            return made
        distinct: dict[str, str] = {}
        for text in (*made.caveats, *getattr(made, "warnings", ()), *notices):
            distinct.setdefault(text.lower().removesuffix("."), text)
        object.__setattr__(made, "caveats", tuple(distinct.values()))  # results are frozen
        for table in vars(made).values():
            if isinstance(table, pd.DataFrame) and table.attrs:
                table.attrs["caveats"] = list(distinct.values())
        return made

    return call


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With named rows as a first column."""
    if pd.api.types.is_integer_dtype(table.index):
        return table
    return table.reset_index(names=str(table.index.name or "measure"))
