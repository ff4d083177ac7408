"""One scenario over a grid or a Latin hypercube of settings."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from compare.risk.changes import at_each_site
from compare.risk.viability import Loss
from compare.runs.parallel import all_cores
from compare.runs.settings import ENGINES, Progress, Settings
from compare.runs.shipping import patched_agents, patches
from scenario.changes.paths import is_number
from scenario.errors import InputError, collecting, notify, whole_number
from scenario.resolve.consequences import changed_again
from scenario.streams import entropy
from wildpop.api.scenarios import Source, record, scenario_of, spelt_out
from wildpop.output import write_table
from wildpop.result import keeps_caveats
from wildpop.sweeps.cells import Cell, versions
from wildpop.sweeps.cluster import check_address, run_on_cluster
from wildpop.sweeps.design import Design
from wildpop.sweeps.folder import FIGURE, TABLE, Folder
from wildpop.sweeps.local import run_locally
from wildpop.sweeps.tables import checked_projections, joined, last_census

__all__ = ["sweep"]


@keeps_caveats
def sweep(
    scenario: Source,
    values: Mapping[str, Iterable[Any]] | None = None,
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    samples: int | None = None,
    out: str | Path | None = None,
    years: int | None = None,
    replicates: int = 1000,
    threshold: int | None = None,
    seed: int = 0,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    max_animals: int | None = None,
    progress: Progress | None = None,
    max_work: float | None = None,
) -> pd.DataFrame:
    """Run every combination of `values`, which lists values by dotted key.

    With `samples`, run a Latin hypercube of that many cells over `values` and `ranges` instead.
    The table has a row for each cell and census: `cell`, a column for each key, the matrix's
    `projection`, and what `summarize_runs` gives for the cell's own `seed`. With `threshold`,
    `quasi_extinct` is the share of runs that have been down to so many animals by then.

    The folder `out` keeps each cell as it finishes, so that the same call resumes, and at the end
    gets results.parquet and results.png. Cells run in `workers` local processes, or on the Dask
    cluster at the address `scheduler`; the results are the same.
    """
    settings = Settings(seed, workers, max_animals, max_work=max_work)
    engine = settings.engine(engine, ENGINES)
    whole_number("replicates", replicates, 1)
    patched = patches() if engine == "mesa" else []
    if scheduler is not None:
        check_address(scheduler)
        if patched:
            raise InputError(
                f"{patched[0]} was replaced here, and not on the cluster; use no --scheduler"
            )
        if workers is not None:
            raise InputError("--workers counts local processes; leave it out with --scheduler")
    report = progress or (lambda task, done, total: None)
    life = spelt_out(scenario, years)
    Loss(threshold=threshold).check(life)
    design = Design.of({} if values is None else values, ranges or {}, samples)
    for key in design.keys:
        numbers = all(map(is_number, design.values.get(key, ())))
        if numbers and (where := at_each_site(life, key)):
            notify(f"each value of {key} holds{where}")
    for outer, inner in design.overlaps:
        notify(f"{outer} is overwritten by {inner} where the two meet, as that key is narrower")
    for text in changed_again(life, design.keys):
        notify(text)
    if years is not None and "years" in design.keys:
        notify(f"the values tried for years replace the {years} of --years")
    keys, seed, replicates = life.scenario.to_dict(), int(seed), int(replicates)
    cells = [
        Cell(
            n, changes, keys, _seed(seed, n), engine, replicates, max_animals, versions(), threshold
        )
        for n, changes in enumerate(design.cells(scenario_of(life), seed))
    ]
    facts = record(life, **vars(design), seed=seed, engine=engine, replicates=replicates)
    if patched:
        facts["patched"] = patched
    if threshold is not None:
        facts["threshold"] = int(threshold)
    folder = None if out is None else Folder(out, facts | {"versions": versions()}, len(cells))
    runs = folder.finished() if folder else {}
    if runs and patched:
        raise InputError(
            f"{out}: cannot be resumed while {patched[0]} is replaced, as there is no telling "
            "whether its finished cells had the same patch; choose another folder"
        )
    projections = checked_projections(cells, settings, report)

    if runs:
        report(f"Resuming: {len(runs):,} of {len(cells):,} cells are done", 0, 0)
    if left := [cell for cell in cells if cell.number not in runs]:
        report("Running cells", len(runs), len(cells))
        if scheduler is None:
            alone = patched_agents(engine)
            finishing = run_locally(left, 1 if alone else workers or all_cores(), report)
        else:
            finishing = run_on_cluster(left, scheduler, report)
        with closing(finishing):
            for cell, part in finishing:
                runs[cell.number] = part
                if folder:
                    folder.save(cell.number, part)
                report("Running cells", len(runs), len(cells))

    table = joined(cells, runs, projections)
    if folder:
        from wildpop.figures.style import save_figure
        from wildpop.figures.sweep import outcomes

        with collecting() as caveats:
            write_table(folder.path / TABLE, table, {**facts, "caveats": caveats})
        figure = outcomes(
            last_census(table),
            design.keys,
            life.scenario.name,
            grid=not samples,
            threshold=threshold,
        )
        save_figure(figure, folder.path / FIGURE)
        folder.clear_drafts()
    table.attrs.update(facts)
    return table


def _seed(seed: int, cell: int) -> int:
    """Cells draw independently: with one seed they would all err alike, and look too smooth."""
    return entropy(seed, "sweep", str(cell))[0]
