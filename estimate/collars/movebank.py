"""Movebank's reference table, by the names in its attribute dictionary."""

import re

import numpy as np
from numpy.typing import NDArray

from estimate.collars.clock import Clock
from estimate.collars.records import Dates
from scenario.errors import notify
from scenario.files.places import name_rows
from scenario.files.table import Table

# The downloads' spelling, then the web service's.
COLUMNS = {
    "start": ("deploy-on-date", "deploy-on-timestamp"),
    "end": ("deploy-off-date", "deploy-off-timestamp"),
    "fate": ("deployment-end-type",),
    "id": ("animal-id", "animal-local-identifier"),
}
_DIED_ON = ("animal-mortality-date", "mortality-date")
# Every end type but "dead" and "dead/fall-off".
_NO_DEATH = re.compile(
    "analysis.end|captured|equipment.failure|fall.off|other|released|removal"
    "|scheduled.detachment|transmission.end|unknown",
    re.IGNORECASE,
)


def column(table: Table, name: str) -> str:
    """Movebank's column in place of a default name that the table lacks."""
    return next(filter(table.has, (name, *COLUMNS.get(name, ()))), name)


def holds_end_types(table: Table, fate: str) -> bool:
    return any(table.has(name) and table.find(name) == table.find(fate) for name in COLUMNS["fate"])


def is_no_death(end_type: str) -> bool:
    return _NO_DEATH.fullmatch(end_type) is not None


def with_deaths(
    table: Table, clock: Clock, end: Dates, labels: NDArray[np.object_]
) -> tuple[Dates, NDArray[np.object_]]:
    """The ends and end types, with a death wherever the animal's own record dates one in time."""
    name = next(filter(table.has, _DIED_ON), None)
    died = np.full_like(end, "NaT") if name is None else clock.read(table, name)
    dead = np.array([label.casefold() == "dead" for label in labels])
    open_ended = np.isnat(end) & ~np.isnat(died) & (dead | (labels == ""))
    moved = open_ended | (died < end) | ((died == end) & ~dead)
    if moved.any():
        notify(f"{table.source}, {name_rows(table.rows[moved])}: taken as dead on its '{name}'")
    if table.has(comments := "animal-death-comments"):
        told = table.text(comments).notna().to_numpy() & ~(dead | moved)
        if told.any():
            notify(
                f"{table.source}, {name_rows(table.rows[told])}: has '{comments}', but the end "
                "type is not 'dead'; correct it if the animal died with the tag on"
            )
    return np.where(moved, died, end), np.where(moved & ~dead, "dead", labels)
