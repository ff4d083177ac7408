"""Working out a formula from its steps, so that no formula needs a compile of its own."""

import math

import numpy as np

from abm.compiled.jit import compiled
from abm.compiled.layout import U
from scenario.arrays import Floats, Ints
from scenario.formulas.program import Op

NEGATE, NOT, EXP, LOG, SQRT, ABS, LOGIT, EXPIT, ADD, SUBTRACT, MULTIPLY, DIVIDE = map(
    int, list(Op)[:12]
)
POWER, MIN, MAX, AND, OR, LESS, AT_MOST, MORE, AT_LEAST, EQUAL, UNEQUAL, IFELSE = map(
    int, list(Op)[12:]
)
FIRST_VALUE = len(Op)  # a step from here on names a place among the values


@compiled
def evaluate(steps: Ints, values: Floats, stack: Floats) -> float:
    """The top of the stack is kept apart, where it needs no memory."""
    top, depth = 0.0, 0
    for step in steps:
        if step >= FIRST_VALUE:
            stack[U(depth)], top, depth = top, values[U(step - FIRST_VALUE)], depth + 1
        elif step < ADD:
            top = _of_one(step, top)
        elif step < IFELSE:
            depth -= 1
            top = _of_two(step, stack[U(depth)], top)
        else:
            depth -= 2
            test = stack[U(depth)]
            top = test if test != test else stack[U(depth + 1)] if test else top
    return top


@compiled
def _of_one(op: int, x: float) -> float:
    if op == NEGATE:
        return -x
    if op == EXP:
        return math.exp(x)
    if op == EXPIT:
        return 1 / (1 + math.exp(-x))
    if op == ABS:
        return abs(x)
    if op == SQRT:
        return math.sqrt(x)
    if op == NOT:
        return x if x != x else 1.0 * (x == 0)
    return math.log(x if op == LOG else x / (1 - x))


@compiled
def _of_two(op: int, a: float, b: float) -> float:
    if op == MULTIPLY:
        return a * b
    if op == ADD:
        return a + b
    if op == DIVIDE:
        return a / b
    if op == SUBTRACT:
        return a - b
    if op == AND and (a == 0 or b == 0):
        return 0.0
    if op == OR and (abs(a) > 0 or abs(b) > 0):
        return 1.0
    if a != a or b != b:
        return np.nan
    if op == POWER:
        return math.pow(a, b)
    if op <= MAX:
        return a if (a < b) == (op == MIN) else b
    if op <= OR:
        return 1.0 * (op == AND)
    if a == b:
        return 1.0 * (op in (AT_MOST, AT_LEAST, EQUAL))
    return 1.0 * (op == UNEQUAL or (op != EQUAL and (a < b) == (op <= AT_MOST)))
