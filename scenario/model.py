"""The scenario: everything that both models are told."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scenario.errors import InputError
from scenario.messages import describe
from scenario.named_files import with_tables
from scenario.resolve.life_cycle import life_cycle
from scenario.sections.whole import Sections

__all__ = ["Scenario", "with_tables"]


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
