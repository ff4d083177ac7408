"""Relative changes, written `{ times = 1.1 }` or `{ plus = -0.02 }`."""

import math
from dataclasses import dataclass
from typing import Any, get_args

from scenario.changes.paths import Path, is_number, is_whole, leaves, spelt, value_at
from scenario.errors import InputError
from scenario.sections.fields import Sex, Status

WORDS = ("times", "plus")
_BY_CLASS = {*get_args(Sex), *get_args(Status)}


@dataclass(frozen=True)
class Move:
    """Turns x into x * times + plus."""

    times: float = 1
    plus: float = 0

    @staticmethod
    def written(value: Any, key: str) -> "Move | None":
        """Return the move that a value spells, or None if it is a plain value."""
        if not (isinstance(value, dict) and value and set(value) <= set(WORDS)):
            return None
        for word, number in value.items():
            if not (is_number(number) and math.isfinite(number)):
                raise InputError(f"{key}.{word} = {number!r}: must be a number")
        return Move(**value)

    def as_written(self) -> dict[str, float]:
        words = {word: getattr(self, word) for word in WORDS}
        return {word: n for word, n in words.items() if n != getattr(STILL, word)} or {"times": 1}

    def __str__(self) -> str:
        return " ".join(f"{word} {number:.6g}" for word, number in self.as_written().items())

    def of(self, value: float) -> float:
        """The last bits are dropped, so that 0.75 times 1.1 is the 0.825 that one would write."""
        scaled = value * self.times
        largest = max(abs(scaled), abs(self.plus))
        digits = 14 - math.floor(math.log10(largest)) if 0 < largest < math.inf else 0
        return round(scaled + self.plus, digits)

    def undone(self, value: float) -> float:
        return Move(1 / self.times, -self.plus / self.times).of(value) if self != STILL else value

    def then(self, later: "Move") -> "Move":
        return Move(Move(later.times).of(self.times), later.of(self.plus))

    def shortfall(self, other: "Move") -> "Move":
        """Return what must follow `self` and then `other`, to give `other` and then `self`."""
        return Move(plus=Move(plus=-self.then(other).plus).of(other.then(self).plus))

    def at(self, tree: Any, path: Path, value: float, notices: list[str]) -> float:
        """Return the moved value of one number, which stays whole where its key must be."""
        moved = self.of(value)
        if not (is_whole(tree, path) and math.isfinite(moved)):
            return moved
        if (whole := math.floor(moved + 0.5)) != moved:
            key = spelt(tree, path)
            notices.append(f"{key} is a whole number, so {moved:.10g} is rounded to {whole}")
        return whole


STILL = Move()


def numbers_at(tree: Any, path: Path, key: str) -> list[Path]:
    """Return the paths of the numbers that a move of this path reaches."""
    if (value := value_at(tree, path)) is None:
        return []
    found = list(leaves(value, path))
    for leaf in found:
        names = {step for step in leaf[len(path) :] if isinstance(step, str)}
        if not (is_number(value_at(tree, leaf)) and names <= _BY_CLASS):
            numbers = (each for each in found if is_number(value_at(tree, each)))
            hint = next((f", such as {spelt(tree, each)}" for each in numbers), "")
            if isinstance(value, str) and path[-1] in ("rate", "quota", "count", "formula"):
                hint = "; to move a formula, put one of [parameters] in it and move that"
            raise InputError(f"{key}: times and plus need a key that holds numbers{hint}")
    return found
