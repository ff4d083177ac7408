"""Tables with a row a year: counts, their covariates, and yearly mortality."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from scenario.errors import InputError, notify
from scenario.files.cells import UNCALCULATED, name_key
from scenario.files.places import leave_out, runs
from scenario.files.table import Table, Where, read_table
from scenario.files.years import year_named

_YEAR_NAMES = ("year", "years", "yr", "winter")
_COUNT_NAMES = ("count", "counts", "n", "abundance", "population", "total")
_POPULATION_NAMES = ("population", "populationname", "herd", "site", "species", "area", "colony")


@dataclass(frozen=True)
class Yearly:
    table: Table
    year: str
    """The name of the year column."""
    records: "pd.Series[int]"
    """Each year's place in the table, indexed by rising year."""

    def numbers(self, name: str) -> "pd.Series[float]":
        """A column by year, NaN where missing."""
        column = self.table.numbers(name)
        values = column.to_numpy()[self.records.to_numpy()]
        return pd.Series(values, index=self.records.index, name=column.name)

    def shares(self, name: str) -> "pd.Series[float]":
        values = self.numbers(name)
        self.refuse(name, values[(values < 0) | (values > 1)], "give a share, as 0.12 or 12%")
        return values

    def refuse(self, name: str, bad: "pd.Series[float]", mend: str) -> None:
        """Raise InputError at the first of the `bad` values, if there is one."""
        if len(bad):
            raise InputError(f"{self.place(bad.index[0], name)}: is {bad.iloc[0]:g}; {mend}")

    def place(self, year: int, name: str) -> str:
        return self.table.place(int(self.records.loc[year]), name)


def read_counts(
    source: str | Path | pd.DataFrame,
    *,
    year: str | None = None,
    count: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    where: Where | None = None,
    cell_range: str | None = None,
) -> "pd.Series[float]":
    """Counts indexed by rising year, from a table with a row or a column a year.

    `year` and `count` name the columns, where the table leaves doubt. Years without a count are
    left out, with a notice. Counts may be fractional, as estimates are, and may be 0.
    `where`, such as {"herd": "North"}, picks rows, and `cell_range`, such as "B3:F8", a table.
    """
    yearly = read_yearly(
        source,
        year=year,
        expect=[count],
        sheet=sheet,
        decimal=decimal,
        where=where,
        cell_range=cell_range,
    )
    counts = counts_of(yearly, count or count_column(yearly, guess=False))
    report_gaps(yearly, counts)
    return counts


def read_yearly(
    source: str | Path | pd.DataFrame,
    *,
    year: str | None,
    expect: Sequence[str | None],
    sheet: str | None = None,
    decimal: str | None = None,
    where: Where | None = None,
    cell_range: str | None = None,
) -> Yearly:
    names = [name for name in (*([year] if year else _YEAR_NAMES), *expect, *(where or ())) if name]
    table = read_table(source, sheet=sheet, expect=names, decimal=decimal, cell_range=cell_range)
    table = table.where(where)
    named = filter(table.has, [year] if year else _YEAR_NAMES)
    if not any(_mostly_numbers(table, name) for name in named):
        table = table.years_down()
    year = table.find(year) if year else _year_column(table)
    years = table.years(year)
    if years.isna().all():
        raise InputError(f"{table.source}: column '{year}' is empty; name the years with --year")
    leave_out(table.source, table.rows[years.isna().to_numpy()].tolist(), "for want of a year")
    years = years.dropna()
    if years.duplicated().any():
        index = int(years.index[years.duplicated()][0])
        first = int(years.index[years == years[index]][0])
        raise InputError(
            f"{table.place(index, year)}: {years[index]:g} is also in row {table.rows[first]}; "
            "give one row a year, or choose a population with --range or "
            f"--where {_parting(table, first, index)}"
        )
    report_populations(table)
    records = pd.Series(years.index, index=pd.Index(years.to_numpy(np.int64), name="year"))
    return Yearly(table, year, records.sort_index())


