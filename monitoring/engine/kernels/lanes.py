"""Vectors of sixteen float32 values, for use inside kernels. Each of the sixteen is a lane.

numba's own vectoriser gives up on FFT butterflies and on comparisons that yield masks. LLVM maps
these vectors onto whatever the processor has: one AVX-512 register, two of AVX2, four of NEON.

Vectors can be added, subtracted and multiplied with the usual operators. A `position` counts the
elements of a C-contiguous array, whatever its shape, and is not checked. The first parameter of
each intrinsic is numba's own: a kernel calls `load(array, position)`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_FAST = ("fast",)
# The layout of a float32, by which `log` splits it into exponent and mantissa.
_MANTISSA_BITS = 23
_ROOT_OF_HALF_BITS = 0x3F3504F3


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _address(context: Any, builder: Any, array_type: Any, array: Any, position: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [position]), _FLOATS.as_pointer())


def _is_float_array(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic
def load(typing: Any, array: Any, position: Any) -> Any:
    """Read the sixteen floats that start at `position`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=4)

    return (_lanes(array, types.intp), emit) if _is_float_array(array) else None


@intrinsic
def store(typing: Any, array: Any, position: Any, value: Any) -> Any:
    """Write a vector to the sixteen floats that start at `position`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=4)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _lanes), emit) if _is_float_array(array) else None


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """Make a vector with the same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(_FLOATS, ir.Undefined)
        first = builder.insert_element(empty, arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.Constant(_INTEGERS, [0] * LANES))

    return _lanes(types.float32), emit


def _pairwise(instruction: Callable[[Any, Any, Any], Any], result: Any = _lanes) -> Any:
    """Turn an LLVM instruction on two vectors into a function that kernels can call."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return instruction(builder, *arguments)

        return result(_lanes, _lanes), emit

    return apply


def _as_operator(symbol: Any, name: str) -> None:
    """Let a Python operator on two vectors stand for the LLVM instruction of this name."""
    apply = _pairwise(lambda builder, a, b: getattr(builder, name)(a, b, flags=_FAST))

    @overload(symbol)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        return (lambda left, right: apply(left, right)) if left == right == _lanes else None


_as_operator(operator.add, "fadd")
_as_operator(operator.sub, "fsub")
_as_operator(operator.mul, "fmul")


def _mask(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", left, right), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


# The maximum and the minimum, lane by lane.
larger = _pairwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _pairwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
# Bit n is set where lane n of the first exceeds lane n of the second.
exceeds = _pairwise(_mask, types.int64)


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """Add up the lanes of a vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _FLOATS])
        name = f"llvm.vector.reduce.fadd.v{LANES}f32"
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(reduce, [ir.FloatType()(0), arguments[0]], fastmath=_FAST)

    return types.float32(_lanes), emit


@intrinsic
def log(typing: Any, value: Any) -> Any:
    """Take the natural logarithm of positive, normal numbers, to about one part in ten million."""

    def floats(number: float) -> Any:
        return ir.Constant(_FLOATS, [ir.FloatType()(number)] * LANES)

    def integers(number: int) -> Any:
        return ir.Constant(_INTEGERS, [number] * LANES)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # value = m * 2^e with m between sqrt(1/2) and sqrt(2); ln m = 2 atanh((m - 1) / (m + 1)).
        bits = builder.bitcast(arguments[0], _INTEGERS)
        shift = integers(_MANTISSA_BITS)
        exponent = builder.ashr(builder.sub(bits, integers(_ROOT_OF_HALF_BITS)), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _FLOATS)
        ratio = builder.fdiv(builder.fsub(mantissa, floats(1)), builder.fadd(mantissa, floats(1)))
        square, series = builder.fmul(ratio, ratio), floats(2 / 7)
        for coefficient in (2 / 5, 2 / 3, 2):
            series = builder.fmul(series, square, flags=_FAST)
            series = builder.fadd(series, floats(coefficient), flags=_FAST)
        octaves = builder.fmul(builder.sitofp(exponent, _FLOATS), floats(math.log(2)))
        return builder.fadd(builder.fmul(series, ratio, flags=_FAST), octaves, flags=_FAST)

    return _lanes(_lanes), emit


@intrinsic
def count_bits(typing: Any, value: Any) -> Any:
    """Count the bits that are set in an integer.

    Kernels walk through the lanes of a mask from `exceeds` with it: `count_bits((mask & -mask) -
    1)` is the lowest lane that is set, and `mask &= mask - 1` clears that lane.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return value(value), emit


@intrinsic
def prefetch(typing: Any, array: Any, position: Any) -> Any:
    """Ask the processor to start bringing an element into its cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, types.intp), emit
