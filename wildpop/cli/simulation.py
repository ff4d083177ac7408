"""`wildpop simulate`, `wildpop extinction` and `wildpop decompose`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import wildpop
from scenario.errors import InputError
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import (
    AnyEngine,
    AutoReplicates,
    Engine,
    Json,
    MaxAnimals,
    Replicates,
    Seed,
    Workers,
)
from wildpop.cli.source import ScenarioSource, takes_scenario
from wildpop.cli.terminal import progress_bars, say, show_frame, show_json, show_table, tell


@takes_scenario
def simulate(
    source: ScenarioSource,
    out: Annotated[Path | None, Option(help="Save every run's censuses as CSV or Parquet.")] = None,
    events: Annotated[
        bool, Option("--events", help="Add births, deaths and releases to them.")
    ] = False,
    histories: Annotated[
        Path | None, Option(help="Save a row for every animal of the runs, which Mesa then makes.")
    ] = None,
    replicates: Replicates = 100,
    engine: AnyEngine = None,
    seed: Seed = 0,
    workers: Workers = None,
    max_animals: MaxAnimals = None,
    json: Json = False,
) -> None:
    """Run the animals, one by one."""
    scenario = source.load()
    if histories and engine not in (None, "mesa"):
        raise InputError(f"not supported: --histories with the {engine} engine; use --engine mesa")
    with progress_bars() as progress:
        summary = wildpop.summarize_runs(
            scenario,
            replicates=replicates,
            seed=seed,
            engine="mesa" if histories else engine,
            out=out,
            events=events,
            workers=workers,
            max_animals=max_animals,
            progress=progress,
        )
    if out:
        tell(f"Wrote {out}")
    if histories:
        lives = wildpop.life_histories(
            scenario, replicates=replicates, seed=seed, max_animals=max_animals
        )
        tell(f"Wrote {wildpop.save_table(lives, histories)}")
    if json:
        show_json({**summary.to_dict("list"), "provenance": summary.attrs})
    else:
        title = f"{scenario.name}: {replicates:,} runs; 95% of them lie from low to high"
        show_frame(summary.drop(columns=["lower_quartile", "upper_quartile"]), title, digits=6)


@takes_scenario
def extinction(
    source: ScenarioSource,
    extinct: Annotated[
        str, Option(metavar="none-left|one-sex", help="What counts as extinct.")
    ] = "none-left",
    threshold: Annotated[
        int | None, Option(min=0, help="Quasi-extinct at this many animals or fewer.")
    ] = None,
    out: Annotated[
        Path | None, Option(help="Folder for the results, or a CSV or Parquet file for the curves.")
    ] = None,
    replicates: Replicates = 10_000,
    engine: AnyEngine = None,
    seed: Seed = 0,
    workers: Workers = None,
    max_animals: MaxAnimals = None,
    json: Json = False,
) -> None:
    """Extinction and quasi-extinction curves, time to extinction and expected minimum size."""
    scenario = source.load()
    check_out(out, wildpop.ExtinctionRisk, or_table=True)
    with progress_bars() as progress:
        risk = wildpop.extinction_risk(
            scenario,
            replicates=replicates,
            seed=seed,
            engine=engine,
            extinct=extinct,
            threshold=threshold,
            workers=workers,
            max_animals=max_animals,
            progress=progress,
        )
    save(out, risk, risk.curve)
    if json:
        return show_json(risk.to_dict())
    say(f"{scenario.name}: {replicates:,} runs, with 95% intervals")
    named = {"quasi_extinction": f"quasi_extinction ({threshold} or fewer)"}
    show_frame(risk.summary.rename(index=named).reset_index(names=""))
    shown = [
        "year",
        "extinct",
        "extinct_low",
        "extinct_high",
        "exact",
        "quasi_extinct",
        "surviving_mean",
    ]
    show_frame(risk.curve.filter(shown))


@takes_scenario
def decompose(
    source: ScenarioSource,
    observed: Annotated[
        float | None,
        Option(metavar="P", help="Survival seen in the field, for the paper's convention."),
    ] = None,
    relation: Annotated[
        tuple[float, float] | None, Option(metavar="A B", help="Vm = A m^B, for the Taylor term.")
    ] = None,
    replicates: AutoReplicates = None,
    engine: Engine = None,
    seed: Seed = 0,
    workers: Workers = None,
    max_animals: MaxAnimals = None,
    json: Json = False,
) -> None:
    """Split the variance of growth into survival, reproduction and the rest (Fox-Kendall)."""
    scenario = source.load()
    with progress_bars() as progress:
        parts = wildpop.decompose(
            scenario,
            replicates=replicates,
            seed=seed,
            engine=engine,
            observed=observed,
            relation=wildpop.MeanVariance.power_law(*relation) if relation else None,
            workers=workers,
            max_animals=max_animals,
            progress=progress,
        )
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
