"""The few machine operations that Numba lacks: short vectors, population count and prefetch.

They are plain LLVM, so they compile for any processor. A vector holds 32-bit counts that wrap.
Its length is that of the tuple `lanes`, which is part of a kernel's type and so known when compiling.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class _Vector(types.Type):
    def __init__(self, length: int) -> None:
        self.length = length
        super().__init__(name=f"Vector{length}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(_I32, vector.length))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    """The address of arguments[0].flat[arguments[1]]."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), pointee.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(_I32, lanes.count)
        return builder.load(_address(context, builder, signature, arguments, vector), align=4)

    return _Vector(lanes.count)(array, types.int64, lanes), generate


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
        return builder.add(*arguments)

    return left(left, right), generate


@intrinsic
def accumulate(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Add a vector, read as unsigned, to int64 values."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        wide = ir.VectorType(_I64, vector.length)
        address = _address(context, builder, signature, arguments, wide)
        builder.store(
            builder.add(builder.load(address, align=8), builder.zext(arguments[2], wide)), address, align=8
        )

    return types.void(array, types.int64, vector), generate


@intrinsic
def increase(_: Any, array: Any, index: Any, amount: Any) -> Any:
    """array.flat[index] += amount for int32 values, without Numba's test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, _I32)
        builder.store(builder.add(builder.load(address), builder.trunc(arguments[2], _I32)), address)

    return types.void(array, types.int64, types.int64), generate


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        declaration = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, declaration, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # for reading, into every data cache

    return types.void(array, types.int64), generate
