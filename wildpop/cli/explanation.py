"""`wildpop explain`."""

from typing import Any

import wildpop
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import AutoReplicates, Json, OutFolder, Running, spreads_options
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import progress_bars, say, show_json, show_table

_COLUMNS = {
    "mean": "Final mean",
    "mean_change": "Change",
    "sd": "SD",
    "extinction": "Extinction",
    "extinction_change": "Change, in points",
}


@spreads_options
def explain(
    source: ScenarioSource,
    running: Running,
    out: OutFolder = None,
    replicates: AutoReplicates = None,
    json: Json = False,
) -> None:
    """How much of the risk, and of the gap from the matrix, comes from each source of chance."""
    scenario = source.load()
    check_out(out, wildpop.Explanation)
    with progress_bars() as progress:
        found = wildpop.explain(scenario, replicates=replicates, progress=progress, **vars(running))
    save(out, found)
    if json:
        return show_json(found.to_dict())
    say(f"{found._headline()}. In brackets: 95% intervals.")
    for title, table in (("Adding", found.steps), ("The full model without", found.without)):
        if len(table):
            say()
            show_table([title, *_COLUMNS.values()], map(_cells, table.to_dict("records")))


def _cells(row: dict[Any, Any]) -> list[str]:
    from compare.risk.wording import cell

    cells = (cell(row, name) for name in _COLUMNS)
    return [row["label"], *(value + f" ({spread})" * bool(spread) for value, spread in cells)]
