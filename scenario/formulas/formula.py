"""A scenario's formula, with its place and its range, and what is said when it goes wrong."""

import ast
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from scenario.errors import InputError, suggest
from scenario.formulas.parsing import FUNCTIONS, Mistake, Read, in_python, steps_of, tree_of
from scenario.formulas.program import Named, Step, evaluate
from scenario.limits import MAX_FORMULA_LENGTH

_FOREIGN = re.compile(r"[^A-Za-z0-9_ .,()+\-*/^<>=!]|!(?!=)|//")
_INSTEAD = {"&": "; write and", "|": "; write or", "!": "; write not", "%": "; write 10% as 0.1"}
_AROUND = 35  # characters that are shown on each side of a mistake


@dataclass(frozen=True)
class Formula:
    place: str
    text: str
    top: float  # its value is held from 0 to this
    steps: tuple[Step, ...] = field(compare=False)

    @staticmethod
    def of(
        place: str, text: str, top: float, known: Collection[str], barred: Mapping[str, str]
    ) -> "Formula":
        """`barred` says why a name that other formulas may use has no meaning in this one."""

        def check_name(node: ast.expr, _: Read) -> None:
            if isinstance(node, ast.Name) and (name := node.id) not in known:
                cause = barred.get(name) or f"there is no name '{name}'; {suggest(name, known)}"
                if name in FUNCTIONS:
                    cause = f"{name} is a function, and needs its values in brackets"
                raise Mistake(cause, node.col_offset)

        if len(text) > MAX_FORMULA_LENGTH:
            raise InputError(
                f"{place}: has {len(text):,} characters; the limit is {MAX_FORMULA_LENGTH:,}"
            )
        if not (text := " ".join(text.split())):
            raise InputError(f"{place}: is empty; write a formula, or remove the key")
        try:
            if foreign := _FOREIGN.search(source := in_python(text)):
                cause = f"{foreign[0]!a} is no part of a formula{_INSTEAD.get(foreign[0], '')}"
                raise Mistake(cause, foreign.start())
            return Formula(place, text, top, tuple(steps_of(tree_of(source), check_name)))
        except Mistake as mistake:
            raise InputError(f"{place}: {mistake}\n{_pointed(text, mistake.column)}") from None

    @staticmethod
    def plain(place: str, step: Named | float, top: float) -> "Formula":
        """Return a stand-in for a number that is decided yearly, such as an uncertain quota."""
        return Formula(place, str(step.name if isinstance(step, Named) else step), top, (step,))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(str(s.name) for s in self.steps if isinstance(s, Named)))

    def value(self, value_of: Callable[[str], Any]) -> Any:
        return evaluate(self.steps, value_of)

    def no_number(self, when: str, value_of: Callable[[str], float]) -> InputError:
        """Return the error for a value that is no number. `when` is as "in year 3 of a run"."""
        values = ", ".join(f"{name} = {value_of(name):.6g}" for name in self.names)
        return InputError(
            f'{self.place} = "{self.text}": gives no number {when}'
            f"{f', where {values}' * bool(values)}. Look for 0 / 0, or the log or root of a "
            "negative value, and guard it with ifelse, max or min"
        )


def _pointed(text: str, column: int) -> str:
    """Return the text around a column of its Python spelling, with a caret beneath."""
    place = next((n for n in range(len(text)) if n + text[:n].count("^") >= column), len(text))
    first = max(place - _AROUND, 0)
    shown = "".join(c if c.isprintable() else "?" for c in text[first : place + _AROUND])
    before, after = "..." * bool(first), "..." * (place + _AROUND < len(text))
    return f"  {before}{shown}{after}\n  {' ' * (len(before) + place - first)}^"
