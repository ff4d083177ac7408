"""How the engine's functions are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The engine never allocates, so Numba's reference counting is off: its atomic updates would
# cost a small population more than its animals do.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """For functions that only compiled code calls. Inlined, since a call would copy the plan."""
    inner: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**inner, **_OPTIONS)(function))


def entry_point(function: Callable[..., Any]) -> Any:
    """Cached beside the source or in the user's cache folder, if either can be written."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def source_fingerprint() -> int:
    """Numba's cache watches only the entry point's own file; this stands for all the others."""
    here = Path(__file__).parent
    files = [*sorted(here.glob("*.py")), here.parent / "runs.py"]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    return int.from_bytes(digest[:7])
