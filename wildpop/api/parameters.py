"""The numbers that the engines will use, where each came from, and what each option changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from compare.risk.changes import described, held_at_each_site
from scenario.errors import notify
from scenario.resolve.parameters.differences import differences
from scenario.resolve.parameters.listing import Entry, rates_of, settings_of
from wildpop.api.scenarios import BASE, Source, options_of, prepared, record
from wildpop.result import Result, keeps_caveats

__all__ = ["Parameters", "show"]


@dataclass(frozen=True, eq=False, repr=False)
class Parameters(Result):
    """A `site` or `state` is missing where a number is the same in all of them."""

    _STEM, _TABLES, _SHOWN = "parameters", ("rates", "settings", "differences"), 3

    rates: pd.DataFrame
    """The `value` of each vital `rate` of each `class`, by `site` and `state`, with its `key`, its
    `origin`, and the block of uncertainty that it is `drawn_from`."""
    settings: pd.DataFrame
    """The other numbers and choices, by `key`, `site` and `state`, with their `origin`."""
    differences: pd.DataFrame
    """Each value that an `option` changes, by `key`, `site` and `state`: `before` and `after`."""
    options: dict[str, tuple[str, ...]]
    """The same differences in sentences, by the option's name."""
    at_each_site: tuple[str, ...]
    """The numbers of animals that are stated once, and hold at each of several sites."""
    provenance: dict[str, Any]

    def _headline(self) -> str:
        name, options = self.provenance["scenario"]["name"], len(self.options)
        return f"{name}: {len(self.rates):,} rates and {options} option{'s' * (options != 1)}"

    def _remarks(self) -> list[str]:
        return [f"{name}: {' '.join(sentences)}" for name, sentences in self.options.items()]

    def _as_dict(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).to_dict("records") for name in self._TABLES}
        return {**vars(self), **tables}


@keeps_caveats
def show(scenario: Source, *, years: int | None = None) -> Parameters:
    """Return the numbers that the engines will use, by class, site and state.

    Each number comes with its origin: the base, a site, a state, or the way it was derived. Each
    [[option]] is listed by its differences from the scenario as it stands. Nothing is simulated.
    """
    life = prepared(scenario, years)
    lives = options_of(life)
    for name, each in {BASE: life, **lives}.items():
        if each.obstacle and (each is life or each.obstacle != life.obstacle):
            notify(
                f'with "{name}", ' * (each is not life) + f"no animals can be run: {each.obstacle}"
            )
    found = {name: differences(life, other) for name, other in lives.items()}
    rows = [{"option": name, **vars(each)} for name in found for each in found[name]]
    return Parameters(
        _table(
            rates_of(life),
            ["site", "state", "class", "rate", "value", "key", "origin", "drawn_from"],
        ),
        _table(settings_of(life), ["key", "site", "state", "value", "origin", "drawn_from"]),
        pd.DataFrame(
            rows, columns=["option", "key", "site", "state", "before", "after"], dtype=object
        ),
        {name: tuple(described(found[name], life, other)) for name, other in lives.items()},
        tuple(held_at_each_site(life)),
        record(life),
    )


def _table(entries: Iterator[Entry], columns: list[str]) -> pd.DataFrame:
    rows = [{**vars(entry), "class": entry.animals} for entry in entries]
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    return table.astype({"value": float}) if "rate" in columns else table
