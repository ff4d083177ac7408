"""Another simulator's runs, read from a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from compare.runs.genes import columns_of
from compare.runs.traits import MALE, PACKS, STAGE, gene_groups, groups_of, site_groups
from scenario.arrays import Ints
from scenario.changes.reach import few
from scenario.errors import InputError, notify
from scenario.files.table import Table
from scenario.flows import site_sums
from scenario.resolve.life_cycle import LifeCycle


@dataclass(frozen=True)
class OutsideRuns:
    totals: Ints  # [run, census]
    harvested: Ints | None
    counts: Ints | None  # [run, census, class]
    groups: dict[str, Any]  # [run], as `groups_in` gives them


def read_runs(table: Table, life: LifeCycle) -> OutsideRuns:
    labels = table.text("replicate")
    if not len(table):
        raise InputError(f"{table.source}: has no rows")
    for index in np.flatnonzero(labels.isna()):
        raise InputError(f"{table.place(index, 'replicate')}: is empty; every row needs its run")
    run, names = pd.factorize(labels)
    census = _censuses(table, life)
    if (late := census > life.steps).any():
        notify(
            f"{table.source}: {late.sum():,} rows after {life.years[-1]}, the scenario's last "
            "year, are left out; --years takes them in"
        )
    shape = (len(names), min(int(census.max()), life.steps) + 1)
    if shape[1] < 2:
        raise InputError(f"{table.source}: has only the first census; there is nothing to compare")
    cells = (run[~late], census[~late])
    for index in np.flatnonzero(pd.DataFrame({"run": run, "census": census}).duplicated()):
        raise InputError(
            f"{table.place(index, 'year')}: replicate {names[run[index]]} has this year twice"
        )

    def grid(values: Any, absent: int = 0) -> Any:
        filled = np.full(shape + values.shape[1:], absent, dtype=values.dtype)
        filled[cells] = values[~late]
        return filled

    totals = _whole(table, "total")
    present = [name for name in life.types.names if table.has(name)]
    counts = None
    if present and len(present) < len(life.types.names):
        missing = next(name for name in life.types.names if name not in present)
        notify(f"{table.source}: has no column '{missing}', so its classes are not used")
    elif present:
        counts = np.column_stack([_whole(table, name) for name in present])
        for index in np.flatnonzero(counts.sum(axis=1) != totals):
            raise InputError(
                f"{table.place(index, 'total')}: is {totals[index]}, but the classes sum to "
                f"{counts[index].sum()}"
            )
    harvested = None
    if table.has("harvested"):
        harvested = grid(_whole(table, "harvested", may_be_empty=census == 0))
    columns, sites = [f"total_{name}" for name in life.types.site_names], {}
    if columns and counts is not None:
        sites = site_groups(life, grid(site_sums(counts, len(columns))))
    elif columns and all(map(table.has, columns)):
        sites = site_groups(life, grid(np.column_stack([_whole(table, name) for name in columns])))
    elif any(map(table.has, columns)):
        absent = [name for name in columns if not table.has(name)]
        notify(f"{table.source}: has no {few(absent)}, so no site is checked; give every site's")
    return OutsideRuns(
        _completed(grid(totals, absent=-1), list(names), table.source, life),
        harvested,
        None if counts is None else grid(counts),
        {
            name: grid(column)[:, 1:].sum(axis=1)
            for name, column in _groups(table, life, totals, counts).items()
        }
        | sites
        | gene_groups(
            grid(totals),
            {
                name: grid(table.numbers(name).to_numpy())
                for name in columns_of(life)
                if table.has(name)
            },
        ),
    )


def _groups(table: Table, life: LifeCycle, totals: Ints, counts: Ints | None) -> dict[str, Ints]:
    """By row: from the classes, or else from a column named for the sex, stage or status."""
    types, found = life.types, {}
    for name, members in groups_of(life).items():
        column = name.removeprefix(STAGE).removeprefix("share ")
        if counts is not None and (name == MALE or name.startswith(STAGE)):
            found[name] = counts @ (types.by_class(members) > 0)
        elif table.has(column):
            found[name] = _whole(table, column)
        elif name == MALE and table.has("female"):
            found[name] = totals - _whole(table, "female")
    if types.social and table.has("packs"):
        found[PACKS] = _whole(table, "packs")
    return found


def _censuses(table: Table, life: LifeCycle) -> Ints:
    years, start = _whole(table, "year", least=None), life.scenario.start_year
    if years.min() not in (start, 0):
        raise InputError(
            f"{table.source}: its years begin at {years.min()}, but the scenario's first census is "
            f"{start}; include that census, or use --set start_year={years.min()} if this is it"
        )
    return np.asarray(years - years.min())


def _whole(table: Table, name: str, least: int | None = 0, may_be_empty: object = False) -> Ints:
    values = table.numbers(name).to_numpy()
    values = np.where(np.isnan(values) & np.asarray(may_be_empty), 0, values)
    wrong = (values != np.floor(values)) | (np.abs(values) > 2**53)
    for index in np.flatnonzero(wrong | (values < (-np.inf if least is None else least))):
        found = "is empty" if np.isnan(values[index]) else f"is {values[index]:g}"
        wanted = "a whole number" if least is None else "a whole number of animals, 0 or more"
        raise InputError(f"{table.place(index, name)}: {found}; it must be {wanted}")
    return values.astype(np.int64)


def _completed(totals: Ints, names: list[str], source: str, life: LifeCycle) -> Ints:
    """A run may stop once it has recorded a total of 0. Any other gap could hide an extinction."""
    absent = totals < 0
    for run, census in np.argwhere(absent & ~np.pad(absent, ((0, 0), (1, 0)))[:, :-1]):
        if not (census and totals[run, census - 1] == 0 and absent[run, census:].all()):
            raise InputError(
                f"{source}: replicate {names[run]} has no row for {life.years[census]}; "
                "if it died out, give it a row with a total of 0"
            )
    if absent.any():
        notify(f"{source}: {absent.any(axis=1).sum():,} runs stop at 0 and are taken to stay there")
    return np.where(absent, 0, totals)
