"""Saving results: whole or not at all, with their provenance, and users' names kept as text."""

import json
import math
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scenario.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

RESULT_FORMAT = 1
_LIBRARIES = ("wildpop", "mesa", "numba", "numpy", "pandas", "scipy", "statsmodels")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def provenance(**facts: Any) -> dict[str, Any]:
    """The record that goes with every saved result: format, the given facts, and versions."""
    return {"format": RESULT_FORMAT, **facts, "versions": dict(_versions())}


@cache
def _versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES}


def to_json(value: Any) -> str:
    """Strict JSON, in which an undefined number is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a draft's path; the draft replaces `path` only if the block ends well."""
    path = Path(path)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"{path}: cannot be written ({reason}); choose another place") from error


def check_folder(folder: str | Path) -> None:
    """Refuse a place that cannot be written before long work, and not after."""
    nearest = next(
        each for each in (Path(folder), *Path(folder).absolute().parents) if each.exists()
    )
    if not nearest.is_dir():
        raise InputError(f"{folder}: '{nearest}' is a file; give a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot be written; choose another place")


def write_text(path: str | Path, text: str) -> Path:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return Path(path)


def write_table(
    path: str | Path, table: "pd.DataFrame | Iterable[pd.DataFrame]", record: Mapping[str, Any]
) -> Path:
    """Write CSV or Parquet, by suffix, from a table or a stream of its parts.

    `record` goes into a Parquet file's metadata, and beside a CSV file as NAME.csv.json.
    """
    import pandas as pd

    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise InputError(f"{path}: cannot tell the format; end the name in .csv or .parquet")
    parts = [table] if isinstance(table, pd.DataFrame) else table
    with atomic(path) as draft:
        if suffix == ".parquet":
            _write_parquet(draft, parts, record)
        else:
            _write_csv(draft, parts)
            write_text(f"{path}.json", to_json(record))
    return path


def _write_csv(path: Path, parts: "Iterable[pd.DataFrame]") -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for index, part in enumerate(parts):
            safe = part.copy(deep=False)
            for name in part.select_dtypes(exclude=["number", "bool", "datetime"]):
                safe[name] = part[name].map(_as_text)
            safe.rename(columns=_as_text).to_csv(
                file, header=index == 0, index=False, lineterminator="\n"
            )


def _as_text(cell: Any) -> Any:
    # A spreadsheet would run such a cell as a formula.
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _write_parquet(path: Path, parts: "Iterable[pd.DataFrame]", record: Mapping[str, Any]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = (pa.Table.from_pandas(part, preserve_index=False) for part in parts)
    first = next(tables)
    schema = first.schema.with_metadata({**first.schema.metadata, "wildpop": to_json(record)})
    with pq.ParquetWriter(path, schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
