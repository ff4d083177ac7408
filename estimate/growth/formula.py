"""Model formulas: terms joined by +, each plain arithmetic on columns with one coefficient.

The scenarios' parser reads each term, with columns and lags added here; nothing is executed.
(patsy would run a formula as code, and has no free exponent.)
"""

import ast
import keyword
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenario.arrays import Floats
from scenario.errors import InputError
from scenario.formulas.parsing import Mistake, Read, in_python, steps_of, tree_of
from scenario.formulas.program import Named, Step, evaluate

THETA = "theta"
# What a bare N or year looks up. In quotes, they are columns of those names.
COUNT, YEAR = "the count N", "the step's year"
_RESERVED = {"N": COUNT, "year": YEAR}

# A column's value for each step, a given number of years before the step's start.
Lookup = Callable[[str, int], Floats]

_MAX_NODES = 400
_SYNTAX = (
    "join terms with +; a term may use * / ^, log, exp, sqrt, lag and (year <= 1980); "
    "put a column name that has spaces or signs in quotes"
)


@dataclass(frozen=True)
class Term:
    label: str
    node: ast.expr

    @property
    def has_theta(self) -> bool:
        return any(isinstance(n, ast.Name) and n.id == THETA for n in ast.walk(self.node))

    def values(self, lookup: Lookup, theta: float = 1.0) -> Floats:
        """The term for each step; not finite where it is undefined or a value is missing."""
        value = evaluate(self._steps, lambda key: theta if key == THETA else lookup(*key))
        return np.asarray(value + 0 * lookup(YEAR, 0))

    def inputs(self, lookup: Lookup) -> dict[tuple[str, int], Floats]:
        """The columns that the term reads, by name and lag."""
        keys = (step.name for step in self._steps if isinstance(step, Named))
        return {key: lookup(*key) for key in keys if isinstance(key, tuple)}

    @cached_property
    def _steps(self) -> list[Step]:
        try:
            return steps_of(self.node, _column_or_lag)
        except Mistake as mistake:
            part = _label(mistake.node or self.node)
            raise InputError(f"model term {self.label}: cannot read {part}; {_SYNTAX}") from None


def _column_or_lag(node: ast.expr, read: Read) -> list[Step] | None:
    """A column is named by its name and its lag."""
    match node:
        case ast.Name(id=name):
            return [Named(name if name == THETA else (_RESERVED.get(name, name), 0))]
        case ast.Constant(value=str(name)):
            return [Named((name, 0))]
        case ast.Call(ast.Name(id="lag"), [inner], []):
            return [_earlier(step, 1) for step in read(inner)]
        case ast.Call(ast.Name(id="lag"), [inner, ast.Constant(int(years))], []) if years < 10_000:
            return [_earlier(step, years) for step in read(inner)]
    return None


def _earlier(step: Step, years: int) -> Step:
    if isinstance(step, Named) and isinstance(step.name, tuple):
        return Named((step.name[0], step.name[1] + years))
    return step


@dataclass(frozen=True)
class Formula:
    terms: tuple[Term, ...]
    intercept: bool

    @property
    def label(self) -> str:
        return " + ".join(["0"] * (not self.intercept) + [t.label for t in self.terms]) or "1"

    @property
    def key(self) -> tuple[bool, frozenset[str]]:
        """Equal for formulas that differ only in the order of their terms."""
        return self.intercept, frozenset(term.label for term in self.terms)

    @property
    def has_theta(self) -> bool:
        return any(term.has_theta for term in self.terms)

    @property
    def parameters(self) -> int:
        """Those of the mean: the residual variance is one more."""
        return self.intercept + len(self.terms) + self.has_theta


def parse(text: str) -> Formula:
    """Read `log(N) + moose / N`. There is an intercept unless a term is 0."""
    source = in_python(text.replace("\n", " ")).strip()
    try:
        tree = tree_of(source)
    except Mistake:
        raise InputError(f"model {text}: cannot be read; {_SYNTAX}") from None
    if sum(1 for _ in ast.walk(tree)) > _MAX_NODES:
        raise InputError(f"model {text[:40]}...: is too long; use fewer terms")
    nodes = _summands(tree, source.encode(), text)
    constants = [n for n in nodes if isinstance(n, ast.Constant) and n.value in (0, 1)]
    terms = tuple(Term(_label(node), node) for node in nodes if node not in constants)
    return Formula(terms, intercept=all(constant.value == 1 for constant in constants))


def quote(column: str) -> str:
    """A column's name as a formula spells it."""
    plain = column.isascii() and column.isidentifier() and not keyword.iskeyword(column)
    return column if plain and column not in (THETA, *_RESERVED) else repr(column)


def _summands(node: ast.expr, source: bytes, text: str) -> list[ast.expr]:
    # Brackets leave no node, but a bracketed sum or comparison starts just after one.
    bracketed = source[: node.col_offset].rstrip().endswith(b"(")
    if isinstance(node, ast.BinOp) and not bracketed:
        if isinstance(node.op, ast.Add):
            return _summands(node.left, source, text) + _summands(node.right, source, text)
        if isinstance(node.op, ast.Sub):
            raise InputError(
                f"model {text}: put a difference in brackets, and a column name with a hyphen in "
                "quotes; for no intercept, start with 0 +"
            )
    if isinstance(node, ast.Compare) and not bracketed:
        raise InputError(f"model {text}: put each comparison in brackets, as in (year <= 1980)")
    return [node]


def _label(node: ast.expr) -> str:
    text = ast.unparse(node).replace(" ** ", "^")
    is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
    return f"({text})" if is_sum or isinstance(node, ast.Compare) else text
