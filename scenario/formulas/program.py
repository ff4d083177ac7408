"""A formula as steps in postfix order, and its value in NumPy.

True is 1 and false is 0. What is not a number stays so, unless `and`, `or` or `ifelse` can tell
their answer without it.
"""

from collections.abc import Callable, Hashable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np


class Op(IntEnum):
    """The operations are in order of the values they take: one, from ADD two, and IFELSE three."""

    NEGATE, NOT, EXP, LOG, SQRT, ABS, LOGIT, EXPIT = range(8)
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, AND, OR = range(8, 17)
    LESS, AT_MOST, MORE, AT_LEAST, EQUAL, UNEQUAL, IFELSE = range(17, 24)

    @property
    def takes(self) -> int:
        return 1 + (self >= Op.ADD) + (self == Op.IFELSE)


class Named(NamedTuple):
    name: Hashable


Step = Op | Named | float


def _truth(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))


_equal, _unequal = _truth(np.equal), _truth(np.not_equal)
_OPERATIONS: dict[Op, Callable[..., Any]] = {
    Op.NEGATE: np.negative,
    Op.NOT: lambda x: _equal(x, 0),
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SQRT: np.sqrt,
    Op.ABS: np.abs,
    Op.LOGIT: lambda x: np.log(np.divide(x, 1 - x)),
    Op.EXPIT: lambda x: 1 / (1 + np.exp(-x)),
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: np.divide,
    # NumPy would give 1 for NaN^0 and for 1^NaN.
    Op.POWER: _truth(np.float_power),
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.AND: lambda a, b: np.where((a == 0) | (b == 0), 0.0, _unequal(a, 0) * _unequal(b, 0)),
    Op.OR: lambda a, b: np.where((abs(a) > 0) | (abs(b) > 0), 1.0, abs(a) + abs(b)),
    Op.LESS: _truth(np.less),
    Op.AT_MOST: _truth(np.less_equal),
    Op.MORE: _truth(np.greater),
    Op.AT_LEAST: _truth(np.greater_equal),
    Op.EQUAL: _equal,
    Op.UNEQUAL: _unequal,
    Op.IFELSE: lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)),
}
_TAKES = {op: op.takes for op in Op}


def is_linear(steps: Sequence[Step], name: str) -> bool:
    """Say whether the value is surely a + b * name, whatever the other names hold."""
    degrees: list[int] = []  # 2 stands for anything that is not linear
    for step in steps:
        if not isinstance(step, Op):
            degrees.append(int(step == Named(name)))
            continue
        own = degrees[-_TAKES[step] :]
        bending = {Op.DIVIDE: own[1:], Op.IFELSE: own[:1]}.get(step, own)  # must be constants
        if step in (Op.NEGATE, Op.ADD, Op.SUBTRACT, Op.MULTIPLY):
            bending = []
        degree = sum(own) if step == Op.MULTIPLY else max(own)
        degrees[-_TAKES[step] :] = [2 if any(bending) else degree]
    return degrees[0] < 2


def evaluate(steps: Sequence[Step], value_of: Callable[[Any], Any]) -> Any:
    """`value_of` gives each name's value, a number or an array. Arrays broadcast."""
    stack: list[Any] = []
    with np.errstate(all="ignore"):
        for step in steps:
            if isinstance(step, Op):
                stack[-_TAKES[step] :] = [_OPERATIONS[step](*stack[-_TAKES[step] :])]
            else:
                stack.append(value_of(step.name) if isinstance(step, Named) else step)
    return stack[0]
