"""Files that a scenario names, read into its keys so that a saved result is complete."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenario.errors import InputError

_MATRICES = ("matrix.projection", "matrix.fertility")
_READ = {"genetics", "matrix", "uncertainty", "environment", "environment.state", "option", "site"}


def with_tables(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Studbooks, matrices and draws of parameters, in place of their files or DataFrames."""
    matrix = keys.get("matrix")
    classes = matrix.get("classes") if isinstance(matrix, Mapping) else None
    reader = _Reader(folder, list(classes) if isinstance(classes, list | tuple) else None)
    keys = reader.table("", keys)
    if isinstance(matrix, Mapping) and reader.classes and "classes" not in matrix:
        keys["matrix"]["classes"] = reader.classes
    if isinstance(matrix, Mapping) and "projection" not in matrix and reader.first_state:
        stated = reader.first_state
        keys["matrix"] |= {key.split(".")[1]: stated[key] for key in _MATRICES if key in stated}
    return keys


class _Reader:
    def __init__(self, folder: Path, classes: list[str] | None) -> None:
        self.folder, self.classes = folder, classes
        self.first_state: dict[str, Any] = {}

    def table(self, place: str, keys: Mapping[str, Any]) -> dict[str, Any]:
        if place == "uncertainty" and "file" in keys:
            return self._with_draws(dict(keys))
        keys = _spelt_as_set(dict(keys)) if place == "environment.state" else keys
        found = {key: self._value(f"{place}.{key}".lstrip("."), each) for key, each in keys.items()}
        if place == "environment.state" and isinstance(found.get("set"), dict):
            self.first_state = self.first_state or found["set"]
        return found

    def _value(self, place: str, value: Any) -> Any:
        if place in ("option.set", "site.set", "environment.state.set") and isinstance(
            value, Mapping
        ):
            return self.table("", value)
        if place in _READ and isinstance(value, Mapping):
            return self.table(place, value)
        if place in _READ and isinstance(value, list | tuple):
            return [self._value(place, block) for block in value]
        named = isinstance(value, str | Path) and value != "none"
        if place in _MATRICES and named:
            return self._matrix(self.folder / value)
        if place == "genetics.pedigree" and (named or hasattr(value, "columns")):
            from scenario.files.studbook import read_studbook

            return read_studbook(self.folder / value if named else value)
        return value

    def _matrix(self, path: Path) -> Any:
        """With from-classes in columns, as in a scenario, and in the order of its classes."""
        from scenario.files.matrix import read_matrix

        matrix = read_matrix(path, orientation="columns")
        own = list(matrix.classes or ())
        self.classes = self.classes or own
        if own == self.classes or not set(own) & set(self.classes):
            return matrix.values.tolist()
        if sorted(own) != sorted(self.classes):
            raise InputError(
                f"{path}: its classes are {', '.join(own)}, but the scenario's are "
                f"{', '.join(map(str, self.classes))}"
            )
        order = [own.index(name) for name in self.classes]
        return matrix.values[order][:, order].tolist()

    def _with_draws(self, block: dict[str, Any]) -> dict[str, Any]:
        from scenario.files.table import read_table

        source, columns = block.pop("file"), _names(block.pop("column", None))
        if not (isinstance(source, str | Path) or hasattr(source, "columns")):
            raise InputError("uncertainty.file: must be a file's name, in quotes")
        table = read_table(self.folder / source if isinstance(source, str | Path) else source)
        keys = _names(block.get("key")) or [name for name in table.columns if "." in name]
        if not keys:
            raise InputError(
                f"uncertainty: no column of {table.source} is named like stage.adult.survival; "
                "say which rates they are with 'key', and which columns with 'column'"
            )
        lone = len(keys) == len(table.columns) == 1
        columns = columns or (table.columns if lone else keys)
        if len(columns) != len(keys):
            raise InputError(f"uncertainty.column: names {len(columns)} for {len(keys)} keys")
        values = [table.numbers(column) for column in columns]
        for column, numbers in zip(columns, values, strict=True):
            for row in numbers.index[~(numbers >= 0)][:1]:
                raise InputError(f"{table.place(row, column)}: a draw must be a number, 0 or more")
        return {**block, "key": keys, "draws": list(zip(*values, strict=True))}


def _names(value: Any) -> list[str]:
    return list(map(str, value if isinstance(value, list | tuple) else filter(None, [value])))


def _spelt_as_set(state: dict[str, Any]) -> dict[str, Any]:
    """A state's `matrix` and `fertility` are short for these keys of its `set`."""
    short = dict(zip(("matrix", "fertility"), _MATRICES, strict=True))
    given = {key: state.pop(name) for name, key in short.items() if name in state}
    stated = state.get("set", {})
    return {**state, "set": {**given, **stated}} if given and isinstance(stated, Mapping) else state
