"""From text to steps. Python's parser builds the tree, and only arithmetic is taken from it."""

import ast
import re
import warnings
from collections.abc import Callable

from scenario.errors import suggest
from scenario.formulas.program import Named, Op, Step
from scenario.limits import MAX_FORMULA_DEPTH

FUNCTIONS = {
    op.name.lower(): op
    for op in (Op.EXP, Op.LOG, Op.SQRT, Op.ABS, Op.MIN, Op.MAX, Op.LOGIT, Op.EXPIT, Op.IFELSE)
}
_SIGNS: dict[type, Op] = {
    ast.USub: Op.NEGATE,
    ast.Not: Op.NOT,
    ast.Add: Op.ADD,
    ast.Sub: Op.SUBTRACT,
    ast.Mult: Op.MULTIPLY,
    ast.Div: Op.DIVIDE,
    ast.Pow: Op.POWER,
    ast.And: Op.AND,
    ast.Or: Op.OR,
    ast.Lt: Op.LESS,
    ast.LtE: Op.AT_MOST,
    ast.Gt: Op.MORE,
    ast.GtE: Op.AT_LEAST,
    ast.Eq: Op.EQUAL,
    ast.NotEq: Op.UNEQUAL,
}
_QUOTED_OR_CARET = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\^""")
_TOO_DEEP = f"it has more than {MAX_FORMULA_DEPTH} operations inside one another"

Read = Callable[[ast.expr], list[Step]]
# Gives the steps of a node that its caller reads in a way of its own, or else None.
Special = Callable[[ast.expr, Read], list[Step] | None]


class Mistake(Exception):
    """`column` counts from 0, in the text as `in_python` spells it."""

    def __init__(self, cause: str, column: int, node: ast.expr | None = None) -> None:
        super().__init__(cause)
        self.column, self.node = column, node


def in_python(text: str) -> str:
    return _QUOTED_OR_CARET.sub(lambda found: found[1] or "**", text)


def tree_of(source: str) -> ast.expr:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # such as on 1or2
            return ast.parse(source, mode="eval").body
    except SyntaxError as error:
        column = error.offset - 1 if error.offset else len(source)
        raise Mistake(_cause(error.msg, source[column:]), column) from None
    except (ValueError, RecursionError, MemoryError):
        raise Mistake(_TOO_DEEP, 0) from None


def _cause(message: str, rest: str) -> str:
    causes = {
        "never closed": "this bracket is never closed",
        "unmatched": "this bracket was never opened",
        "too many nested": _TOO_DEEP,
        "leading zeros": "a whole number may not begin with 0",
        "literal": "a sign is missing after this number; write 2 * N, and not 2N",
    }
    for words, cause in causes.items():
        if words in message:
            return cause
    if rest.startswith("="):
        return "write only what follows the =, or == to compare two values"
    return "it cannot be read from here; a sign or a value is missing, or one too many"


def steps_of(node: ast.expr, special: Special, depth: int = 0) -> list[Step]:
    def read(child: ast.expr) -> list[Step]:
        return steps_of(child, special, depth + 1)

    def joined(parts: list[list[Step]], op: Op) -> list[Step]:
        return parts[0] + [step for part in parts[1:] for step in (*part, op)]

    if depth > MAX_FORMULA_DEPTH:
        raise Mistake(_TOO_DEEP, node.col_offset, node)
    if (own := special(node, read)) is not None:
        return own
    match node:
        case ast.Name(id=name):
            return [Named(name)]
        case ast.Constant(value=int(number) | float(number)) if not isinstance(number, bool):
            if not number < 1e300:
                raise Mistake("this number is too large", node.col_offset, node)
            return [float(number)]
        case ast.UnaryOp(ast.UAdd(), operand):
            return read(operand)
        case ast.UnaryOp(sign, operand) if type(sign) in _SIGNS:
            return [*read(operand), _SIGNS[type(sign)]]
        case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
            return [*read(left), *read(right), _SIGNS[type(sign)]]
        case ast.BoolOp(sign, values):
            return joined(list(map(read, values)), _SIGNS[type(sign)])
        case ast.Compare(left, [sign], [right]) if type(sign) in _SIGNS:
            return [*read(left), *read(right), _SIGNS[type(sign)]]
        case ast.Compare(_, [_, _, *_]):
            raise Mistake("join two comparisons with and: 5 < N and N < 20", node.col_offset, node)
        case ast.Call(ast.Name(id=name), arguments, []):
            op = _function(name, len(arguments), node)
            parts = list(map(read, arguments))
            return joined(parts, op) if op.takes == 2 else [*(s for p in parts for s in p), op]
        case ast.Call(_, _, []):
            raise Mistake("a sign is missing before a bracket", node.col_offset, node)
        case ast.IfExp():
            raise Mistake("write a choice as ifelse(test, yes, no)", node.col_offset, node)
        case ast.Tuple():
            cause = "a comma belongs between a function's values; write decimals as 0.5"
            raise Mistake(cause, node.col_offset, node)
    raise Mistake("this is no part of a formula", node.col_offset, node)


def _function(name: str, given: int, node: ast.expr) -> Op:
    if name not in FUNCTIONS:
        cause = f"there is no function '{name}'; {suggest(name, FUNCTIONS)}"
        raise Mistake(cause, node.col_offset, node)
    op = FUNCTIONS[name]
    if given < op.takes or (given > op.takes != 2):
        wanted = ("one value", "two values or more", "a test and two values")[op.takes - 1]
        raise Mistake(f"{name} takes {wanted}, and has {given}", node.col_offset, node)
    return op
