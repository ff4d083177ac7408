"""From a table with one row a collar to records, and the rows that cannot be used."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimate.collars import movebank
from estimate.collars.clock import Clock
from estimate.collars.fates import Named, label_key, sort_fates
from estimate.collars.records import YEAR, Dates, Records
from scenario.arrays import Bools
from scenario.errors import InputError, notify
from scenario.files.places import name_rows
from scenario.files.table import Table

_LONG_YEARS, _IMPOSSIBLE_YEARS = 25, 100


@dataclass(frozen=True)
class Columns:
    start: str
    end: str
    fate: str
    animal: str | None


def read_animals(table: Table, name: str) -> NDArray[np.str_]:
    return table.text(name).fillna("").to_numpy(dtype=str)


def read_records(
    table: Table,
    columns: Columns,
    *,
    named: Named,
    lost_deaths: float,
    clock: Clock,
    study_end: np.datetime64 | None,
    skip_days: int,
) -> tuple[Records, pd.DataFrame]:
    """The usable records, and a table of the `row`, `fate` and `reason` of each other one."""
    start, end = (clock.read(table, name) for name in (columns.start, columns.end))
    labels = table.text(columns.fate).fillna("").to_numpy(dtype=object)
    where = f"{table.source}, column '{table.find(columns.fate)}'"
    if from_movebank := movebank.holds_end_types(table, columns.fate):
        end, labels = movebank.with_deaths(table, clock, end, labels)
    fates = sort_fates(labels, named, where, movebank.is_no_death if from_movebank else None)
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
    ended = np.array([key not in fates.followed for key in keys])
    leave_out(np.isnat(end) & ended, "no end date, and --alive does not name its fate")
    leave_out((end - start).astype(np.int64) > _IMPOSSIBLE_YEARS * YEAR, "lasts over a century")
    remark((keys == "") & ~np.isnat(end), "no fate, so taken as alive on the end date")

    if (followed := np.isnat(end) & (reason == "")).any():
        dates = np.concatenate([start[reason == ""], end[(reason == "") & ~followed]])
        end = np.where(followed, dates.max() if study_end is None else study_end, end)
        if study_end is None:
            remark(
                followed,
                f"no end date, so taken as alive and followed until {clock.show(dates.max())}, the "
                "latest in the table; --study-end gives another",
            )
    if study_end is not None:
        leave_out(start >= study_end, "does not start before --study-end")
        late = end > study_end
        remark(late, f"ends after --study-end, so censored on {clock.show(study_end)}")
        end[late], keys[late], dead[late] = study_end, "", False

    leave_out(end == start, "ends on the day it starts")
    leave_out(end < start, "ends before it starts")
    collared = start
    if animal is not None:
        overlaps, revived, collared = _follow_animals(
            animal, start, end, dead, living, reason == ""
        )
        remark(
            collared < start,
            "goes on from its animal's last record, and keeps that one's day of collaring",
        )
        leave_out(overlaps, f"overlaps another record with the same '{columns.animal}'")
        remark(revived, f"used, though an earlier record with the same '{columns.animal}' died")
    long = (end - start).astype(np.int64) > _LONG_YEARS * YEAR
    remark(long, f"used, though it lasts over {_LONG_YEARS} years; check the dates")
    start = np.maximum(start, collared + np.timedelta64(skip_days, "D"))
    leave_out(end <= start, f"ends within --skip-days {skip_days}")

    left_out, used = report_left_out(table, labels, reason, dead), reason == ""
    outcome, outcomes = fates.code(keys[used].tolist(), lost_deaths)
    animal = None if animal is None else animal[used]
    index = np.flatnonzero(used)
    return Records(start[used], end[used], outcome, outcomes, animal, index, skip_days), left_out


def _follow_animals(
    animal: NDArray[np.str_], start: Dates, end: Dates, dead: Bools, living: Bools, usable: Bools
) -> tuple[Bools, Bools, Dates]:
    """Records inside an earlier one of their animal, those after its death, and collaring days."""
    overlaps, revived = np.zeros((2, len(animal)), dtype=bool)
    collared = start.copy()
    earlier: dict[str, Any] = {}
    for index in np.lexsort((~dead, start)):  # of two that start together, keep the death
        if not (usable[index] and animal[index]):
            continue
        before = earlier.get(animal[index])
        if before is not None and start[index] < end[before]:
            overlaps[index] = True
        else:
            revived[index] = before is not None and dead[before]
            if before is not None and living[before] and start[index] == end[before]:
                collared[index] = collared[before]
            earlier[animal[index]] = index
    return overlaps, revived, collared


def report_left_out(
    table: Table, fate: NDArray[Any], reason: NDArray[Any], dead: Bools
) -> pd.DataFrame:
    """List the rows that have a reason, and those of the sheet's other tables."""
    source = table.source
    every = pd.DataFrame({"row": table.rows, "fate": fate, "reason": reason, "death": dead})
    left_out: pd.DataFrame = every[reason != ""].reset_index(drop=True)
    reasons = "; ".join(
        f"{why} ({name_rows(rows.to_numpy())})" for why, rows in left_out.groupby("reason")["row"]
    )
    if len(left_out) == len(table):
        raise InputError(
            f"{source}: no row can be used: {reasons}; check the columns that are read"
        )
    if count := len(left_out):
        notify(
            f"{source}: {count} row{'s' * (count > 1)} left out, {left_out['death'].sum()} "
            f"ending in death: {reasons}"
        )
    if not table.other_rows:
        return left_out
    others = {"row": table.other_rows, "fate": "", "reason": "in another table", "death": False}
    left_out = pd.concat([left_out, pd.DataFrame(others)])
    return left_out.sort_values("row", ignore_index=True)
