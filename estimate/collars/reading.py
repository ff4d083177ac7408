"""From a table with one row a collar to records, and the rows that cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimate.collars.fates import label_key, sort_fates
from estimate.collars.records import YEAR, Dates, Records
from scenario.arrays import Bools, Ints
from scenario.errors import InputError, notify
from scenario.files.table import Table

_LONG_YEARS, _IMPOSSIBLE_YEARS = 25, 100
_ROWS_SHOWN = 40


@dataclass(frozen=True)
class Columns:
    start: str
    end: str
    fate: str
    animal: str | None


def read_days(table: Table, name: str, order: str | None) -> Dates:
    """A column's dates, without the time of day."""
    return table.dates(name, order=order).to_numpy().astype("datetime64[D]")


def read_animals(table: Table, name: str) -> NDArray[np.str_]:
    return table.text(name).fillna("").to_numpy(dtype=str)


def name_rows(rows: Ints) -> str:
    more = f" and {len(rows) - _ROWS_SHOWN} more" if len(rows) > _ROWS_SHOWN else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_ROWS_SHOWN]))}{more}"


def read_records(
    table: Table,
    columns: Columns,
    *,
    censored: Sequence[str],
    lost: Sequence[str],
    lost_deaths: float,
    study_end: np.datetime64 | None,
    date_order: str | None,
) -> tuple[Records, pd.DataFrame]:
    """The usable records, and a table of the `row`, `fate` and `reason` of each other one."""
    start, end = (read_days(table, name, date_order) for name in (columns.start, columns.end))
    labels = table.text(columns.fate).fillna("").to_numpy(dtype=object)
    where = f"{table.source}, column '{table.find(columns.fate)}'"
    fates = sort_fates(labels, censored, lost, where)
    keys = np.array([label_key(label) for label in labels], dtype=object)
    living = np.array([key in fates.censored for key in keys])
    dead = ~living & np.array([key not in fates.lost for key in keys])
    animal = None if columns.animal is None else read_animals(table, columns.animal)
    reason = np.full(len(table), "", dtype=object)

    def leave_out(rows: Bools, why: str) -> None:
        reason[rows & (reason == "")] = why

    def remark(rows: Bools, what: str) -> None:
        if (rows := rows & (reason == "")).any():
            notify(f"{table.source}, {name_rows(table.rows[rows])}: {what}")

    leave_out(np.isnat(start), "no start date")
    leave_out(np.isnat(end) & ~living, "no end date")
    leave_out((end - start).astype(np.int64) > _IMPOSSIBLE_YEARS * YEAR, "lasts over a century")
    remark((keys == "") & ~np.isnat(end), "no fate, so taken as alive on the end date")

    if (followed := np.isnat(end) & (reason == "")).any():
        dates = np.concatenate([start[reason == ""], end[(reason == "") & ~followed]])
        end = np.where(followed, dates.max() if study_end is None else study_end, end)
        if study_end is None:
            remark(
                followed,
                f"no end date, so taken as alive and followed until {dates.max()}, the latest "
                "date in the table; --study-end gives another",
            )
    if study_end is not None:
        leave_out(start >= study_end, "does not start before --study-end")
        late = end > study_end
        remark(late, f"ends after --study-end, so censored on {study_end}")
        end[late], keys[late], dead[late] = study_end, "", False

    leave_out(end == start, "ends on the day it starts")
    leave_out(end < start, "ends before it starts")
    if animal is not None:
        overlaps, revived = _follow_animals(animal, start, end, dead, reason == "")
        leave_out(overlaps, f"overlaps another record with the same '{columns.animal}'")
        remark(revived, f"used, though an earlier record with the same '{columns.animal}' died")
    long = (end - start).astype(np.int64) > _LONG_YEARS * YEAR
    remark(long, f"used, though it lasts over {_LONG_YEARS} years; check the dates")

    used = reason == ""
    left_out = pd.DataFrame({"row": table.rows, "fate": labels, "reason": reason, "death": dead})
    left_out = left_out[~used].reset_index(drop=True)
    _report(table.source, left_out, none_left=not used.any())
    outcome, outcomes = fates.code(keys[used].tolist(), lost_deaths)
    animal = None if animal is None else animal[used]
    return Records(start[used], end[used], outcome, outcomes, animal), left_out


def _follow_animals(
    animal: NDArray[np.str_], start: Dates, end: Dates, dead: Bools, usable: Bools
) -> tuple[Bools, Bools]:
    """Records that begin inside an earlier one of their animal, and those after its death."""
    overlaps, revived = np.zeros((2, len(animal)), dtype=bool)
    earlier: dict[str, Any] = {}
    for index in np.lexsort((~dead, start)):  # of two that start together, keep the death
        if not (usable[index] and animal[index]):
            continue
        before = earlier.get(animal[index])
        if before is not None and start[index] < end[before]:
            overlaps[index] = True
        else:
            revived[index] = before is not None and dead[before]
            earlier[animal[index]] = index
    return overlaps, revived


def _report(source: str, left_out: pd.DataFrame, *, none_left: bool) -> None:
    reasons = "; ".join(
        f"{why} ({name_rows(rows.to_numpy())})" for why, rows in left_out.groupby("reason")["row"]
    )
    if none_left:
        raise InputError(f"{source}: no row can be used: {reasons}; check --start and --end")
    if count := len(left_out):
        notify(
            f"{source}: {count} row{'s' * (count > 1)} left out, {left_out['death'].sum()} "
            f"ending in death: {reasons}"
        )
