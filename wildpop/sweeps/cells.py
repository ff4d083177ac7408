"""One cell of a sweep. It carries all that it needs, so a worker shares no files with us."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial, reduce
from operator import add
from typing import Any, cast

import pandas as pd

from abm.runs import Runs
from compare.moments import Additive
from compare.risk.viability import Loss
from compare.runs.blas import one_blas_thread
from compare.runs.ensemble import Ensemble
from compare.runs.settings import Progress, Settings
from compare.runs.summary import Summary, summarise
from compare.runs.tables import band_table
from scenario.arrays import Ints
from scenario.errors import InputError
from scenario.formulas.holding import counting_held
from scenario.model import redescribed
from scenario.resolve.life_cycle import LifeCycle
from wildpop.output import provenance
from wildpop.sweeps.design import as_word

_SHAPE_RESULTS = ("wildpop", "mesa", "numba", "numpy", "scipy")


@cache
def versions() -> dict[str, str]:
    installed = provenance()["versions"]
    return {name: installed[name] for name in _SHAPE_RESULTS}


@dataclass(frozen=True)
class Cell:
    number: int
    changes: dict[str, Any]
    scenario: dict[str, Any]  # before the changes
    seed: int
    engine: str
    replicates: int
    max_animals: int | None
    versions: dict[str, str]
    threshold: int | None = None

    def __str__(self) -> str:
        changes = (f"{key}={as_word(value):.80}" for key, value in self.changes.items())
        return f"cell {self.number} ({', '.join(changes)})"

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self}: {error}") from None
        except OSError as error:
            raise self.failed_on(error) from None

    def failed_on(self, error: OSError) -> InputError:
        return InputError(
            f"{self}: failed on the machine that ran it ({error}); mend that, and run the same "
            "command again to resume"
        )

    def ensemble(self, workers: int | None = 1, progress: Progress | None = None) -> Ensemble:
        life = redescribed(self.scenario, self.changes)[0]
        # The sweep has weighed the work of all its cells.
        settings = Settings(self.seed, workers, self.max_animals, None, progress, math.inf)
        return Ensemble(life, self.engine, settings)


@dataclass(frozen=True)
class _Found(Additive):
    runs: Summary
    lost: Ints


def _digest(life: LifeCycle, loss: Loss, runs: Runs) -> _Found:
    return _Found(summarise(life, runs), loss.tally(life, runs))


def run_cell(cell: Cell, workers: int | None = 1, progress: Progress | None = None) -> pd.DataFrame:
    """A row for each census."""
    for name, version in versions().items():
        if version != cell.versions[name]:
            raise InputError(
                f"a worker has {name} {version}, and this machine {cell.versions[name]}, so their "
                "results could differ; install the same versions on both"
            )
    with cell.named_in_errors(), one_blas_thread(), counting_held() as held:
        ensemble = cell.ensemble(workers, progress)
        life = ensemble.life
        digest = partial(_digest, life, Loss(threshold=cell.threshold))
        found = reduce(add, ensemble.map(cell.replicates, digest))
    runs, table = found.runs, band_table(life, found.runs)
    if cell.threshold is not None:
        table["quasi_extinct"] = found.lost / runs.runs
    if life.formulas.number:
        table["held"] = max(times / max(years, 1) for times, years in held.values())
    return table.assign(
        harvested=cast(Ints, runs.harvested) / runs.runs,
        outside_jensen=runs.outside_jensen / max(runs.runs * life.steps, 1),
        replicates=runs.runs,
        seed=cell.seed,
    )
