"""`wildpop sensitivity`."""

from typing import Annotated

from typer import Option

import wildpop
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import Json, OutTable, spreads_options
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import say, show_frame, show_json


@spreads_options
def sensitivity(
    source: ScenarioSource,
    only: Annotated[
        list[str] | None,
        Option(metavar="KEY", help="Only the rates under this key; * is any text. Repeatable."),
    ] = None,
    out: OutTable = None,
    json: Json = False,
) -> None:
    """How growth and numbers answer to each vital rate, and where each would break even."""
    scenario = source.load()
    check_out(out, wildpop.Sensitivity, or_table=True)
    found = wildpop.sensitivity(scenario, only=only or ())
    table = found.rates.reset_index()
    save(out, found, table)
    if json:
        return show_json(found.to_dict())
    ages = [f" (age {age:g})" if age >= 0 else "" for age in table.pop("age")]
    table["key"] += ages
    # A formula's parameter is searched only within a thousandfold of its value.
    none = ["none found" if "parameters." in key else "none exists" for key in table["key"]]
    known = table["break_even"].notna() | (
        table["sensitivity"].isna() & table["key"].str.contains("parameters.")
    )
    table["break_even"] = table["break_even"].astype(object).where(known, none)
    say(f"{scenario.name}: lambda = {found.growth_rate:.6g}{' with the harvest' * found.harvested}")
    sizes = ["size_5", "size_10", "size_15"]
    show_frame(table.drop(columns=sizes), "Of lambda, and the value at which it is 1", digits=5)
    if table[sizes].notna().any(axis=None):
        show_frame(
            table[["key", *sizes]].set_axis(["key", "5%", "10%", "15%"], axis=1),
            f"Of the total after {scenario.years} years: its % change for each 1% in the rate, "
            "moved this far each way",
        )
