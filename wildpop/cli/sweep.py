"""`wildpop sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import wildpop
from wildpop.cli.options import (
    AnyEngine,
    Json,
    Replicates,
    Running,
    Threshold,
    spreads_options,
)
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import progress_bars, say, show_frame, show_json, tell

_MOST_ROWS = 60


@spreads_options
def sweep(
    source: ScenarioSource,
    running: Running,
    vary: Annotated[
        list[str],
        Option(
            metavar="KEY=VALUES",
            help="a,b,c or FROM:TO:STEP; with --samples also FROM:TO. Repeatable.",
        ),
    ],
    samples: Annotated[
        int | None, Option(min=2, help="Cells of a Latin hypercube; a full grid if not given.")
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Folder for the results; a rerun resumes there.")
    ] = Path("sweep"),
    replicates: Replicates = 1000,
    threshold: Threshold = None,
    engine: AnyEngine = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    json: Json = False,
) -> None:
    """Run a scenario over a grid or a Latin hypercube of settings."""
    from wildpop.sweeps.folder import FIGURE, TABLE
    from wildpop.sweeps.notation import parse_axes
    from wildpop.sweeps.tables import last_census

    scenario = source.load()
    values, ranges = parse_axes(vary)
    with progress_bars() as progress:
        table = wildpop.sweep(
            scenario,
            values,
            ranges=ranges,
            samples=samples,
            out=out,
            years=source.years if "years" in values | ranges else None,
            replicates=replicates,
            threshold=threshold,
            engine=engine,
            scheduler=scheduler,
            progress=progress,
            **vars(running),
        )
    tell(f"Wrote {out / TABLE} and {out / FIGURE}")
    if json:
        return show_json({**table.to_dict("list"), "provenance": table.attrs})
    last = last_census(table)
    shown = ["cell", *values, *ranges, "projection", "mean", "low", "high", "extinct"]
    shown += ["quasi_extinct"] * (threshold is not None) + ["harvested"]
    say(f"{scenario.name}: {len(last):,} cells of {replicates:,} runs")
    title = "At the last census; 95% of runs lie from low to high, and harvested is a yearly mean"
    show_frame(last[shown].head(_MOST_ROWS), title, digits=5)
    if len(last) > _MOST_ROWS:
        say(f"... and {len(last) - _MOST_ROWS:,} more cells")