def count_column(yearly: Yearly, *, guess: bool, taken: Sequence[str] = ()) -> str:
    """The only numeric column, or the only one named like a count; else, to `guess`, the first."""
    table = yearly.table
    after = table.columns.index(yearly.year) + 1
    others = table.columns[after:] + table.columns[: after - 1]
    taken = [table.find(name) for name in taken]  # given another role, so not the counts
    numeric = [name for name in others if name not in taken and _mostly_numbers(table, name)]
    if not numeric:
        raise InputError(f"{table.source}: has no column of counts beside '{yearly.year}'; add one")
    if len(numeric) == 1:
        return numeric[0]
    named = [name for name in numeric if name.lower() in _COUNT_NAMES]
    if len(named) != 1 and not guess:
        raise InputError(
            f"{table.source}: the counts could be {_listed(numeric)}; choose one with --count"
        )
    chosen = (named or numeric)[0]
    numeric.remove(chosen)
    notify(
        f"{table.source}: '{chosen}' is taken as the counts; "
        f"--count chooses another ({_listed(numeric)})"
    )
    return chosen


def counts_of(yearly: Yearly, name: str) -> "pd.Series[float]":
    if yearly.table.find(name) == yearly.year:
        raise InputError(f"--count names the year column '{yearly.year}'; name the counts")
    counts = yearly.numbers(name).dropna()
    yearly.refuse(name, counts[counts < 0], "give 0 or more, or leave a missing count empty")
    if counts.empty:
        raise InputError(f"{yearly.table.source}: column '{name}' is empty; choose with --count")
    return counts


def report_gaps(yearly: Yearly, counts: "pd.Series[float]") -> None:
    span = range(yearly.records.index[0], yearly.records.index[-1] + 1)
    if missing := set(span) - set(counts.index):
        notify(f"{yearly.table.source}: no count for {ranges(missing)}")


def ranges(numbers: Iterable[int]) -> str:
    """Whole numbers in short: 1990-1993, 1997."""
    return ", ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in runs(numbers))


def report_populations(table: Table) -> None:
    """Say so if the rows that are taken together seem to be of several populations."""
    for name in table.columns:
        if name_key(name) in _POPULATION_NAMES and not _mostly_numbers(table, name):
            found = table.glance(name).dropna().unique().tolist()
            if len(found) > 1:
                notify(
                    f"{table.source}: the rows of {_listed(found)} are taken as one population; "
                    f"--where {name}={found[0]} chooses one"
                )


def _parting(table: Table, one: int, other: int) -> str:
    """A COLUMN=VALUE that tells two records apart: that of the column with the fewest values."""
    columns = [table.glance(name).fillna("") for name in table.columns]
    columns = [cells for cells in columns if cells[one] not in ("", cells[other])]
    cells = min(columns, key=lambda cells: cells.nunique(), default=None)
    few = cells is not None and 2 * cells.nunique() <= len(table)
    return f"{cells.name}={cells[one]}" if cells is not None and few else "COLUMN=VALUE"


def _year_column(table: Table) -> str:
    for name in _YEAR_NAMES:
        if table.has(name):
            return table.find(name)
    found = [name for name in table.columns if _share_like(table, name, year_named) == 1]
    if len(found) != 1:
        raise InputError(
            f"{table.source}: cannot tell which column holds the years "
            f"({_listed(found or table.columns)}); name it with --year"
        )
    return found[0]


def _mostly_numbers(table: Table, name: str) -> bool:
    # Judged by looks: a count column with a slip in it must be reported, not passed over.
    return (
        _share_like(table, name, lambda cell: re.match(r"\W*\d", cell) or cell == UNCALCULATED)
        >= 0.5
    )


def _share_like(table: Table, name: str, like: Callable[[str], object]) -> float:
    cells = table.glance(name).dropna()
    return sum(bool(like(cell)) for cell in cells) / max(len(cells), 1)


def _listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(f"'{name}'" for name in names[:most]) + (", ..." if len(names) > most else "")
