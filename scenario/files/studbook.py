"""A studbook's rows, as the plain keys that a scenario holds."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenario.errors import InputError
from scenario.files.table import Table, read_table

_COLUMNS = {
    "id": ("id", "studbook id", "animal"),
    "mother": ("mother", "dam"),
    "father": ("father", "sire"),
    "sex": ("sex",),
    "born": ("birth year", "born", "year of birth"),
    "alive": ("alive", "living"),
}
_NO_PARENT = ("0", "wild", "unk", "unknown", "founder")
_WORDS: dict[str, dict[str, Any]] = {
    "sex": {
        **dict.fromkeys(("f", "female"), "female"),
        **dict.fromkeys(("m", "male"), "male"),
        **dict.fromkeys(("u", "unk", "unknown", "?"), None),
    },
    "alive": {
        **dict.fromkeys(("1", "true", "t", "yes", "y", "alive", "living"), True),
        **dict.fromkeys(("0", "false", "f", "no", "n", "dead"), False),
    },
}


def read_studbook(source: str | Path | pd.DataFrame) -> list[dict[str, Any]]:
    table = read_table(source, expect=("id", "mother", "father", "sex"))
    named = {key: next(filter(table.has, names), names[0]) for key, names in _COLUMNS.items()}
    named |= {key: key for key in ("stage", "status", "pack", "site") if table.has(key)}
    columns = {key: _column(table, key, name) for key, name in named.items()}
    for key in ("id", "alive"):
        if None in columns[key]:
            raise InputError(f"{table.place(columns[key].index(None), named[key])}: is empty")
    ids = set(columns["id"])
    for key in ("mother", "father"):
        columns[key] = [
            None if name not in ids and str(name).lower() in _NO_PARENT else name
            for name in columns[key]
        ]
    columns["row"] = table.rows.tolist()
    return [
        {key: value for key, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]


def _column(table: Table, key: str, name: str) -> list[Any]:
    if key in ("born", "pack"):
        numbers = table.numbers(name).to_numpy()
        for index in np.flatnonzero(numbers % 1 > 0):
            raise InputError(f"{table.place(index, name)}: {numbers[index]:g} is no whole number")
        return [None if np.isnan(number) else int(number) for number in numbers]
    # pandas writes the ids of a column with gaps as 7.0.
    text = table.text(name).str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    cells = [None if pd.isna(cell) else str(cell) for cell in text]
    if key not in _WORDS:
        return cells
    for row, cell in enumerate(cells):
        if cell is not None and cell.lower() not in _WORDS[key]:
            raise InputError(
                f"{table.place(row, name)}: is '{cell}'; write one of {', '.join(_WORDS[key])}"
            )
    return [cell and _WORDS[key][cell.lower()] for cell in cells]
