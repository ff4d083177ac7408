"""The record of its changes that a scenario keeps under `source.assumed`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from scenario.changes.change import Change, in_order, split
from scenario.changes.moves import WORDS, Move
from scenario.sections.fields import Source

_CHANGED, _CAVEAT = "Changed: ", "Caveat on a change: "


def noted(
    source: Source | None, changes: Mapping[str, Any], caveats: Iterable[str]
) -> Source | None:
    notes = [
        f"{_CHANGED}{each.key} = {each.value!s:.200}."
        for each in in_order(changes)
        if each.key != "years" and each.steps[0] != "source"
    ]
    if not (notes := notes + [f"{_CAVEAT}{caveat}." for caveat in caveats]):
        return source
    source = source or Source()
    return source.model_copy(update={"assumed": " ".join(filter(None, [source.assumed, *notes]))})


def changes_noted(source: Source | None) -> list[str]:
    return [f"{_CHANGED}{note}" for note in _notes(source, _CHANGED)]


def keys_changed(source: Source | None) -> list[Change]:
    """Return the noted changes. Of each value, only whether it was relative is kept."""
    pairs = (note.partition(" = ")[::2] for note in _notes(source, _CHANGED))
    return [
        Change(key, *split(key), Move() if text.startswith(WORDS) else text) for key, text in pairs
    ]


def caveats_noted(source: Source | None) -> list[str]:
    return [note.removesuffix(".") for note in _notes(source, _CAVEAT)]


def _notes(source: Source | None, kind: str) -> list[str]:
    parts = re.split(f"({_CHANGED}|{_CAVEAT})", (source and source.assumed) or "")
    return [
        text.strip() for mark, text in zip(parts[1::2], parts[2::2], strict=True) if mark == kind
    ]
