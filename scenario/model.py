"""The scenario: everything that both models are told."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scenario.errors import InputError
from scenario.messages import describe
from scenario.resolve.life_cycle import life_cycle
from scenario.sections.whole import Sections


def with_tables(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A studbook's rows in place of its file or DataFrame, so that a saved result is complete."""
    genetics = keys.get("genetics")
    source = genetics.get("pedigree") if isinstance(genetics, Mapping) else None
    if not (isinstance(source, str | Path) or hasattr(source, "columns")):
        return keys
    from scenario.files.studbook import read_studbook

    rows = read_studbook(folder / source if isinstance(source, str | Path) else source)  # type: ignore[arg-type]
    return {**keys, "genetics": {**keys["genetics"], "pedigree": rows}}


class Scenario(Sections):
    """A population and what happens to it, validated once and then read-only.

    The arguments are the keys of a scenario file; a section is a dict, a repeated one a list.
    """

    def __init__(self, /, **keys: Any) -> None:
        keys = with_tables(keys, Path())
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(describe(error, keys)) from None
        life_cycle(self)  # spelling it out finds the faults that span sections
