"""Totals at risk: a row for each month, with the animals collared at its start and their deaths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimate.collars.clock import UNIT_DAYS
from estimate.collars.reading import report_left_out
from estimate.collars.records import YEAR, Outcomes
from estimate.counts import report_populations
from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError, notify
from scenario.files.cells import name_key
from scenario.files.places import name_rows
from scenario.files.table import Table

AT_RISK = ("StartTotal", "at risk", "n at risk", "number at risk")


@dataclass(frozen=True)
class Totals:
    period: Ints  # shared by the rows of one month
    at_risk: Floats
    ends: Floats  # deaths by row and cause
    outcomes: Outcomes
    period_years: float
    index: Ints  # each row's place in the table

    def __len__(self) -> int:
        return len(self.at_risk)

    def only(self, rows: Bools) -> "Totals":
        parts = {name: getattr(self, name)[rows] for name in ("period", "at_risk", "ends", "index")}
        return replace(self, **parts)

    @property
    def animal_years(self) -> float:
        return float(self.at_risk.sum() * self.period_years)

    @property
    def exposure(self) -> float:
        """Years at risk that give a period the survival 1 - deaths / at risk."""
        share = self.ends.sum() / self.at_risk.sum()
        if share == 1:
            raise InputError(
                "every animal at risk died in its period, so there is no finite hazard"
            )
        return self.animal_years * (float(-share / np.log1p(-share)) if share else 1)

    def risk_sets(self, everyone: "Totals") -> tuple[Floats, Floats]:
        """Animals at risk and deaths, in each period of `everyone`."""
        size = everyone.period.max() + 1
        at_risk = np.bincount(self.period, self.at_risk, size)
        return at_risk.astype(float), np.bincount(self.period, self.ends.sum(1), size).astype(float)


def read_totals(
    table: Table, at_risk: str, deaths: Sequence[str], unit: str | None, by: str | None
) -> tuple[Totals, pd.DataFrame]:
    """The usable rows, and a table of the others. `deaths` names a column for each cause."""
    if unit is None and not table.has("month"):
        raise InputError(
            f"{table.source}: has totals at risk but no column 'month'; say how long each row "
            "lasts with --time-unit day, week or month"
        )
    names = [part for name in deaths for part in ([name] if table.has(name) else name.split(","))]
    causes = list(dict.fromkeys(map(table.find, names or _death_columns(table))))
    if not causes:
        raise InputError(f"{table.source}: name the column or columns of deaths with --deaths")
    counts = np.column_stack([_counts(table, name) for name in (at_risk, *causes)])
    alive, ends = counts[:, 0], counts[:, 1:]
    for index in np.flatnonzero(ends.sum(axis=1) > alive):
        raise InputError(
            f"{table.place(index, at_risk)}: is {alive[index]:g}, fewer than the "
            f"{ends[index].sum():g} deaths; give the animals collared at the period's start"
        )
    reason = np.where(np.isnan(counts).any(axis=1), "a count is missing", "")
    reason = np.where((reason == "") & (alive == 0), "no animal is at risk", reason)
    left_out = report_left_out(table, np.full(len(table), ""), reason, np.nansum(ends, axis=1) > 0)
    used = reason == ""
    unit = unit or "month"
    _report(table, used, at_risk, causes, unit, by)
    period_years, outcomes = UNIT_DAYS[unit] / YEAR, Outcomes(tuple(causes))
    totals = Totals(
        _periods(table, unit), alive, ends, outcomes, period_years, np.arange(len(table))
    )
    return totals.only(used), left_out


def _death_columns(table: Table) -> list[str]:
    """Certain and uncertain deaths, or else one column of them all."""
    by_kind = list(filter(table.has, ("MortalitiesCertain", "MortalitiesUncertain")))
    return by_kind or list(filter(table.has, ("deaths", "mortalities")))[:1]


def _counts(table: Table, name: str) -> Floats:
    counts = np.asarray(table.numbers(name), dtype=float)
    for index in np.flatnonzero((counts < 0) | (counts % 1 > 0)):
        raise InputError(f"{table.place(index, name)}: is {counts[index]:g}; give a count")
    return counts


def _periods(table: Table, unit: str) -> Ints:
    keys = [table.text(name).fillna("") for name in ("year", unit) if table.has(name)]
    if not keys:
        return np.zeros(len(table), dtype=np.int64)
    return np.asarray(pd.MultiIndex.from_arrays(keys).factorize()[0], dtype=np.int64)


def _report(
    table: Table, used: Bools, at_risk: str, causes: list[str], unit: str, by: str | None
) -> None:
    others = [name for name in table.columns if name not in (table.find(at_risk), *causes)]
    unused = [
        name for name in others if name_key(name).startswith(("mort", "death", "dead", "died"))
    ]
    notify(
        f"{table.source}: read as totals, with '{table.find(at_risk)}' at risk for a {unit} and "
        f"the deaths in {', '.join(map(repr, causes))}"
        + (f"; --deaths can add {', '.join(map(repr, unused))}" if unused else "")
    )
    if by is None:
        report_populations(table)
    if by is None and table.has("year") and table.has(unit):
        again = pd.Series(_periods(table, unit)).duplicated().to_numpy() & used
        if again.any():
            rows = name_rows(table.rows[again])
            notify(f"{table.source}, {rows}: used, though an earlier row has the same {unit}")
    in_year = int(YEAR / UNIT_DAYS[unit])
    if table.has(unit) and (seen := table.text(unit)[used].nunique()) < in_year:
        notify(
            f"{table.source}: holds {seen} of the year's {in_year} {unit}s, so the annual rates "
            "suppose that the rest are like them"
        )
