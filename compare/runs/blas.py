"""Holding BLAS to one thread while animals are run. More only spin on such thin products."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_held = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Of calls that overlap, only the first sets the limit, and that same thread lifts it.

    threadpoolctl ignores a second thread while the first lives, and some libraries keep a limit
    for each thread. Hold this around a call, and never inside a generator, which an interrupt
    would leave suspended.
    """
    with ExitStack() as stack:
        if _held.acquire(blocking=False):
            stack.callback(_held.release)
            stack.enter_context(_libraries().limit(limits=1, user_api="blas"))
        yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
