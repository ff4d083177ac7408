"""The matrix's side of each cell, and the cells joined into one table."""

from collections import defaultdict

import numpy as np
import pandas as pd

from compare.intervals import clopper_pearson
from compare.risk.viability import Loss
from compare.runs.settings import Progress, Settings
from matrix.forecasts.projection import NEGATIVE, project
from matrix.theory import Theory
from scenario.arrays import Floats
from scenario.errors import notify
from scenario.resolve.features import left_out
from scenario.resolve.life_cycle import EMPTY_ONLY
from scenario.resolve.life_history.classes import GENETIC_COLUMNS
from wildpop.api.scenarios import doubts
from wildpop.sweeps.cells import Cell
from wildpop.sweeps.design import settings_table

_MOST_DOUBTS = 10
_COLUMNS = (
    *("year", "projection", "mean", "mean_se", "variance"),
    *("low", "lower_quartile", "median", "upper_quartile", "high"),
    *(risk + end for risk in ("extinct", "quasi_extinct") for end in ("", "_low", "_high")),
    *("harvested", "projected_harvest"),
    *("outside_jensen", "held", "replicates", "seed"),
)


def checked_projections(cells: list[Cell], settings: Settings, progress: Progress) -> list[Floats]:
    """Each cell's [total or harvest, census]. A cell that cannot be run is refused here."""
    projections: list[Floats] = []
    doubted: dict[str, list[Cell]] = defaultdict(list)
    work = 0.0
    for cell in cells:
        with cell.named_in_errors():
            ensemble = cell.ensemble()
        life, work = ensemble.life, work + ensemble.cost(cell.replicates)
        path = project(Theory.of(life, "never"))
        projections.append(np.array([path.total, path.harvested]))
        found = {
            EMPTY_ONLY: life.refounds,
            "`projection` holds a negative class, which no animals can follow": (
                path.counts < NEGATIVE
            ).any(),
            "`projection` overflows, or a formula fails it, and is undefined from then on": (
                not np.isfinite(path.total).all()
            ),
        }
        caveats = [] if cell.threshold is None else Loss(threshold=cell.threshold).caveats(life)
        for doubt in (
            *doubts(life),
            *caveats,
            *left_out(life, "sweep"),
            *(text for text, holds in found.items() if holds),
        ):
            doubted[doubt].append(cell)
        progress("Checking cells", len(projections), len(cells))
    settings.afford(work)
    widest_first = sorted(doubted.items(), key=lambda item: -len(item[1]))
    for doubt, where in widest_first[:_MOST_DOUBTS]:
        others = f" and {len(where) - 1:,} more" * (len(where) > 1)
        notify(f"{'every cell' if len(where) == len(cells) else f'{where[0]}{others}'}: {doubt}")
    if (untold := len(doubted) - _MOST_DOUBTS) > 0:
        notify(f"{untold:,} more notices on cells; `wildpop project --set ...` shows a cell's own")
    return projections


def joined(
    cells: list[Cell], runs: dict[int, pd.DataFrame], projections: list[Floats]
) -> pd.DataFrame:
    parts = [runs[cell.number] for cell in cells]
    table = pd.concat(parts, ignore_index=True)
    table["projection"], table["projected_harvest"] = np.hstack(projections)
    count = cells[0].replicates
    table["mean_se"] = np.sqrt(table["variance"] / count)
    for risk in table.filter(["extinct", "quasi_extinct"]):
        shares, places = np.unique(table[risk], return_inverse=True)
        ends = np.array([clopper_pearson(share, count, 0.025) for share in shares], dtype=float)
        table[f"{risk}_low"], table[f"{risk}_high"] = ends[places].T
    if outside := sum(bool(part["outside_jensen"].iloc[0]) for part in parts):
        notify(
            f"in {outside:,} of {len(cells):,} cells some run-years lie outside the region where "
            "Jensen's equation is valid; `outside_jensen` is their share"
        )
    if held := sum(bool(part["held"].iloc[0]) for part in parts if "held" in part):
        notify(
            f"in {held:,} of {len(cells):,} cells a formula left its range, and was held to it; "
            "`held` is the share of run-years, for the formula that did so most"
        )
    settings = settings_table([cell.changes for cell in cells])
    repeated = settings.loc[settings.index.repeat([len(part) for part in parts])]
    return pd.concat(
        [
            repeated.reset_index(drop=True),
            table.filter([*_COLUMNS, *GENETIC_COLUMNS, "effective_size"]),
            table.filter(regex="^total_"),
        ],
        axis=1,
    )


def last_census(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell, with its harvests as yearly means over the run."""
    harvests = ["harvested", "projected_harvest"]
    cells = table.groupby("cell")
    last = cells.tail(1).set_index("cell")
    last[harvests] = cells[harvests].sum().div((cells.size() - 1).clip(lower=1), axis=0)
    # The sum skips undefined years.
    last["projected_harvest"] = last["projected_harvest"].where(np.isfinite(last["projection"]))
    return last.reset_index()
