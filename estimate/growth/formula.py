"""Model formulas: terms joined by +, each plain arithmetic on columns with one coefficient.

Python's parser reads them, and the few forms allowed are interpreted here; nothing is executed.
(patsy would run a formula as code, and has no free exponent.)
"""

import ast
import keyword
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scenario.arrays import Floats
from scenario.errors import InputError

THETA = "theta"
# What a bare N or year looks up. In quotes, they are columns of those names.
COUNT, YEAR = "the count N", "the step's year"
_RESERVED = {"N": COUNT, "year": YEAR}

# A column's value for each step, a given number of years before the step's start.
Lookup = Callable[[str, int], Floats]

_MAX_NODES = 400
_QUOTED_OR_CARET = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\^""")
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {"log": np.log, "exp": np.exp, "sqrt": np.sqrt}
_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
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
        with np.errstate(all="ignore"):
            return np.asarray(self._evaluate(self.node, lookup, theta, 0) + 0 * lookup(YEAR, 0))

    def inputs(self, lookup: Lookup) -> dict[tuple[str, int], Floats]:
        """The columns that the term reads, by name and lag."""
        seen: dict[tuple[str, int], Floats] = {}
        with np.errstate(all="ignore"):
            self._evaluate(self.node, lambda *key: seen.setdefault(key, lookup(*key)), 1.0, 0)
        return seen

    def _evaluate(self, node: ast.expr, lookup: Lookup, theta: float, lag: int) -> Any:
        def value(child: ast.expr, back: int = 0) -> Any:
            return self._evaluate(child, lookup, theta, lag + back)

        match node:
            case ast.Name(id=name) if name == THETA:
                return np.float64(theta)
            case ast.Name(id=name):
                return lookup(_RESERVED.get(name, name), lag)
            case ast.Constant(value=str(name)):
                return lookup(name, lag)
            case ast.Constant(value=int(number) | float(number)) if number < 1e300:
                return np.float64(number)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -value(operand)
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                return _ARITHMETIC[type(op)](value(left), value(right))
            case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
                a, b = value(left), value(right)
                return np.where(np.isnan(a + b), np.nan, _COMPARISONS[type(op)](a, b))
            case ast.Call(ast.Name(id="lag"), [inner], []):
                return value(inner, 1)
            case ast.Call(ast.Name(id="lag"), [inner, ast.Constant(int(n))], []) if n < 10_000:
                return value(inner, n)
            case ast.Call(ast.Name(id=name), [inner], []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](value(inner))
        raise InputError(f"model term {self.label}: cannot read {_label(node)}; {_SYNTAX}")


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
    source = _QUOTED_OR_CARET.sub(lambda found: found[1] or "**", text.replace("\n", " ")).strip()
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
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
