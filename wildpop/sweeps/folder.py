"""A sweep's folder: its settings, a file for each finished cell, and the results."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scenario.errors import InputError, notify
from wildpop.output import check_folder, to_json, write_table, write_text

SETTINGS, CELLS, TABLE, FIGURE = "sweep.json", "cells", "results.parquet", "results.png"
_DRAFT = re.compile(r"\..+\.[0-9a-f]{32}\.part")  # as a killed `atomic` leaves
_LITTER = re.compile(r"\.DS_Store|\._.+|Thumbs\.db|desktop\.ini|\.ipynb_checkpoints")


class Folder:
    """Refuses a folder that holds anything but this same sweep, and then changes nothing in it."""

    def __init__(self, path: str | Path, settings: Mapping[str, Any], cells: int) -> None:
        self.path, self._text = Path(path), to_json(settings)
        self._fingerprint = hashlib.sha256(self._text.encode()).hexdigest()
        self._files = [self.path / CELLS / f"{number:05}.parquet" for number in range(cells)]
        check_folder(self.path)
        ours = set()
        if (self.path / SETTINGS).is_file():
            self._check_settings()
            ours = {*self._files, *(self.path / n for n in (SETTINGS, CELLS, TABLE, FIGURE))}
        for entry in self._entries():
            ignored = _DRAFT.fullmatch(entry.name) or _LITTER.fullmatch(entry.name)
            if not ignored and (entry not in ours or entry.is_dir() != (entry.name == CELLS)):
                raise self._foreign(entry)

    def finished(self) -> dict[int, pd.DataFrame]:
        tables = {}
        for number, file in enumerate(self._files):
            if not file.exists():
                continue
            try:
                with file.open("rb") as stream:
                    table = pq.ParquetFile(stream).read()
            except (pa.ArrowException, OSError):
                notify(f"{file}: is damaged, so its cell is run again")
                continue
            if (table.schema.metadata or {}).get(b"wildpop") != to_json(
                self._mark(number)
            ).encode():
                raise self._foreign(file)
            tables[number] = table.to_pandas()
        return tables

    def save(self, number: int, table: pd.DataFrame) -> None:
        # The folder is claimed by its first cell, so a sweep that never ran leaves nothing.
        if not (self.path / SETTINGS).exists():
            write_text(self.path / SETTINGS, self._text)
        self._check_settings()
        write_table(self._files[number], table, self._mark(number))

    def clear_drafts(self) -> None:
        for entry in self._entries():
            if _DRAFT.fullmatch(entry.name):
                entry.unlink(missing_ok=True)

    def _mark(self, number: int) -> dict[str, Any]:
        return {"sweep": self._fingerprint, "cell": number}

    def _entries(self) -> Iterator[Path]:
        for folder in (self.path, self.path / CELLS):
            if folder.is_dir():
                yield from sorted(folder.iterdir())

    def _foreign(self, entry: Path) -> InputError:
        return InputError(
            f"{self.path}: holds {entry.relative_to(self.path)}, which is no part of this sweep; "
            "move it away, or give another folder with --out"
        )

    def _check_settings(self) -> None:
        try:
            text = (self.path / SETTINGS).read_text(encoding="utf-8")
            if text == self._text:
                return
            theirs = json.loads(text)
        except (ValueError, OSError):
            raise self._foreign(self.path / SETTINGS) from None
        if not (isinstance(theirs, dict) and "versions" in theirs):
            raise self._foreign(self.path / SETTINGS)
        found = next(_differences(theirs, json.loads(self._text), ()), "keys in another order")
        raise InputError(
            f"{self.path}: holds a sweep made with other settings ({found}); "
            "give another folder with --out, or delete this one"
        )


def _differences(theirs: Any, ours: Any, path: tuple[str, ...]) -> Iterator[str]:
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in sorted(theirs | ours, key=lambda key: key == "source"):
            yield from _differences(theirs.get(key), ours.get(key), (*path, key))
    elif theirs != ours:
        if isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
            for number, pair in enumerate(zip(theirs, ours, strict=True), start=1):
                yield from _differences(*pair, (*path, str(number)))
        else:
            yield f"{'.'.join(path)}: {theirs!s:.80} there, {ours!s:.80} here"
