"""Life tables and tables of vital rates, as the stages of a scenario."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scenario.arrays import Floats
from scenario.errors import InputError, notify
from scenario.files.cells import is_value
from scenario.files.grid import Grid
from scenario.files.numbers import check_decimal
from scenario.files.places import leave_out
from scenario.files.table import Table, read_table, table_in

# Each role's names, the likeliest to be meant first.
_ROLES = {
    "age": ("age", "x", "ageclass"),
    "stage": ("stage", "class", "stageclass", "lifestage"),
    "survivors": ("lx", "survivorship", "survivors", "nx", "numberalive"),
    "survival": ("px", "gx", "survival", "survivalrate", "annualsurvival", "sx"),
    "births": ("mx", "bx", "maternity", "fecundity", "fertility"),
    "growth": ("growth", "transition", "maturation"),
    "count": ("count", "n0", "initial", "abundance"),
    "staying": ("stasis", "duration", "stageduration"),
}
_CENSUS = (
    "add --set census=pre-breeding if '{0}' is the young that live to be counted a year later "
    "(the top row of a matrix), or --set census=post-breeding if it is the young born to a female "
    "that has just survived the year"
)


def _spellings(name: str) -> set[str]:
    """The name's letters and digits: whole, as in "l(x)", or either part of "Survival (px)"."""
    name = re.sub(r"(?<=\w)\(x\)", "x", name.casefold())
    return {re.sub(r"[\W_]", "", part) for part in (name, *re.split(r"[(\[]", name))}


def _columns(names: Sequence[str]) -> dict[str, str]:
    """The column that plays each role."""
    spelt = [(name, _spellings(name)) for name in names if name]
    found: dict[str, str] = {}
    for role, keys in _ROLES.items():
        fitting = (name for key in keys for name, spellings in spelt if key in spellings)
        if column := next((name for name in fitting if name not in found.values()), None):
            found[role] = column
    return found


def rate_names(names: Sequence[str]) -> list[str]:
    """Those of the names that are rates of survival or birth."""
    found = _columns(names)
    return [found[role] for role in ("survivors", "survival", "births") if role in found]


def names_rates(names: Sequence[str]) -> bool:
    """Whether the names hold both survival and births."""
    found = _columns(names).keys()
    return "births" in found and bool(found & {"survivors", "survival"})


def rates_in(cells: object, decimal: str | None) -> Table | None:
    """The table of rates that a file's cells or a DataFrame hold, if they hold one."""
    check_decimal(decimal)
    if isinstance(cells, pd.DataFrame) and names_rates(list(map(str, cells.columns))):
        return read_table(cells, decimal=decimal)
    if not isinstance(cells, Grid):
        return None
    lines = cells.head()
    for number, header in lines.items():
        # A title such as "Survival, fecundity" has no numbers under its words.
        below = [row for row in (lines.get(number + 1), lines.get(number + 2)) if row]
        names = rate_names(header) if names_rates(header) else []
        if not (names and any(is_value(row[header.index(names[0])]) for row in below)):
            continue
        table = table_in(cells, list(_columns(header).values()), decimal)
        return table if names_rates(table.columns) else None
    return None


def read_rates(table: Table, census: object) -> dict[str, Any]:
    """The `census` and `stage` keys. `census` is what the user set, if anything."""
    columns = _columns(table.columns)
    if "staying" in columns:
        raise InputError(
            f"{table.source}: '{columns['staying']}' is not read; give 'survival' as the whole "
            "chance to live a year, and 'growth' as the share of survivors that move on"
        )
    # S(x) is survivors in some books and survival in others.
    if "survivors" not in columns and table.numbers(columns["survival"]).iloc[0] > 1:
        if "sx" not in _spellings(columns["survival"]):
            _values(table, columns["survival"], most=1)
        columns["survivors"] = columns.pop("survival")
    by_age = "survivors" in columns or bool(_spellings(columns["births"]) & {"mx", "bx"})
    if by_age and census not in (None, "post-breeding"):
        raise InputError(f"{table.source}: a life table counts from birth; do not set its census")
    stages, reading = (_life_table if by_age else _vital_rates)(table, columns, census)
    if "count" in columns:
        counts = _values(table, columns["count"], len(stages))
        stages = [stage | {"count": count} for stage, count in zip(stages, counts, strict=True)]
        reading += f"; '{columns['count']}' is the starting counts"
    if unused := [f"'{name}'" for name in table.columns if name not in columns.values()]:
        reading += f"; not used: {', '.join(unused)}"
    notify(f"{table.source}: read as {reading}")
    return {"census": census or "post-breeding", "stage": stages}


