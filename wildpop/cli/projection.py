"""`wildpop analyze` and `wildpop project`."""

from typing import Annotated

from typer import Option

import wildpop
from wildpop.cli.destination import check_out, save, table_file
from wildpop.cli.options import Json, OutFolder, OutTable, Seed, spreads_options
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import say, show_frame, show_json, show_table, tell


@spreads_options
def analyze(
    source: ScenarioSource, out: OutFolder = None, seed: Seed = 0, json: Json = False
) -> None:
    """Growth rate, stable structure, reproductive values and elasticities of the matrix."""
    scenario = source.load()
    check_out(out, wildpop.Analysis)
    found = wildpop.analyze(scenario, seed=seed)
    save(out, found)
    if json:
        return show_json(found.to_dict())
    age = found.life_expectancy_from_age
    since = f"the first class, '{found.classes[0]}'" if age is None else f"age {age}"
    rows: list[tuple[str, object]] = [
        ("Growth rate (lambda)", found.growth_rate),
        ("Net reproductive rate (R0)", found.R0),
        ("Generation time", found.generation_time),
        (f"Life expectancy from {since}", found.life_expectancy),
        ("Damping ratio", found.damping_ratio),
        ("Demographic variance", found.demographic_variance),
        ("Demographic variance, log scale", found.log_demographic_variance),
    ]
    if found.harvested_growth_rate is not None:
        rows.insert(1, ("Lambda with the harvest", found.harvested_growth_rate))
    if found.effective_share:
        rows.append(("Effective size over census size", found.effective_share))
    if growth := found.stochastic_growth:
        simulated = f"{growth.simulated:.5f} (95%: {growth.low:.5f} to {growth.high:.5f})"
        rows += [("Log stochastic growth", simulated), ("  by Tuljapurkar", growth.tuljapurkar)]
    show_table([scenario.name, ""], rows)
    say()
    vectors = (found.stable_stage, found.reproductive_value)
    columns = [[None] * len(found.classes) if each is None else each.tolist() for each in vectors]
    show_table(
        ["Class", "Stable share", "Reproductive value"], zip(found.classes, *columns, strict=True)
    )
    if found.sensitivity is not None and found.elasticity is not None:
        say()
        matrices = (found.matrix, found.sensitivity, found.elasticity)
        entries = (
            (found.classes[j], found.classes[i], *(matrix[i, j] for matrix in matrices))
            for j, i in zip(*found.matrix.T.nonzero(), strict=True)
        )
        show_table(["From", "To", "Entry", "Sensitivity", "Elasticity"], entries)
    for warning in found.warnings:
        say(f"\nWarning: {warning}")


@spreads_options
def project(
    source: ScenarioSource,
    out: OutTable = None,
    replicates: Annotated[
        int | None, Option(min=2, help="Runs for a band of additive noise.")
    ] = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """The matrix's forecast, with its exact variance and chance of extinction."""
    out = table_file(out, "projection.csv")
    table = wildpop.project(source.load(), replicates=replicates, seed=seed)
    if out:
        tell(f"Wrote {wildpop.save_table(table, out)}")
    classes = list(table.attrs["classes"])
    totals = table.drop(columns=classes)
    if json:
        lists = totals.to_dict("list")
        show_json({**lists, "classes": table[classes].to_dict("list"), "provenance": table.attrs})
    else:
        show_frame(
            totals if table["harvested"].any() else totals.drop(columns="harvested"), digits=6
        )
