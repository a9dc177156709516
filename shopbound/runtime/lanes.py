"""Sixteen 32-bit integers at once, for compiled loops that Numba can't keep in vector registers.

LLVM maps them to whatever the processor has.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

WIDTH = 16

_WORD = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, WIDTH)


class _Lanes(numba.types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _emitter(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda _context, builder, _signature, arguments: build(builder, *arguments)


@intrinsic
def spread(_context: Any, _value: Any) -> Any:
    """A value in every lane."""

    def build(builder: Any, value: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), value, _WORD(0))
        return builder.shuffle_vector(first, first, _VECTOR(None))

    return _LANES(numba.int32), _emitter(build)


@intrinsic
def load(_context: Any, array: Any, _first: Any) -> Any:
    """The entries of a contiguous array from a place on, which must all exist."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())
        return builder.load(address, align=4)

    return _LANES(array, numba.int64), emit


@intrinsic
def plus(_context: Any, _a: Any, _b: Any) -> Any:
    return _LANES(_LANES, _LANES), _emitter(lambda builder, a, b: builder.add(a, b))


@intrinsic
def if_less(_context: Any, _a: Any, _b: Any, _then: Any, _otherwise: Any) -> Any:
    """``then if a < b else otherwise``, lane by lane."""

    def build(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.icmp_signed("<", a, b), then, otherwise)

    return _LANES(*[_LANES] * 4), _emitter(build)


@intrinsic
def where_less(_context: Any, _a: Any, _b: Any) -> Any:
    """A bit for each lane in which ``a < b``."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("<", a, b), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return numba.int64(_LANES, _LANES), _emitter(build)


@intrinsic
def lowest_bit(_context: Any, _bits: Any) -> Any:
    """The place of the lowest 1 in a number that is not 0."""
    is_never_zero = ir.IntType(1)(1)
    return numba.int64(numba.int64), _emitter(lambda builder, n: builder.cttz(n, is_never_zero))
