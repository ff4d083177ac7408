"""`wildpop analyze` and `wildpop project`."""

from typing import Annotated, Any

from typer import Option

import wildpop
from wildpop.cli.destination import check_out, save, table_file
from wildpop.cli.options import Json, OutFolder, OutTable, Seed, spreads_options
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import say, show_frame, show_json, show_table, show_years, tell

_KINDS = {
    "stable": "stable",
    "threshold": "unstable: it declines below this, and grows above it",
    "cycles": "unstable: it overshoots, and cycles around this",
    "switch": "unstable: a rule switches here, so it hovers nearby",
}


@spreads_options
def analyze(
    source: ScenarioSource,
    against: Annotated[
        str | None,
        Option(metavar="OTHER", help="Split the difference in lambda from this one (LTRE)."),
    ] = None,
    out: OutFolder = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Growth rate, stable structure, reproductive values and elasticities of the matrix."""
    scenario = source.load()
    check_out(out, wildpop.Analysis)
    found = wildpop.analyze(scenario, against=_other(source, against), seed=seed)
    save(out, found)
    if json:
        return show_json(found.to_dict())
    age = found.life_expectancy_from_age
    since = f"the first class, '{found.classes[0]}'" if age is None else f"age {age}"
    rows: list[tuple[str, object]] = [
        ("Growth rate (lambda)", found.growth_rate),
        ("Net reproductive rate (R0)", found.R0),
        ("Generation time", found.generation_time),
        ("  as a cohort's mean age at birth", found.cohort_generation_time),
        ("  as the mean age of mothers", found.mean_age_of_mothers),
        (f"Life expectancy from {since}", found.life_expectancy),
        ("Damping ratio", found.damping_ratio),
        ("Demographic variance", found.demographic_variance),
        ("Demographic variance, log scale", found.log_demographic_variance),
    ]
    if found.harvested_growth_rate is not None:
        rows.insert(1, ("Lambda with the harvest", found.harvested_growth_rate))
    if spread := found.lambda_interval:
        rows.insert(1, ("  95% of its draws", f"{spread.low:.4f} to {spread.high:.4f}"))
        rows.insert(2, ("  chance that it is under 1", f"{spread.below_one:.1%}"))
    if found.effective_share:
        rows.append(("Effective size over census size", found.effective_share))
    if growth := found.stochastic_growth:
        simulated = f"{growth.simulated:.5f} (95%: {growth.low:.5f} to {growth.high:.5f})"
        rows += [("Log stochastic growth", simulated), ("  by Tuljapurkar", growth.tuljapurkar)]
    show_table([scenario.name, ""], rows)
    if found.sites is not None:
        show_frame(
            found.sites, "Each site with no dispersal, and under any steady harvest", digits=6
        )
    if found.equilibria is not None:
        _show_equilibria(found.equilibria.to_dict("records"))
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
    _show_transients(found)
    if found.life_table is not None:
        show_years(found.life_table, "Life table of the females", most=12)
    if found.ltre:
        parts = found._tables()["entries"][["from", "to", "contribution"]]
        parts = parts[parts["contribution"] != 0].sort_values(
            "contribution", key=abs, ascending=False
        )
        say(f"\nLambda differs from that of {against} by {found.ltre.difference:+.6g}.")
        show_frame(parts, f"The entries' contributions, which sum to {found.ltre.sum:+.6g}")
    for warning in found.warnings:
        say(f"\nWarning: {warning}")


def _other(source: ScenarioSource, against: str | None) -> "wildpop.Scenario | None":
    """A second matrix file is read as the first is."""
    from scenario.load import is_matrix_file

    if against is None:
        return None
    alike = is_matrix_file(against) and is_matrix_file(source.scenario)
    options = {"orientation": source.orientation, "decimal": source.decimal} if alike else {}
    return ScenarioSource(against, **options).load()  # type: ignore[arg-type]


def _show_equilibria(rows: list[Any]) -> None:
    say()
    if not rows:
        return say("No equilibrium was found: the growth curve does not cross 1.")
    show_table(
        ["Equilibrium (animals)", "Harvest", "Kind"],
        [
            (row["total"], "with" if row["harvested"] else "none", _KINDS[row["kind"]])
            for row in rows
        ],
    )


def _show_transients(found: "wildpop.Analysis") -> None:
    if not (early := found.transients):
        return
    say()
    rows = [
        (
            "Reactivity (after a year)",
            early.reactivity,
            None,
            early.reactivity_low,
            early.reactivity_high,
        ),
        ("Inertia (in the long run)", early.inertia, None, early.inertia_low, early.inertia_high),
        (
            "Maximum amplification",
            early.max_amplification,
            early.max_amplification_year,
            None,
            early.max_amplification_high,
        ),
        (
            "Maximum attenuation",
            early.max_attenuation,
            early.max_attenuation_year,
            early.max_attenuation_low,
            None,
        ),
    ]
    show_table(
        [
            "Size against a stable population",
            "From the start",
            "In year",
            "Lowest possible",
            "Highest",
        ],
        rows,
    )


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
        lists |= {"classes": table[classes].to_dict("list"), "caveats": table.attrs["caveats"]}
        show_json({**lists, "provenance": table.attrs})
    else:
        show_years(
            totals if table["harvested"].any() else totals.drop(columns="harvested"), digits=6
        )
