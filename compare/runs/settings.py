"""The options of every function that runs animals."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

import numpy as np

from compare.runs.blas import one_blas_thread
from scenario.errors import InputError, suggest, whole_number
from scenario.limits import MAX_WORK
from scenario.streams import entropy

if TYPE_CHECKING:
    from abm.agents import Animal

Function = TypeVar("Function", bound=Callable[..., Any])
Progress = Callable[[str, int, int], None]

INDIVIDUAL = ("compiled", "mesa")
ENGINES = (*INDIVIDUAL, "counts")


class RunOptions(TypedDict, total=False):
    """`Settings` as keyword arguments."""

    seed: int
    workers: int | None
    max_animals: int | None
    agent: "type[Animal] | None"
    progress: Progress | None
    max_work: float | None


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    workers: int | None = None
    max_animals: int | None = None
    agent: "type[Animal] | None" = None
    progress: Progress | None = None
    max_work: float | None = None

    def __post_init__(self) -> None:
        whole_number("seed", self.seed, 0)
        for name in ("workers", "max_animals"):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name), 1)
        if (self.max_animals or 0) >= 2**31:
            raise InputError(f"max_animals = {self.max_animals:,}: must be below {2**31:,}")
        if self.max_work is not None and not (
            isinstance(self.max_work, Real) and self.max_work > 0
        ):
            raise InputError(f"max_work = {self.max_work!r}: must be a number above 0")

    def afford(self, work: float) -> None:
        if work > (limit := self.max_work or MAX_WORK):
            raise InputError(
                f"these runs come to {work:.2g} animal-years of work, and the limit is "
                f"{limit:.2g}; lower --replicates or --years, or give --max-work {2 * work:.0e}"
            )

    def engine(self, chosen: str | None, known: tuple[str, ...] = INDIVIDUAL) -> str:
        """The engine to use: the compiled one, unless told or given an agent class."""
        if chosen is not None and chosen not in known:
            raise InputError(f"there is no engine '{chosen}' here; {suggest(chosen, known)}")
        if self.agent and chosen not in (None, "mesa"):
            raise InputError(f"not supported: an agent class with the {chosen} engine; use mesa")
        return chosen or ("mesa" if self.agent else "compiled")

    def apart(self, purpose: str) -> "Settings":
        """For runs that must share no draw with these, such as a pilot's or a reference's."""
        rng = np.random.default_rng(entropy(self.seed, purpose))
        return replace(self, seed=int(rng.integers(2**63)))


def takes_run_options(function: Function) -> Function:
    """Mark a function that runs animals. BLAS keeps to one thread while it does.

    `**options` is spelt out in its signature, for `help` and a notebook's completion.
    """
    function = one_blas_thread()(function)
    signature = inspect.signature(function)
    shared = [
        p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(Settings).parameters.values()
    ]
    own = list(signature.parameters.values())[:-1]
    function.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    return function
