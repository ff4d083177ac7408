"""Where each animal was in each week of its record, from a table of locations."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from estimate.collars.clock import Clock
from estimate.collars.reading import read_animals
from estimate.collars.records import AnimalWeeks, Records
from scenario.arrays import Floats
from scenario.errors import InputError, notify
from scenario.files.places import name_rows
from scenario.files.table import Table

_STALE_DAYS = 90
_FAR = 10  # times the distance from the centre within which 95% of locations lie


@dataclass(frozen=True)
class Located:
    """Animal-weeks and their x and y. A unit of x is `stretch` units of y long."""

    weeks: AnimalWeeks
    places: Floats
    stretch: float


def locate(
    weeks: AnimalWeeks,
    records: Records,
    table: Table,
    columns: tuple[str, str, str, str],
    date_order: str | None,
) -> Located:
    """Give each animal-week its record's latest location, or before any, its first.

    `columns` names the animal, date, x and y. A table with one row an animal needs no dates.
    """
    fixes = _read_fixes(records, table, columns, date_order)
    wanted = pd.DataFrame({"record": weeks.record, "day": weeks.last_day.astype(np.int64)})
    wanted = wanted.sort_values("day", kind="stable")
    fixes = fixes.assign(seen=fixes["day"]).sort_values("day", kind="stable")
    found = pd.merge_asof(wanted, fixes, on="day", by="record")
    found = found.fillna(pd.merge_asof(wanted, fixes, on="day", by="record", direction="forward"))
    found = found.set_axis(wanted.index).sort_index()

    known = found["x"].notna().to_numpy()
    if not known.all():
        notify(
            f"{table.source}: has no location for {found['record'][~known].nunique()} of "
            f"{len(records.start)} collars, which the map leaves out"
        )
    stale = ((found["day"] - found["seen"]).abs() > _STALE_DAYS)[known].mean()
    if table.has(columns[1]) and stale > 0.1:
        notify(
            f"{table.source}: {stale:.0%} of animal-weeks take a location more than "
            f"{_STALE_DAYS} days away"
        )
    places = found[["x", "y"]].to_numpy()[known]
    kept = AnimalWeeks(*(getattr(weeks, field.name)[known] for field in fields(weeks)))
    x, y = (table.find(name).casefold() for name in columns[2:])
    degrees = "lon" in x and "lat" in y and np.abs(places[:, 1]).max() < 90
    return Located(kept, places, float(np.cos(np.radians(places[:, 1].mean()))) if degrees else 1)


def _read_fixes(
    records: Records, table: Table, columns: tuple[str, str, str, str], date_order: str | None
) -> pd.DataFrame:
    """The `record`, `day`, `x` and `y` of each usable location."""
    animal, date, x, y = columns
    fixes = pd.DataFrame({"animal": read_animals(table, animal), "row": table.rows})
    fixes = fixes.assign(x=table.numbers(x), y=table.numbers(y))
    dated = table.has(date) or fixes["animal"].duplicated().any()
    if dated:
        fixes["date"] = Clock(date_order).read(table, date)

    def keep(usable: "pd.Series[bool]", why: str) -> pd.DataFrame:
        if not usable.any():
            raise InputError(
                f"{table.source}: no location can be used: {why}; check that both tables "
                "name the animals alike, and --id, --date, --x and --y"
            )
        if not usable.all():
            rows = name_rows(fixes["row"][~usable].to_numpy())
            notify(f"{table.source}, {rows}: left out: {why}")
        return fixes[usable]

    fixes = keep(fixes.notna().all(axis=1) & (fixes["animal"] != ""), "a value is missing")
    collars = pd.DataFrame({"animal": records.animal, "start": records.start, "end": records.end})
    fixes = keep(fixes["animal"].isin(collars["animal"]), "the animal has no collar record in use")
    pairs = fixes.merge(collars.reset_index(names="record"), on="animal")
    if dated:
        pairs = pairs[pairs["date"].between(pairs["start"], pairs["end"])]
        fixes = keep(fixes["row"].isin(pairs["row"]), "dated outside the animal's record")

    offsets = fixes[["x", "y"]] - fixes[["x", "y"]].median()
    distance = pd.Series(np.hypot(offsets["x"], offsets["y"]))
    if (far := distance > _FAR * distance.quantile(0.95)).any():
        notify(
            f"{table.source}, {name_rows(fixes['row'][far].to_numpy())}: used, though far from "
            "the other locations, which coarsens the map; check the coordinates"
        )
    days = pairs["date" if dated else "start"].to_numpy().astype("datetime64[D]").astype(np.int64)
    return pairs[["record", "x", "y"]].assign(day=days)
