"""How bad input is refused and doubtful input is pointed out."""

import difflib
import inspect
import os
import traceback
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from pathlib import Path

PACKAGES = ("abm", "compare", "estimate", "matrix", "scenario", "wildpop")
_FOLDERS = tuple(f"{Path(__file__).parents[1] / name}{os.sep}" for name in PACKAGES)
_caveats: ContextVar[list[str] | None] = ContextVar("caveats", default=None)


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the mend."""


class Notice(UserWarning):
    """Input that was used, but not quite as given."""


def notify(message: str, about: str | None = None) -> None:
    """Warn at the line of the user's own code, and keep the message for the result's caveats."""
    if (caveats := _caveats.get()) is not None and message not in caveats:
        caveats.append(message)
    ours = [
        depth
        for depth, (frame, _) in enumerate(traceback.walk_stack(inspect.currentframe()), start=1)
        if frame.f_code.co_filename.startswith(_FOLDERS)
    ]
    warnings.warn(f"{about}: {message}" if about else message, Notice, max(ours, default=1) + 1)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Yield the list of the notices given so far in the outermost such block."""
    outer = _caveats.get()
    token = _caveats.set(caveats := [] if outer is None else outer)
    try:
        yield caveats
    finally:
        _caveats.reset(token)


def whole_number(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} = {value!r}: must be a whole number, {least} or more")


def listed(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def suggest(word: str, known: Iterable[str]) -> str:
    """A hint for a name that is not known: the nearest one, or else the choices."""
    choices = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"did you mean '{choices[nearest[0]]}'?"
    names = list(choices.values())
    return "choose from " + ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
