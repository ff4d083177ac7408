"""`wildpop show`."""

from typing import TYPE_CHECKING, Any

import wildpop
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import Json, OutFolder, spreads_options
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import say, show_json, show_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 200


@spreads_options
def show(source: ScenarioSource, out: OutFolder = None, json: Json = False) -> None:
    """The numbers that the engines will use, where each came from, and what options change."""
    from compare.risk.wording import sentence
    from scenario.changes.notes import changes_noted

    scenario = source.load()
    check_out(out, wildpop.Parameters)
    found = wildpop.show(scenario)
    save(out, found)
    if json:
        return show_json(found.to_dict())
    say(scenario.name)
    for line in (*changes_noted(scenario.source), *found.at_each_site):
        say(sentence(line))
    _show(_by_key(found.rates), "Starting counts and vital rates")
    _show(found.settings, "Other settings")
    for name, sentences in found.options.items():
        say(f'\nThe option "{name}":')
        say("\n".join(f"- {line}" for line in sentences))


def _by_key(rates: "pd.DataFrame") -> "pd.DataFrame":
    """Put the classes that share a stated value on one row."""
    groups: dict[object, list[int]] = {}
    for row, values in enumerate(rates.drop(columns="class").itertuples(index=False)):
        groups.setdefault(row if values.rate == "count" else values, []).append(row)
    names = [rates["class"].iloc[rows].tolist() for rows in groups.values()]
    spans = [f"{each[0]} to {each[-1]}" if each[2:] else ", ".join(each) for each in names]
    return rates.iloc[[rows[0] for rows in groups.values()]].assign(**{"class": spans})


def _show(table: "pd.DataFrame", title: str) -> None:
    from compare.risk.changes import in_words

    def text(value: Any) -> str:
        return (
            "" if value is None else f"{value:.6g}" if isinstance(value, float) else in_words(value)
        )

    shown = table.dropna(axis="columns", how="all").head(_MOST_ROWS)
    say()
    rows = (list(map(text, row)) for row in shown.itertuples(index=False))
    show_table([name.replace("_", " ") for name in shown.columns], rows, title)
    if len(table) > _MOST_ROWS:
        say(f"{_MOST_ROWS} of {len(table):,} rows are shown; --out and --json give them all.")
