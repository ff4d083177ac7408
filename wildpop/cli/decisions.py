"""`wildpop assess` and `wildpop solve`."""

from typing import Annotated, Any

from typer import Exit, Option

import wildpop
from scenario.errors import InputError
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import (
    AnyEngine,
    AutoReplicates,
    Extinct,
    Json,
    OutFolder,
    Running,
    Threshold,
    spreads_options,
)
from wildpop.cli.simulation import show_sites
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import progress_bars, say, show_json, show_table

_NO_ANSWER = 3


@spreads_options
def assess(
    source: ScenarioSource,
    running: Running,
    threshold: Threshold = None,
    extinct: Extinct = "none-left",
    out: OutFolder = None,
    replicates: AutoReplicates = None,
    engine: AnyEngine = None,
    json: Json = False,
) -> None:
    """The viability report: the risk, the options side by side, and the rates that matter."""
    from compare.risk.viability import Loss
    from compare.risk.wording import (
        CONTEST_HEADINGS,
        CONTEST_RULE,
        cell,
        columns_of,
        harvest_columns,
        last_columns,
        percent,
    )

    scenario = source.load()
    check_out(out, wildpop.Assessment)
    with progress_bars() as progress:
        found = wildpop.assess(
            scenario,
            replicates=replicates,
            threshold=threshold,
            extinct=extinct,
            engine=engine,
            progress=progress,
            **vars(running),
        )
    save(out, found)
    if json:
        return show_json(found.to_dict())

    def text(row: Any, name: str) -> str:
        value, spread = cell(row, name)
        return value + f" ({spread})" * bool(spread)

    def show(corner: str, headings: dict[str, str], rows: list[Any], end: str = "") -> None:
        if rows:
            say()
            cells = ([row["name"], *(text(row, name + end) for name in headings)] for row in rows)
            show_table([corner, *headings.values()], cells)

    say("\n".join((scenario.name, *found.summary)))
    rows, year = found.options.to_dict("records"), found.curves["year"].iloc[-1]
    main = columns_of(found.options, Loss(extinct, threshold), year)
    for headings in filter(None, (main, last_columns(year), harvest_columns(found.options))):
        show("", headings, rows)
        show("Change (risks in points)", headings, rows[1:], "_change")
    show("At the end, with it against without it", CONTEST_HEADINGS, rows[1:])
    if rows[1:]:
        say(CONTEST_RULE)
        say("\nWhat each option changes:")
        say("\n".join(f"- {name}: {' '.join(lines)}" for name, lines in found.changes.items()))
    show_sites(found.sites)
    if len(found.uncertainty):
        say()
        rates = (
            [
                row["name"],
                percent(row["risk_if_low"]),
                percent(row["risk_if_high"]),
                text(row, "effect"),
            ]
            for row in found.uncertainty.to_dict("records")
        )
        show_table(
            ["Uncertain rate", "Risk if low", "Risk if high", "Difference, in points"], rates
        )
    say(f"\nIn brackets: 95% intervals, from {found.provenance['replicates']:,} runs. Assumed:")
    say("\n".join(f"- {line}" for line in found.caveats))
    if not out:
        say("For a report to hand on, add --out FOLDER.")


@spreads_options
def solve(
    source: ScenarioSource,
    running: Running,
    wanted: Annotated[
        str, Option("--for", metavar="KEY=LOW:HIGH", help="What to find, as in total=10:500.")
    ],
    risk: Annotated[float, Option(help="The highest risk that is acceptable.")] = 0.05,
    threshold: Threshold = None,
    extinct: Extinct = "none-left",
    out: OutFolder = None,
    replicates: AutoReplicates = None,
    engine: AnyEngine = None,
    json: Json = False,
) -> None:
    """The smallest population or release, or the largest quota, that keeps a risk low."""
    from wildpop.sweeps.notation import range_of

    scenario, (key, _, ends) = source.load(), wanted.partition("=")
    if not (key.strip() and (span := range_of(ends))):
        raise InputError(f"--for {wanted}: write KEY=LOW:HIGH, as in total=10:500")
    check_out(out, wildpop.Solution)
    with progress_bars() as progress:
        found = wildpop.solve(
            scenario,
            key.strip(),
            *span,
            risk=risk,
            threshold=threshold,
            extinct=extinct,
            replicates=replicates,
            engine=engine,
            progress=progress,
            **vars(running),
        )
    save(out, found)
    if json:
        show_json(found.to_dict())
    else:
        say(found._headline())
    if found.value is None:
        raise Exit(_NO_ANSWER)
