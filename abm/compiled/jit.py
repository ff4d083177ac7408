"""How the engine's functions are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba.extending import intrinsic, register_jitable

from scenario.machine_code import cached

Function = TypeVar("Function", bound=Callable[..., Any])

# These may or may not be loaded yet.
_NOT_COMPILED = ("engine", "plan", "individual_tables", "formula_tables", "conditions")

# The engine never allocates, so Numba's reference counting is off: its atomic updates would
# cost a small population more than its animals do.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """For functions that only compiled code calls. `njit` would compile one for each constant."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def instruction(function: Callable[..., Any]) -> Callable[..., Any]:
    """Takes its arguments' types, and gives its signature and a function that writes its code."""
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(function))


def entry_point(function: Callable[..., Any]) -> Any:
    return cached(function, **_OPTIONS)


def source_fingerprint() -> int:
    """Numba's cache watches only the entry point's own file, so this stands for the rest.

    That is the engine's other files, and the constants that they take from elsewhere.
    """
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(file.read_bytes())
    for name, module in sorted(sys.modules.copy().items()):
        if name.startswith(f"{__package__}.") and name.split(".")[-1] not in _NOT_COMPILED:
            numbers = {k: v for k, v in vars(module).items() if isinstance(v, int | float)}
            digest.update(repr(sorted(numbers.items())).encode())
    return int.from_bytes(digest.digest()[:7])
