"""Eight 32-bit integers as one value in a kernel, with Python's operators `+ - & | << >>`.

A plain integer on the right of an operator stands in every lane. Lanes wrap, and `>>` keeps the sign.
Arrays are flat int32, and indices are not checked. All is plain LLVM, which compiles for any
processor, but for one AVX2 instruction in `store_chosen`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

LANES = 8

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_I32, LANES)
_intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic  # callers pass no typing context

# For each mask, the lanes that it names, then the others.
_ORDERS = np.argsort(~np.arange(1 << LANES)[:, None] >> np.arange(LANES) & 1, kind="stable").astype(np.int32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@extending.register_model(_Lanes)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)  # type: ignore[no-untyped-call]


_lanes = _Lanes()


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), builder.trunc(value, _I32), _I32(0))
    return builder.shuffle_vector(first, first, _VECTOR(None))


def _collect(builder: Any, element: Callable[[Any], Any]) -> Any:
    vector = _VECTOR(None)
    for lane in map(_I32, range(LANES)):
        vector = builder.insert_element(vector, element(lane), lane)
    return vector


def _data(context: Any, builder: Any, array: Any) -> Any:
    return context.make_array(types.int32[::1])(context, builder, array).data


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def chosen_first(context: Any, builder: Any, vector: Any, mask: Any) -> Any:
    """For intrinsics: write the code that moves the lanes that `mask` names to the front."""
    orders = context.make_constant_array(builder, types.int32[::1], _ORDERS.ravel())
    order = builder.load(
        _address(builder, _data(context, builder, orders), builder.mul(mask, _I64(LANES))), align=4
    )
    if "+avx2" in context.codegen().magic_tuple()[2]:
        declaration = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        permute = cgutils.get_or_insert_function(builder.module, declaration, "llvm.x86.avx2.permd")
        return builder.call(permute, [vector, order])
    return _collect(
        builder, lambda lane: builder.extract_element(vector, builder.extract_element(order, lane))
    )


def _define(operation: Any, instruction: str) -> None:
    def typing(_: Any) -> Any:
        return lambda left, right: _lanes if left == _lanes and right in (_lanes, types.int64) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(arguments[0], _spread(builder, arguments[1]))

    extending.type_callable(operation)(typing)
    for right in (_Lanes, types.Integer):
        extending.lower_builtin(operation, _Lanes, right)(generate)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.lshift, "shl")
_define(operator.rshift, "ashr")


@_intrinsic
def every(_: Any, value: Any) -> Any:
    """One value in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, arguments[0])

    return _lanes(types.int64), generate


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(builder, _data(context, builder, arguments[0]), arguments[1]), align=4)

    return _lanes(types.int32[::1], types.int64), generate


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, index, vector = arguments
        builder.store(vector, _address(builder, _data(context, builder, array), index), align=4)

    return types.void(types.int32[::1], types.int64, _lanes), generate


@_intrinsic
def store_chosen(_: Any, array: Any, index: Any, vector: Any, mask: Any) -> Any:
    """Store the lanes that the bits of `mask` name, side by side. The other lanes follow them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, index, vector, mask = arguments
        moved = chosen_first(context, builder, vector, mask)
        builder.store(moved, _address(builder, _data(context, builder, array), index), align=4)

    return types.void(types.int32[::1], types.int64, _lanes, types.int64), generate


@_intrinsic
def look_up(_: Any, table: Any, array: Any, index: Any, shift: Any) -> Any:
    """table[array[index + lane] >> shift], by plain loads: a gather is slow on many processors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, array = (_data(context, builder, argument) for argument in arguments[:2])
        first = builder.gep(array, [arguments[2]])

        def entry(lane: Any) -> Any:
            value = builder.zext(builder.load(builder.gep(first, [lane])), _I64)
            return builder.load(builder.gep(table, [builder.lshr(value, arguments[3])]))

        return _collect(builder, entry)

    return _lanes(types.int32[::1], types.int32[::1], types.int64, types.int64), generate


@_intrinsic
def negatives(_: Any, vector: Any) -> Any:
    """A mask with a bit for each lane that is negative."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        signs = builder.icmp_signed("<", arguments[0], _VECTOR(None))
        return builder.zext(builder.bitcast(signs, ir.IntType(LANES)), _I64)

    return types.int64(_lanes), generate


@_intrinsic
def below(_: Any, vector: Any, limit: Any) -> Any:
    """-1 in the lanes that are below `limit`, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(builder.icmp_signed("<", arguments[0], _spread(builder, arguments[1])), _VECTOR)

    return _lanes(_lanes, types.int64), generate


@_intrinsic
def total(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        declaration = ir.FunctionType(_I32, [_VECTOR])
        add = cgutils.get_or_insert_function(builder.module, declaration, "llvm.vector.reduce.add.v8i32")
        return builder.sext(builder.call(add, arguments), _I64)

    return types.int64(_lanes), generate
