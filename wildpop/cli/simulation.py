"""`wildpop simulate`, `wildpop extinction` and `wildpop decompose`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import wildpop
from scenario.errors import InputError
from wildpop.cli.destination import check_out, save, table_file
from wildpop.cli.options import (
    AnyEngine,
    AutoReplicates,
    Engine,
    Extinct,
    Json,
    OutFolder,
    OutTable,
    Replicates,
    Running,
    Threshold,
    spreads_options,
)
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import (
    progress_bars,
    say,
    show_frame,
    show_json,
    show_table,
    show_years,
    tell,
)

if TYPE_CHECKING:
    import pandas as pd


@spreads_options
def simulate(
    source: ScenarioSource,
    running: Running,
    out: OutTable = None,
    events: Annotated[
        bool, Option("--events", help="Add births, deaths and releases to them.")
    ] = False,
    histories: Annotated[
        Path | None, Option(help="Save a row for every animal of the runs, which Mesa then makes.")
    ] = None,
    replicates: Replicates = 100,
    engine: AnyEngine = None,
    json: Json = False,
) -> None:
    """Run the animals, one by one."""
    scenario = source.load()
    out, histories = table_file(out, "runs.csv"), table_file(histories, "histories.csv")
    if histories and engine not in (None, "mesa"):
        raise InputError(f"not supported: --histories with the {engine} engine; use --engine mesa")
    with progress_bars() as progress:
        summary = wildpop.summarize_runs(
            scenario,
            replicates=replicates,
            engine="mesa" if histories else engine,
            out=out,
            events=events,
            progress=progress,
            **vars(running),
        )
    if out:
        tell(f"Wrote {out}")
    if histories:
        lives = wildpop.life_histories(scenario, replicates=replicates, **vars(running))
        tell(f"Wrote {wildpop.save_table(lives, histories)}")
    if json:
        show_json({**summary.to_dict("list"), "provenance": summary.attrs})
    else:
        last = summary.iloc[-1]
        say(
            f"{scenario.name}: by year {last['year']:.0f}, {replicates:,} runs average "
            f"{last['mean']:,.1f} animals, and {last['extinct']:.1%} are extinct."
        )
        title = "95% of the runs lie from low to high"
        show_years(summary.drop(columns=["lower_quartile", "upper_quartile"]), title, digits=6)


@spreads_options
def extinction(
    source: ScenarioSource,
    running: Running,
    extinct: Extinct = "none-left",
    threshold: Threshold = None,
    out: OutTable = None,
    replicates: Replicates = 10_000,
    engine: AnyEngine = None,
    json: Json = False,
) -> None:
    """Extinction and quasi-extinction curves, time to extinction and expected minimum size."""
    scenario = source.load()
    check_out(out, wildpop.ExtinctionRisk, or_table=True)
    with progress_bars() as progress:
        risk = wildpop.extinction_risk(
            scenario,
            replicates=replicates,
            engine=engine,
            extinct=extinct,
            threshold=threshold,
            progress=progress,
            **vars(running),
        )
    save(out, risk, risk.curve)
    if json:
        return show_json(risk.to_dict())
    ran = risk.provenance["engine"]
    say(f"{scenario.name}: {replicates:,} runs, with 95% intervals ({ran} engine)")
    if engine is None and ran == "counts":
        say(risk.caveats[0])
    named = {"quasi_extinction": f"quasi_extinction ({threshold} or fewer)"}
    show_frame(risk.summary.rename(index=named).reset_index(names=""))
    show_sites(risk.sites)
    shown = [
        "year",
        "extinct",
        "extinct_low",
        "extinct_high",
        "exact",
        "quasi_extinct",
        "surviving_mean",
    ]
    show_years(risk.curve.filter(shown))


def show_sites(sites: "pd.DataFrame | None") -> None:
    if sites is not None:
        title = (
            "Each site: emptied at some time (extinction), settled again after that, empty at last"
        )
        show_frame(sites.filter(regex="(?<!_low)(?<!_high)$"), title)


@spreads_options
def decompose(
    source: ScenarioSource,
    running: Running,
    observed: Annotated[
        float | None,
        Option(metavar="P", help="Survival seen in the field, for the paper's convention."),
    ] = None,
    relation: Annotated[
        tuple[float, float] | None, Option(metavar="A B", help="Vm = A m^B, for the Taylor term.")
    ] = None,
    out: OutFolder = None,
    replicates: AutoReplicates = None,
    engine: Engine = None,
    json: Json = False,
) -> None:
    """Split the variance of growth into survival, reproduction and the rest (Fox-Kendall)."""
    scenario = source.load()
    check_out(out, wildpop.Decomposition)
    with progress_bars() as progress:
        parts = wildpop.decompose(
            scenario,
            replicates=replicates,
            engine=engine,
            observed=observed,
            relation=wildpop.MeanVariance.power_law(*relation) if relation else None,
            progress=progress,
            **vars(running),
        )
    save(out, parts)
    if json:
        return show_json(parts.to_dict())
    say(f"{scenario.name}: variance of growth N'/N, with 95% intervals")
    show_frame(parts.start.reset_index(), "The starting population's first year", digits=5)
    show_frame(parts.ensemble.reset_index(), "Every year of every run", digits=5)
    say()
    terms = ((_TERMS[key], value) for key, value in parts.fox_kendall.items())
    show_table(["Fox and Kendall's terms for the founders", ""], terms)


_TERMS = {
    "mean_survival": "Mean survival, p",
    "survival_among": "Var[s]",
    "paper_survival_among": "Var[s] as Vucetich and Peterson take it",
    "paper_survival": "Their survival term",
    "mean_young": "Mean young, E m",
    "young_among": "Var[m]",
    "reproduction_taylor": "Reproduction term, by Taylor's formula",
    "reproduction_exact": "Reproduction term, as the mean of Vm(m)",
}