def _life_table(
    table: Table, columns: dict[str, str], census: object
) -> tuple[list[dict[str, Any]], str]:
    if "age" not in columns:
        raise InputError(f"{table.source}: a life table needs a column 'age', counting from 0")
    columns.pop("growth", None)
    names, open_ended = _ages(table, columns["age"], (0,))
    if "survivors" in columns:
        name = columns["survivors"]
        alive = _values(table, name)
        for index in np.flatnonzero(np.append(alive[0] == 0, np.diff(alive) > 0)):
            raise InputError(
                f"{table.place(index, name)}: is {alive[index]:g}; survivors start above 0 and "
                "never rise with age; name a column of yearly survival 'px'"
            )
        size = int(np.count_nonzero(alive))
        leave_out(table.source, table.rows[size:].tolist(), "as no animal reaches that age")
        survival = np.append(alive[1:size] / alive[: size - 1], 0)
        if open_ended := open_ended and size == len(table):
            if "survival" not in columns:
                raise InputError(
                    f"{table.place(size - 1, columns['age'])}: an open-ended age needs its yearly "
                    "survival; give a column 'px'"
                )
            survival[-1] = _values(table, columns["survival"], most=1)[-1]
        else:
            columns.pop("survival", None)
    else:
        survival = _survival(table, name := columns["survival"], by_age_alone=not open_ended)
    births = _values(table, columns["births"], len(survival))
    stages = _stages(table, columns, names[: len(survival)], survival, births, "post-breeding")
    stages[-1]["stays"] = open_ended
    return stages, (
        f"a life table, counted just after the births: survival from '{name}', and "
        f"'{columns['births']}' as daughters born to a female on reaching each age"
        + ("" if open_ended else f"; none lives past age {len(stages) - 1}")
    )


def _vital_rates(
    table: Table, columns: dict[str, str], census: object
) -> tuple[list[dict[str, Any]], str]:
    if census is None:
        raise InputError(
            f"{table.source}: is a table of vital rates, not a matrix, and lambda depends on when "
            f"the animals are counted; {_CENSUS.format(columns['births'])}"
        )
    label = columns.setdefault("stage", columns.pop("age", table.columns[0]))
    labels = table.text(label).fillna("")
    if label in (columns["survival"], columns["births"]) or (labels == "").any():
        raise InputError(f"{table.source}: name each row's class in a column 'stage' or 'age'")
    names, stays = labels.tolist(), True
    if _spellings(label) & set(_ROLES["age"]) and labels.str.match(r"\d").any():
        names, stays = _ages(table, label, (0, 1))
    survival = _survival(table, columns["survival"], by_age_alone=not stays)
    births = _values(table, columns["births"])
    stages = _stages(table, columns, names, survival, births, census)
    stages[-1]["stays"] = stays
    moving = "survivors move on a class each year"
    if name := columns.get("growth"):
        moving = f"'{name}' is the share of survivors that move on"
        if table.numbers(name).iloc[-1] > 0:
            raise InputError(f"{table.place(len(table) - 1, name)}: no class follows; write 0")
        for index, share in enumerate(_values(table, name, len(table) - 1, most=1).tolist()):
            if share < 1:
                stages[index]["to"] = {names[index]: 1 - share, names[index + 1]: share}
    return stages, (
        f"vital rates of females: '{columns['births']}' is daughters, {moving}, and "
        + (f"they stay in '{names[-1]}'" if stays else f"none lives past '{names[-1]}'")
    )


def _stages(
    table: Table,
    columns: dict[str, str],
    names: list[str],
    survival: Floats,
    births: Floats,
    census: object,
) -> list[dict[str, Any]]:
    if census == "post-breeding" and births[0] > 0:
        raise InputError(
            f"{table.place(0, columns['births'])}: is {births[0]:g}, but the first class is the "
            "newborn; give births at the age at which a female has them"
        )
    return [
        {"name": name, "survival": lives} | ({"fertility": young} if young else {})
        for name, lives, young in zip(names, survival.tolist(), births.tolist(), strict=True)
    ]


def _ages(table: Table, name: str, firsts: tuple[int, ...]) -> tuple[list[str], bool]:
    """The classes' names, and whether the last age is open-ended, as "5+" is."""
    ages = table.text(name).fillna("").str.replace(r"[.,]0+$", "", regex=True).tolist()
    open_ended, ages[-1] = ages[-1].endswith("+"), ages[-1].rstrip("+ ")
    first = next((age for age in firsts if ages[0] == str(age)), firsts[0])
    for index, age in enumerate(ages):
        if age != str(first + index):
            raise InputError(
                f"{table.place(index, name)}: is '{age}' where {first + index} is expected; give "
                "one row for each year of age"
            )
    return [f"age_{age}" for age in ages], open_ended


def _survival(table: Table, name: str, *, by_age_alone: bool) -> Floats:
    """Yearly survival. That of a last age, which none outlives, may be left empty."""
    survival = _values(table, name, len(table) - by_age_alone, most=1)
    falls = len(survival) > 1 and survival[0] == 1 and (np.diff(survival) <= 0).all()
    if falls and not _spellings(name) & {"px", "gx"}:
        raise InputError(
            f"{table.source}: '{name}' falls from 1, as survivorship from birth does; name it "
            "'lx' if it is that, or 'px' if it is yearly survival"
        )
    if by_age_alone and table.numbers(name).iloc[-1] > 0:
        notify(
            f"{table.place(len(table) - 1, name)}: is taken as 0, as no age follows; put a + after "
            "the last age if its survivors stay in it"
        )
    return np.append(survival, 0) if by_age_alone else survival


def _values(table: Table, name: str, size: int | None = None, most: float = np.inf) -> Floats:
    values = np.asarray(table.numbers(name), dtype=float)[:size]
    for index in np.flatnonzero(~((values >= 0) & (values <= most))):
        wanted = "0 or more" if most > 1 else "a share from 0 to 1"
        found = "empty" if np.isnan(values[index]) else f"{values[index]:g}"
        raise InputError(f"{table.place(index, name)}: is {found}; give {wanted}")
    return values
