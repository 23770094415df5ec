"""The type of the vectors of `wide.py`, its operators, and the pieces of LLVM code that its functions share.

Kernels import `wide.py`, and never this module.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

WIDTH = 16
HALF = 8  # the lanes of a narrow vector, and the 32-bit words in a register of AVX2

I32, I64 = ir.IntType(32), ir.IntType(64)

# For each mask of eight lanes, the lanes that it names, and then the others.
_ORDERS = np.argsort(~np.arange(1 << HALF)[:, None] >> np.arange(HALF) & 1, kind="stable").astype(np.int32)


class Wide(types.Type):
    def __init__(self, element: Any, length: int = WIDTH) -> None:
        self.element, self.length = element, length
        super().__init__(name=f"Wide({element}, {length})")


@extending.register_model(Wide)
class _WideModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, wide: Wide) -> None:
        lanes = ir.VectorType(manager.lookup(wide.element).get_value_type(), wide.length)
        super().__init__(manager, wide, lanes)  # type: ignore[no-untyped-call]


def shuffle(builder: Any, left: Any, right: Any, lanes: Iterable[int]) -> Any:
    order = list(lanes)
    return builder.shuffle_vector(left, right, ir.VectorType(I32, len(order))(order))


def spread(context: Any, builder: Any, value: Any, kind: Any, wide: Wide) -> Any:
    if kind == wide:
        return value
    number = context.cast(builder, value, kind, wide.element)
    first = builder.insert_element(context.get_value_type(wide)(None), number, I32(0))
    return shuffle(builder, first, first, [0] * wide.length)


def address_of(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    """The address of arguments[0][arguments[1]], as a pointer to `pointee`."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), pointee.as_pointer())


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    declaration = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, declaration, name), arguments)


def mask_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), I64)


def has_feature(context: Any, name: str) -> bool:
    """Whether the processor for which we compile has this extension, such as "avx2"."""
    return f"+{name}" in context.codegen().magic_tuple()[2]


def collect(builder: Any, length: int, element: Callable[[Any], Any]) -> Any:
    """A vector of 32-bit integers, in which `element` gives the value of each lane."""
    vector = ir.VectorType(I32, length)(None)
    for lane in map(I32, range(length)):
        vector = builder.insert_element(vector, element(lane), lane)
    return vector


def chosen_first(context: Any, builder: Any, vector: Any, mask: Any) -> Any:
    """Eight 32-bit lanes, with those that the bits of `mask` name moved to the front."""
    kind = types.int32[::1]
    orders = context.make_array(kind)(
        context, builder, context.make_constant_array(builder, kind, _ORDERS.ravel())
    )
    row = builder.gep(orders.data, [builder.mul(mask, I64(HALF))])
    order = builder.load(builder.bitcast(row, vector.type.as_pointer()), align=4)
    if has_feature(context, "avx2"):
        return call(builder, "llvm.x86.avx2.permd", vector.type, vector, order)
    return collect(
        builder, HALF, lambda lane: builder.extract_element(vector, builder.extract_element(order, lane))
    )


def _define(operation: Any, emit: Callable[[Any, Any], Any], *, compares: bool = False) -> None:
    """`emit` takes the builder and the lanes' type, and gives the function that writes the instruction."""

    def result(left: Any, right: Any) -> Any:
        if isinstance(left, Wide) and (right == left or isinstance(right, types.Number)):
            return Wide(types.boolean, left.length) if compares else left
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide, other = signature.args
        return emit(builder, wide.element)(arguments[0], spread(context, builder, arguments[1], other, wide))

    extending.type_callable(operation)(lambda _: result)
    for right in (Wide, types.Number):
        extending.lower_builtin(operation, Wide, right)(generate)


def _ordering(relation: str) -> Callable[[Any, Any], Any]:
    return lambda builder, element: partial(
        builder.icmp_signed if element.signed else builder.icmp_unsigned, relation
    )


_define(operator.add, lambda builder, element: builder.fadd if element == types.float32 else builder.add)
_define(operator.mul, lambda builder, element: builder.fmul if element == types.float32 else builder.mul)
_define(operator.sub, lambda builder, _: builder.sub)
_define(operator.and_, lambda builder, _: builder.and_)
_define(operator.or_, lambda builder, _: builder.or_)
_define(operator.lshift, lambda builder, _: builder.shl)
_define(operator.rshift, lambda builder, element: builder.ashr if element.signed else builder.lshr)
_define(operator.lt, _ordering("<"), compares=True)
_define(operator.ge, _ordering(">="), compares=True)
_define(operator.eq, lambda builder, _: partial(builder.icmp_signed, "=="), compares=True)
