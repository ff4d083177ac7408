"""`wildpop collars`: a collar study of simulated animals."""

from pathlib import Path
from typing import Annotated

from typer import Option

import wildpop
from wildpop.cli.destination import table_file
from wildpop.cli.options import (
    Json,
    MaxAnimals,
    Seed,
    spreads_options,
)
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import say, show_frame, show_json, tell


@spreads_options
def collars(
    source: ScenarioSource,
    out: Annotated[Path | None, Option(help="Save the records, for `wildpop survival`.")] = None,
    collars: Annotated[int, Option(min=1, help="Number of animals to collar.")] = 100,
    loss: Annotated[
        float, Option(metavar="CHANCE", help="Yearly chance that a living animal's collar is lost.")
    ] = 0.0,
    hidden: Annotated[
        list[str] | None,
        Option(
            metavar="CAUSE=SHARE",
            help="Record a share of a cause's deaths as lost, as in illegal=0.5. Repeatable.",
        ),
    ] = None,
    min_age: Annotated[int, Option(min=0, help="Collar only animals of this age or more.")] = 0,
    seed: Seed = 0,
    max_animals: MaxAnimals = None,
    json: Json = False,
) -> None:
    """Put virtual collars on the animals, to try a survival study where the truth is known."""
    from scenario.changes.spelling import parse_setting

    scenario, out = source.load(), table_file(out, "collars.csv")
    table = wildpop.virtual_collars(
        scenario,
        collars=collars,
        loss=loss,
        hidden=dict(parse_setting(each, "--hidden") for each in hidden or ()),
        min_age=min_age,
        seed=seed,
        max_animals=max_animals,
    )
    if out:
        tell(f"Wrote {wildpop.save_table(table, out)}")
    if json:
        records = table.astype({"start": str, "end": str})
        return show_json({**records.to_dict("list"), "provenance": table.attrs})
    first, last = table["start"].min(), table["end"].max()
    say(f"{scenario.name}: {len(table):,} collars, from {first:%Y-%m-%d} to {last:%Y-%m-%d}")
    show_frame(table.groupby(["fate", "true_fate"]).size().reset_index(name="collars"))
    say()
    if out:
        lost = " --lost lost" * bool((table["fate"] == "lost").any())
        say(f"Estimate from them with: wildpop survival {out}{lost}")
    else:
        say("Save the records with --out collars.csv")
