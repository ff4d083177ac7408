"""Cells on a Dask cluster. Results come back over its connection, and are saved here."""

from collections.abc import Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import import_module, metadata, util
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from compare.runs.settings import Progress
from scenario.errors import InputError, notify
from wildpop.sweeps.cells import Cell, run_cell
from wildpop.sweeps.local import Finished

_AHEAD = 5_000  # cells that the scheduler holds at once
_PATIENCE = 3  # seconds without a result, after which the workers are counted
_MEND = "give the one that `dask scheduler` prints, as in tcp://127.0.0.1:8786"


def check_address(address: str) -> None:
    if util.find_spec("distributed") is None:
        raise InputError('--scheduler needs Dask; in wildpop\'s folder run: pip install ".[dask]"')
    # A client that fails on a malformed address hangs for a minute when it is let go.
    try:
        host, port = import_module("distributed.comm").get_address_host_port(address)
    except (ValueError, TypeError, IndexError):
        host, port = "", 0
    if not (host and 0 < port < 2**16):
        raise InputError(f"--scheduler {address}: is not an address; {_MEND}")


def run_on_cluster(
    cells: list[Cell], address: str, progress: Progress
) -> Generator[Finished, None, None]:
    """Yield each cell as it finishes. Dask gives a dead worker's cells to the others."""
    distributed: Any = import_module("distributed")
    try:
        client = distributed.Client(address, set_as_default=False)
    except OSError as error:
        raise InputError(
            f"--scheduler {address}: no answer at this address ({error}); {_MEND}"
        ) from None
    waiting, running = iter(cells), {}
    finished: SimpleQueue[Any] = SimpleQueue()

    def submit(count: int) -> None:
        for cell in islice(waiting, count):
            future = client.submit(run_cell, cell, pure=False)
            running[future.key] = cell
            future.add_done_callback(finished.put)

    with client:
        try:
            _check_installed(client, address)
            if not client.nthreads():
                progress(f"Waiting for a worker to join {address}", 0, 0)
            submit(_AHEAD)
            while running:
                future = _next_finished(finished, client, address)
                cell = running.pop(future.key)
                if future.status == "error" and isinstance(fault := future.exception(), OSError):
                    raise cell.failed_on(fault)  # the cell's own, and not the connection's
                yield cell, future.result()
                future.release()
                submit(1)
        except distributed.KilledWorker:
            raise InputError(
                f"{cell}: every worker that took it died; they may need more memory"
            ) from None
        except (CancelledError, OSError, distributed.client.ClosedClientError):
            raise InputError(
                f"--scheduler {address}: the connection was lost; run the same command again "
                "to resume"
            ) from None


def _next_finished(finished: SimpleQueue[Any], client: Any, address: str) -> Any:
    staffed = True
    while True:
        with suppress(Empty):
            return finished.get(timeout=_PATIENCE)
        was_staffed, staffed = staffed, bool(client.nthreads())
        if was_staffed and not staffed:
            notify(
                f"{address} has no worker. The sweep goes on when one joins; or stop it, and "
                "run the same command later to resume"
            )


def _check_installed(client: Any, address: str) -> None:
    """Without wildpop, a scheduler or worker could not even unpack a cell."""
    try:
        client.run_on_scheduler(metadata.version, "wildpop")
        answers = client.run(metadata.version, "wildpop", on_error="return")
    except metadata.PackageNotFoundError as error:
        answers = {address: error}
    for host, answer in answers.items():
        if isinstance(answer, metadata.PackageNotFoundError):
            raise InputError(
                f"{host}: has no wildpop; install it on the scheduler and every worker"
            )
