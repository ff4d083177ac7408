"""Saving results: whole or not at all, with their provenance, and users' names kept as text."""

import json
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, partial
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


def call_record(command: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The provenance of an estimate from field data: its `source` file, and the other arguments."""
    options = dict(arguments)
    source = options.pop("source", None)
    return provenance(
        command=command, source=source if isinstance(source, str | Path) else None, options=options
    )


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
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


_drafts: ContextVar[list[tuple[Path, Path]] | None] = ContextVar("drafts", default=None)


@contextmanager
def together() -> Iterator[list[tuple[Path, Path]]]:
    """The files written in the block all replace the old ones, or none of them does."""
    if (drafts := _drafts.get()) is not None:
        yield drafts
        return
    token = _drafts.set(drafts := [])
    try:
        yield drafts
        _put_in_place(drafts)
    finally:
        _drafts.reset(token)
        for draft, _ in drafts:
            draft.unlink(missing_ok=True)


def _put_in_place(drafts: list[tuple[Path, Path]]) -> None:
    with ExitStack() as copies, ExitStack() as undo:
        for draft, path in drafts:
            with _named_in_errors(path):
                old = _draft_of(path)
                copies.callback(old.unlink, missing_ok=True)
                if draft != drafts[-1][0] and path.exists():  # the last is never undone
                    shutil.copy2(path, old)
                draft.replace(path)
            undo.callback(partial(old.replace, path) if old.exists() else path.unlink)
        undo.pop_all()


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")


@contextmanager
def _named_in_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        mend = "choose another place"
        if isinstance(error, PermissionError) and os.path.exists(path):  # noqa: PTH110, never raises
            mend = f"if it is open in Excel or another program, close it, or {mend}"
        raise InputError(f"{path}: cannot be written ({reason}); {mend}") from error


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a draft's path; the draft replaces `path` only if the block ends well."""
    path = Path(path)
    with together() as drafts, _named_in_errors(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = _draft_of(path)
        try:
            yield draft
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
        drafts.append((draft, path))


def check_folder(folder: str | Path, names: Iterable[str] = ()) -> None:
    """Refuse a place that cannot be written, or an open file in it, before long work."""
    nearest = next(
        each for each in (Path(folder), *Path(folder).absolute().parents) if each.exists()
    )
    if not nearest.is_dir():
        raise InputError(f"{folder}: '{nearest}' is a file; give a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot be written; choose another place")
    for path in (Path(folder) / name for name in names):
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        if path.is_file():
            with _named_in_errors(path):
                path.open("r+b").close()


def is_table_name(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".csv", ".parquet")


def check_table(path: str | Path) -> None:
    if not is_table_name(path):
        raise InputError(f"{path}: cannot tell the format; end the name in .csv or .parquet")
    check_folder(Path(path).parent, [Path(path).name])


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
    check_table(path)
    parts = [table] if isinstance(table, pd.DataFrame) else table
    with atomic(path) as draft:
        if path.suffix.lower() == ".parquet":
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
