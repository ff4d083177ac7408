"""How bad input is refused and doubtful input is pointed out."""

import difflib
import warnings
from collections.abc import Iterable, Sequence
from numbers import Integral


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the mend."""


class Notice(UserWarning):
    """Input that was used, but not quite as given."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)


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
