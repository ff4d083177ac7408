"""`wildpop compare`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

import wildpop
from scenario.errors import InputError
from wildpop.cli.destination import check_out
from wildpop.cli.options import (
    AutoReplicates,
    Engine,
    Json,
    Running,
    spreads_options,
)
from wildpop.cli.source import ScenarioSource
from wildpop.cli.tables import Where, parse_where
from wildpop.cli.terminal import progress_bars, say, show_json, show_table, tell

if TYPE_CHECKING:
    from scenario.model import Scenario

_EXIT_CODES = {"equivalent": 0, "different": 1, "inconclusive": 3}


@spreads_options
def compare(
    source: ScenarioSource,
    running: Running,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write report.html and figures here.")
    ] = None,
    against: Annotated[
        str | None,
        Option(metavar="OTHER", help="Take the reference from this scenario, unchanged by --set."),
    ] = None,
    runs: Annotated[
        Path | None,
        Option(metavar="FILE", help="Judge another simulator's replicate, year, total."),
    ] = None,
    counts: Annotated[
        Path | None, Option(metavar="FILE", help="Observed yearly counts to lay over the runs.")
    ] = None,
    year: Annotated[
        str | None, Option(metavar="COLUMN", help="Column of years in --counts.")
    ] = None,
    count: Annotated[
        str | None, Option(metavar="COLUMN", help="Column of counts in --counts.")
    ] = None,
    where: Where = None,
    margin: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="mean, variance, one_step_mean, one_step_variance, extinction, diversity.",
        ),
    ] = None,
    replicates: AutoReplicates = None,
    engine: Engine = None,
    json: Json = False,
) -> None:
    """Test whether the animals follow the scenario, and whether its matrix forecasts them.

    Exits 0 if they follow it, 1 if not, 3 if unsettled.
    """
    from compare.verdicts.wording import HEADER, overview
    from scenario.changes.spelling import parse_setting
    from scenario.load import is_matrix_file

    if (year or count or where) and not counts:
        raise InputError("--where, --year and --count name columns of the file given with --counts")
    cell_range = None
    if counts and not (is_matrix_file(source.scenario) or is_matrix_file(against)):
        source, cell_range = replace(source, cell_range=None), source.cell_range
    check_out(out, wildpop.Comparison)
    scenario, other = _scenarios(source, against, has_tables=bool(runs or counts))
    observed = None
    if counts:
        observed = wildpop.read_counts(
            counts,
            year=year,
            count=count,
            where=parse_where(where),
            cell_range=cell_range,
            **_table_options(source, counts),
        )
    with progress_bars() as progress:
        comparison = wildpop.compare(
            scenario,
            replicates=replicates,
            engine=engine,
            against=other,
            runs=runs,
            counts=observed,
            margins=dict(parse_setting(text, "--margin") for text in margin or ()),
            progress=progress,
            **vars(running),
            **(_table_options(source, runs) if runs else {}),
        )
    if json:
        show_json(comparison.to_dict())
    else:
        say("\n\n".join([comparison._headline(), *comparison._remarks()]) + "\n")
        show_table(HEADER, (line.cells for line in overview(comparison.checks, comparison.alarms)))
        for finding in comparison.findings:
            if finding.name != "left out":  # which the summary has said
                say(f"\nFinding: {finding.message}")
    if out:
        tell(f"\nWrote {comparison.save(out)}")
    elif not json:
        tell("\nFor a report with figures, add --out DIR.")
    raise Exit(_EXIT_CODES[comparison.verdict])


def _table_options(source: ScenarioSource, file: str | Path) -> dict[str, Any]:
    is_workbook = Path(file).suffix.lower().startswith(".xls")
    return {"sheet": source.sheet if is_workbook else None, "decimal": source.decimal}


def _scenarios(
    source: ScenarioSource, against: str | None, has_tables: bool
) -> "tuple[Scenario, Scenario | None]":
    """Options for files, and --initial, go to the matrix files among the two, if there are any."""
    from scenario.load import is_matrix_file

    any_matrix = is_matrix_file(source.scenario) or is_matrix_file(against)

    def own_share(each: ScenarioSource) -> ScenarioSource:
        if is_matrix_file(each.scenario):
            return (
                replace(each, **_table_options(each, each.scenario))
                if against or has_tables
                else each
            )
        if any_matrix:
            each = replace(each, initial=None, fertility=None, orientation=None, cell_range=None)
        return replace(each, sheet=None, decimal=None) if any_matrix or has_tables else each

    scenario = own_share(source).load()
    if against is None:
        return scenario, None
    return scenario, own_share(
        replace(source, scenario=against, years=scenario.years, settings=None)
    ).load()
