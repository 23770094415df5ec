"""The few machine operations that Numba lacks: short vectors, bit counts and prefetch.

They are plain LLVM, so they compile for any processor. A vector's length is that of the tuple
`lanes`, which is part of a kernel's type and so is known when compiling. Indices are into an array's
flat data, and are not checked. Integers wrap.
"""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model
from numpy.typing import NDArray

_I32, _I64, _I128 = ir.IntType(32), ir.IntType(64), ir.IntType(128)
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic  # callers pass no typing context
_PIECE = 8  # lanes
_LINE = 64  # bytes


class _Vector(types.Type):
    def __init__(self, element: Any, length: int) -> None:
        self.element, self.length = element, length
        super().__init__(name=f"Vector({element}, {length})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    """An array of pieces, since LLVM breaks a vector whose length is no power of 2 into scalars."""

    def __init__(self, manager: Any, vector: _Vector) -> None:
        piece = ir.VectorType(manager.lookup(vector.element).get_value_type(), _PIECE)
        super().__init__(manager, vector, ir.ArrayType(piece, vector.length // _PIECE))  # type: ignore[no-untyped-call]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    """The address of arguments[0].flat[arguments[1]]."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), pointee.as_pointer())


def _piecewise(builder: Any, operation: Callable[..., Any], *vectors: Any) -> Any:
    pieces = zip(*(cgutils.unpack_tuple(builder, vector) for vector in vectors), strict=True)
    return cgutils.pack_array(builder, [operation(*operands) for operands in pieces])


@intrinsic
def load(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments, vector), align=4)

    return _Vector(array.dtype, lanes.count)(array, types.int64, lanes), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _address(context, builder, signature, arguments, arguments[2].type), align=4
        )

    return types.void(array, types.int64, vector), generate


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _piecewise(builder, builder.fadd if left.element == types.float64 else builder.add, *arguments)

    return left(left, right), generate


@intrinsic
def times(_: Any, vector: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(arguments[0].type.element(None), arguments[1], _I32(0))
        factors = builder.shuffle_vector(first, first, ir.VectorType(_I32, _PIECE)(None))
        multiply = builder.fmul if vector.element == types.float64 else builder.mul
        return _piecewise(builder, lambda piece: multiply(piece, factors), arguments[0])

    return vector(vector, vector.element), generate


@intrinsic
def widen(_: Any, vector: Any) -> Any:
    """An int32 vector, read as unsigned, to int64; or an int64 vector to float64."""
    element = types.int64 if vector.element == types.int32 else types.float64

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convert = builder.zext if element == types.int64 else builder.sitofp
        wide = context.get_value_type(signature.return_type).element
        return _piecewise(builder, lambda piece: convert(piece, wide), arguments[0])

    return _Vector(element, vector.length)(vector), generate


@intrinsic
def extend(_: Any, vector: Any) -> Any:
    """An int32 vector, read as signed, to int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = context.get_value_type(signature.return_type).element
        return _piecewise(builder, lambda piece: builder.sext(piece, wide), arguments[0])

    return _Vector(types.int64, vector.length)(vector), generate


@intrinsic
def repeat(_: Any, number: Any, lanes: Any) -> Any:
    """An int32 in every lane of an int64 vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Written into both halves of each lane, it goes from memory to a 32-bit product with no shuffle.
        vector, halves = context.get_value_type(signature.return_type), ir.VectorType(_I32, 2 * _PIECE)
        first = builder.insert_element(halves(None), arguments[0], _I32(0))
        piece = builder.bitcast(builder.shuffle_vector(first, first, halves(None)), vector.element)
        shift = vector.element([32] * _PIECE)
        return cgutils.pack_array(builder, [builder.ashr(builder.shl(piece, shift), shift)] * vector.count)

    return _Vector(types.int64, lanes.count)(types.int32, lanes), generate


@intrinsic
def multiply(_: Any, left: Any, right: Any) -> Any:
    """For vectors of integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _piecewise(builder, builder.mul, *arguments)

    return left(left, right), generate


@intrinsic
def accumulate(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Add a vector into an array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        plus = builder.fadd if vector.element == types.float64 else builder.add
        builder.store(
            _piecewise(builder, plus, builder.load(address, align=4), arguments[2]), address, align=4
        )

    return (types.void(array, types.int64, vector), generate) if array.dtype == vector.element else None


@intrinsic
def increase(_: Any, array: Any, index: Any, amount: Any) -> Any:
    """array.flat[index] += amount for int32 values, without Numba's test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, _I32)
        builder.store(builder.add(builder.load(address), builder.trunc(arguments[2], _I32)), address)

    return types.void(array, types.int64, types.int64), generate


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """array.flat[index], without Numba's test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = context.get_value_type(array.dtype)
        return builder.load(_address(context, builder, signature, arguments, element))

    return array.dtype(array, types.int64), generate


@intrinsic
def add_product(_: Any, array: Any, index: Any, left: Any, right: Any) -> Any:
    """Add left * right to the 128-bit integer that fills row `index` of an int64 array with two columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(
            context, builder, signature, [arguments[0], builder.shl(arguments[1], _I64(1))], _I128
        )
        product = builder.mul(*(builder.sext(factor, _I128) for factor in arguments[2:]))
        builder.store(builder.add(builder.load(address, align=8), product), address, align=8)

    return types.void(array, types.int64, types.int64, types.int64), generate


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def bit_length(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(_I64(64), builder.ctlz(arguments[0], ir.IntType(1)(0)))

    return types.int64(types.int64), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        declaration = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, declaration, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # for reading, into every data cache

    return types.void(array, types.int64), generate


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    """Zeros that start a cache line: a vector that straddles two costs two loads."""
    size = math.prod(shape)
    spare: NDArray[Any] = np.zeros(size + _LINE, dtype=dtype)
    return spare[-spare.ctypes.data % _LINE // spare.itemsize :][:size].reshape(shape)


def long_integers(array: NDArray[np.int64]) -> NDArray[Any]:
    """The sums that `add_product` has made, as Python integers."""
    return np.array(
        [int.from_bytes(row.tobytes(), sys.byteorder, signed=True) for row in array], dtype=object
    )


def lanes_for(distances: int) -> tuple[int, ...]:
    """Few widths are used, since each is compiled apart."""
    return (0,) * next(width for width in (16, 24, 40) if width >= distances)
