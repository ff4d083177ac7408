"""A few numbers as one value, which LLVM gives to whatever vector instructions there are.

Its own vectoriser pays off only on long loops, and those of a small population are short.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from abm.compiled.jit import instruction

_CACHE_LINE = 64  # bytes


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Any:
    """A vector that lies across two cache lines costs as much as two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    space = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    first = -space.ctypes.data % _CACHE_LINE
    return space[first : first + size].view(dtype).reshape(shape)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any, width: int) -> None:
        self.number, self.width = number, width
        super().__init__(f"Vector({number}, {width})")


@register_model(_Vector)
class _Register(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        number = manager.lookup(kind.number).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, kind.width))


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: _Vector) -> Any:
    """Of the array and the start that are a call's first two arguments."""
    kind = signature.args[0]
    assert (kind.ndim, kind.layout, kind.dtype) == (1, "C", vector.number)
    array = context.make_array(kind)(context, builder, values[0])
    start = context.cast(builder, values[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(vector.width - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    pointer = context.get_value_type(vector).as_pointer()
    return builder.bitcast(builder.gep(array.data, [start]), pointer)


@instruction
def load(typing_context: Any, array: Any, start: Any, width: Any) -> Any:
    if not isinstance(width, types.Literal):
        return None
    vector = _Vector(array.dtype, width.literal_value)

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector), align=1)

    return vector(array, start, width), code


@instruction
def store(typing_context: Any, array: Any, start: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=1)
        return context.get_dummy_value()

    return types.none(array, start, vector), code


def _filled(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if kind == vector:
        return value
    number, place = context.cast(builder, value, kind, vector.number), ir.IntType(32)
    first = builder.insert_element(context.get_value_type(vector)(None), number, place(0))
    return builder.shuffle_vector(first, first, ir.VectorType(place, vector.width)(None))


@instruction
def repeated(typing_context: Any, number: Any, width: Any) -> Any:
    if not isinstance(width, types.Literal):
        return None
    vector = _Vector(types.unliteral(number), width.literal_value)

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _filled(context, builder, values[0], number, vector)

    return vector(number, width), code


@instruction
def total(typing_context: Any, vector: Any) -> Any:
    """Of floats, added by halves: the same on every processor. The width is a power of two."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, place = values[0], ir.IntType(32)
        while half := sums.type.count // 2:
            places = (ir.VectorType(place, half)(range_) for range_ in _halves(half))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, each) for each in places))
        return builder.extract_element(sums, place(0))

    return vector.number(vector), code


def _halves(half: int) -> tuple[list[int], list[int]]:
    return list(range(half)), list(range(half, 2 * half))


def _define(operation: Callable[..., Any], on_words: str, on_floats: str) -> None:
    """A vector with another, or with one number."""

    def result(vector: Any, other: Any) -> Any:
        return vector if isinstance(vector, _Vector) else None

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, other = signature.args
        instruction = on_floats if isinstance(vector.number, types.Float) else on_words
        right = _filled(context, builder, values[1], other, vector)
        return getattr(builder, instruction)(values[0], right)

    type_callable(operation)(lambda context: result)
    lower_builtin(operation, _Vector, types.Any)(code)


_define(operator.add, "add", "fadd")
_define(operator.mul, "mul", "fmul")
_define(operator.xor, "xor", "")
_define(operator.lshift, "shl", "")
_define(operator.rshift, "lshr", "")
