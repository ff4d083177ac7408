"""Work on several cores whose results come back in order, a few at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

_IDLE_SECONDS = 600  # a worker that quits just as work arrives makes loky warn of a memory leak


def all_cores() -> int:
    import loky

    return int(loky.cpu_count())


def ordered_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    workers: int,
    *,
    processes: str | None,
) -> Iterator[Result]:
    """Threads suit work that releases the GIL. Processes need no `__main__` guard in a script.

    `processes` names the code that they are to run. They are kept for as long as it is the same.
    """
    _keep_freed_memory()
    return _map(function, items, min(workers, len(items)), processes)


@cache
def _keep_freed_memory() -> None:
    """Or glibc returns each batch's memory to the system, and the next faults it in again.

    It keeps twice the largest block that it has freed, of up to 32 MiB (mallopt(3), under
    M_MMAP_THRESHOLD). This one is never touched, so it costs nothing with any allocator.
    """
    np.empty(31 << 20, dtype=np.uint8)


def _map(
    function: Callable[[Item], Result], items: Sequence[Item], workers: int, processes: str | None
) -> Iterator[Result]:
    if workers <= 1:
        yield from map(function, items)
    elif processes:
        import loky

        # loky starts new workers whenever their environment differs from the last one's.
        pool = loky.get_reusable_executor(
            workers, timeout=_IDLE_SECONDS, env={"WILDPOP_WORKER": processes}
        )
        yield from _bounded(pool, function, items, 2 * workers)
    else:
        with ThreadPoolExecutor(workers) as threads:
            yield from _bounded(threads, function, items, 2 * workers)


def _bounded(
    pool: Executor, function: Callable[[Item], Result], items: Sequence[Item], ahead: int
) -> Iterator[Result]:
    # Executor.map would start everything at once, and hold what a slow reader has not taken.
    waiting: deque[Future[Result]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
