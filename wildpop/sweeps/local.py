"""Cells on this machine's cores."""

import os
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import pandas as pd
import psutil

from compare.runs.settings import Progress
from scenario.errors import InputError, notify
from wildpop.sweeps.cells import Cell, run_cell

Finished = tuple[Cell, pd.DataFrame]

_TRIES = 3  # in a row, with no cell finished
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_locally(
    cells: list[Cell], workers: int, progress: Progress
) -> Generator[Finished, None, None]:
    """Yield each cell as it finishes."""

    def remarks(task: str, done: int, total: int) -> None:
        if not total:
            progress(task, done, total)

    if min(workers, len(cells)) <= 1:
        yield from ((cell, run_cell(cell, workers, remarks)) for cell in cells)
        return
    if cells[0].engine == "compiled":  # compile here, and not in every worker at once
        run_cell(replace(cells[0], replicates=1), 1, remarks)
    yield from _in_processes(cells, min(workers, len(cells)))


def _in_processes(cells: list[Cell], workers: int) -> Iterator[Finished]:
    import loky

    left, failures = {cell.number: cell for cell in cells}, 0
    while left:
        pool = loky.ProcessPoolExecutor(
            workers, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        try:
            for cell, table in _as_finished(pool, list(left.values()), 2 * workers):
                del left[cell.number]
                failures = 0
                yield cell, table
        except BrokenExecutor:
            failures += 1
            if failures == _TRIES:
                raise InputError(
                    f"workers died {_TRIES} times in a row, at or soon after "
                    f"{next(iter(left.values()))}; memory may be short, so try fewer --workers"
                ) from None
            notify("a worker died; the cells that were under way are run again")
        finally:
            pool.shutdown(kill_workers=bool(left))


def _as_finished(pool: Executor, cells: list[Cell], ahead: int) -> Iterator[Finished]:
    waiting = iter(cells)
    running: dict[Future[pd.DataFrame], Cell] = {}
    while True:
        for cell in islice(waiting, ahead - len(running)):
            running[pool.submit(run_cell, cell)] = cell
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


def _follow(parent: int) -> None:
    """End this worker with the sweep, which cannot see to that itself when it is killed."""

    def watch() -> None:
        # Not by getppid(), which on Windows goes on naming a parent that is dead.
        with suppress(psutil.NoSuchProcess):
            sweep = psutil.Process(parent)
            while sweep.is_running() and sweep.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
