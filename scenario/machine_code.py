"""Keeping what Numba compiles, for the compiled engine and for the count projection's draws."""

from collections.abc import Callable
from typing import Any

import numba

from scenario.errors import InputError


def cached(function: Callable[..., Any], **options: Any) -> Any:
    """Beside the source or in the user's cache folder, if either can be written."""
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def load(function: Any, first_call: Callable[[], object]) -> None:
    """Make the call that loads or compiles a `cached` function, whatever state its cache is in."""
    try:
        first_call()
    except InputError:
        raise
    except Exception:  # a damaged cache fails in many ways; a bug of ours will come again
        function.recompile()  # with nothing loaded, this only empties the cache
        first_call()
