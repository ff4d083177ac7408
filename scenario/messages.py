"""Pydantic's errors, as one message in the words of the scenario file."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from scenario.sections.fields import UnknownKey

_PLAIN = {
    "missing": "is missing",
    "tuple_type": "must be a list",
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "int_from_float": "must be a whole number",
    "less_than_equal": "must be at most {le:,.15g}",
    "greater_than_equal": "must be at least {ge:,.15g}",
    "too_long": "has {actual_length:,} entries; the limit is {max_length:,}",
    "less_than": "must be below {lt:,.15g}",
    "greater_than": "must be above {gt:,.15g}",
}


def describe(error: ValidationError, keys: Mapping[str, Any]) -> str:
    first = error.errors()[0]
    path = [step for step in first["loc"] if not str(step).startswith("<")]  # union tags
    context = first.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, UnknownKey):
        path.append(cause.key)
    if cause is not None:
        problem = str(cause)
    elif first["type"] in _PLAIN:
        problem = _PLAIN[first["type"]].format(**context)
    else:
        problem = first["msg"].replace("Input should", "must")
    if path[-1:] == ["source"] and first["type"] == "model_type":
        problem = 'must say which it is: source.published = "...", or derived, or assumed'
    place, value = _place(path, keys), first["input"]
    if place and isinstance(value, str | int | float):
        place += f" = {value!r:.80}"
    return f"{place}: {problem}" if place else problem


def _place(path: Sequence[int | str], node: Any) -> str:
    """The dotted key, with a block of a list under its name or its position from 1."""
    steps = []
    for step in path:
        try:
            node = node[step]
        except (LookupError, TypeError):
            node = None
        if isinstance(step, int):
            name = node.get("name") if isinstance(node, Mapping) else None
            step = name if isinstance(name, str) and name else step + 1
        steps.append(str(step))
    return ".".join(steps)
