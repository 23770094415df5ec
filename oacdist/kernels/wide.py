"""Sixteen numbers as one value in a kernel: 32-bit or 64-bit integers, 32-bit floats, or truth values.

There are sixteen lanes on every processor, so a sum of floats is always made in the same order. AVX-512
holds them in one register, and AVX2 in two. The operators are `+ - * & | << >> < ==`, and a plain number on
the right stands in every lane. Integers wrap, and those from an unsigned array shift and compare as
unsigned. Arrays are flat, and indices are not checked.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from oacdist.kernels.simd import intrinsic
from oacdist.kernels.vectors import chosen_first

WIDTH = 16

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class _Wide(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Wide({element})")


@extending.register_model(_Wide)
class _WideModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, wide: _Wide) -> None:
        lanes = ir.VectorType(manager.lookup(wide.element).get_value_type(), WIDTH)
        super().__init__(manager, wide, lanes)  # type: ignore[no-untyped-call]


def _shuffle(builder: Any, left: Any, right: Any, lanes: Iterable[int]) -> Any:
    order = list(lanes)
    return builder.shuffle_vector(left, right, ir.VectorType(_I32, len(order))(order))


def _spread(context: Any, builder: Any, value: Any, kind: Any, wide: _Wide) -> Any:
    if kind == wide:
        return value
    number = context.cast(builder, value, kind, wide.element)
    first = builder.insert_element(context.get_value_type(wide)(None), number, _I32(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    """Of arguments[0][arguments[1]]."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), pointee.as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    declaration = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, declaration, name), arguments)


def _define(operation: Any, emit: Callable[[Any, Any], Any], *, compares: bool = False) -> None:
    """`emit` takes the builder and the lanes' type, and gives the function that writes the instruction."""

    def result(left: Any, right: Any) -> Any:
        if isinstance(left, _Wide) and (right == left or isinstance(right, types.Number)):
            return _Wide(types.boolean) if compares else left
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide, other = signature.args
        return emit(builder, wide.element)(arguments[0], _spread(context, builder, arguments[1], other, wide))

    extending.type_callable(operation)(lambda _: result)
    for right in (_Wide, types.Number):
        extending.lower_builtin(operation, _Wide, right)(generate)


def _less(builder: Any, element: Any) -> Any:
    return partial(builder.icmp_signed if element.signed else builder.icmp_unsigned, "<")


_define(operator.add, lambda builder, element: builder.fadd if element == types.float32 else builder.add)
_define(operator.mul, lambda builder, element: builder.fmul if element == types.float32 else builder.mul)
_define(operator.sub, lambda builder, _: builder.sub)
_define(operator.and_, lambda builder, _: builder.and_)
_define(operator.or_, lambda builder, _: builder.or_)
_define(operator.lshift, lambda builder, _: builder.shl)
_define(operator.rshift, lambda builder, element: builder.ashr if element.signed else builder.lshr)
_define(operator.lt, _less, compares=True)
_define(operator.eq, lambda builder, _: partial(builder.icmp_signed, "=="), compares=True)


@intrinsic
def every(_: Any, number: Any) -> Any:
    """One number in every lane: a float32, or else an int32."""
    wide = _Wide(types.float32 if number == types.float32 else types.int32)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[0], signature.args[0], wide)

    return wide(number), generate


@intrinsic
def lane_numbers(_: Any) -> Any:
    return _Wide(types.int32)(), lambda *_: ir.VectorType(_I32, WIDTH)(list(range(WIDTH)))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments, lanes), align=4)

    return _Wide(array.dtype)(array, types.int64), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=4)

    return types.void(array, types.int64, _Wide(array.dtype)), generate


@intrinsic
def store_chosen(_: Any, array: Any, index: Any, vector: Any, chosen: Any) -> Any:
    """Store the lanes where `chosen` is true, side by side. The rest of sixteen places may be spoiled."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector, chosen = arguments[2:]
        element = vector.type.element
        first = _address(context, builder, signature, arguments, element)
        has_avx512 = _has_avx512(context)
        size = (512 if has_avx512 else 256) // element.width
        for start in range(0, WIDTH, size):
            part, flags = (
                _shuffle(builder, one, one, range(start, start + size)) for one in (vector, chosen)
            )
            if has_avx512:  # into a register, since some processors are slow to compress into memory
                name = f"llvm.x86.avx512.mask.compress.v{size}i{element.width}"
                moved = _call(builder, name, part.type, part, part, flags)
            else:
                flags_of_words = _shuffle(builder, flags, flags, (word * size // 8 for word in range(8)))
                words = builder.bitcast(part, ir.VectorType(_I32, 8))
                moved = chosen_first(context, builder, words, _mask(builder, flags_of_words))
            builder.store(moved, builder.bitcast(first, moved.type.as_pointer()), align=4)
            first = builder.gep(first, [builder.ctpop(_mask(builder, flags))])

    return types.void(array, types.int64, _Wide(array.dtype), _Wide(types.boolean)), generate


def _has_avx512(context: Any) -> bool:
    return "+avx512f" in context.codegen().magic_tuple()[2]


def _gather(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """By plain loads, since a gather instruction is slow on many processors."""
    entries = _address(context, builder, signature, arguments, _I32)
    memory = cgutils.alloca_once_value(builder, arguments[2])
    places, vector = builder.bitcast(memory, _I32.as_pointer()), arguments[2].type(None)
    for lane in map(_I32, range(WIDTH)):
        # An atomic load is left as it is. LLVM would take any other from the register, which is slower.
        place = builder.zext(builder.load_atomic(builder.gep(places, [lane]), "monotonic", 4), _I64)
        vector = builder.insert_element(vector, builder.load(builder.gep(entries, [place])), lane)
    return vector


@intrinsic
def gather(_: Any, table: Any, start: Any, places: Any) -> Any:
    """table[start + place], for the place in each lane."""
    return _Wide(types.int32)(types.int32[::1], types.int64, _Wide(types.int32)), _gather


@intrinsic
def look_up(_: Any, table: Any, start: Any, places: Any) -> Any:
    """table[start + place % 64]. With AVX-512, those 64 entries stay in four registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places, lanes = arguments[2], arguments[2].type
        if not _has_avx512(context):
            return _gather(context, builder, signature, [*arguments[:2], builder.and_(places, lanes(63))])
        first = _address(context, builder, signature, arguments, lanes)
        parts = [builder.load(builder.gep(first, [_I32(part)]), align=4) for part in range(4)]
        low, high = (
            _call(builder, "llvm.x86.avx512.vpermi2var.d.512", lanes, parts[part], places, parts[part + 1])
            for part in (0, 2)
        )
        return builder.select(builder.icmp_signed("==", builder.and_(places, lanes(32)), lanes(0)), low, high)

    return _Wide(types.int32)(types.int32[::1], types.int64, _Wide(types.int32)), generate


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _I64)


@intrinsic
def mask_of(_: Any, flags: Any) -> Any:
    """An integer with a bit for each lane that is true."""
    return types.int64(_Wide(types.boolean)), lambda _, builder, __, arguments: _mask(builder, *arguments)


@intrinsic
def where(_: Any, flags: Any, vector: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        other = _spread(context, builder, arguments[2], signature.args[2], vector)
        return builder.select(arguments[0], arguments[1], other)

    return vector(_Wide(types.boolean), vector, otherwise), generate


@intrinsic
def rotate_right(_: Any, vector: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, amount = arguments[0], _spread(context, builder, arguments[1], types.int64, vector)
        return _call(
            builder, f"llvm.fshr.v{WIDTH}i{vector.element.bitwidth}", lanes.type, lanes, lanes, amount
        )

    return vector(vector, types.int64), generate


def _reinterpreting(element: Any) -> Callable[..., Any]:
    def typing(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            lanes = context.get_value_type(signature.return_type)
            return (builder.trunc if vector.element.bitwidth == 64 else builder.bitcast)(arguments[0], lanes)

        return _Wide(element)(vector), generate

    return intrinsic(typing)


# The low 32 bits of each lane, read as another type.
as_integers, as_floats = _reinterpreting(types.int32), _reinterpreting(types.float32)


def _shuffling(lanes: Iterable[int]) -> Callable[..., Any]:
    order = list(lanes)

    def typing(_: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda _, builder, __, pair: _shuffle(builder, pair[0], pair[1], order)

    return intrinsic(typing)


# Of two vectors laid end to end, the lanes 0, 2, 4, .. and the lanes 1, 3, 5, ..
evens, odds = _shuffling(range(0, 2 * WIDTH, 2)), _shuffling(range(1, 2 * WIDTH, 2))
# Of two vectors dealt in turns, a lane from each, the first sixteen lanes and the last.
zip_low = _shuffling(lane // 2 + lane % 2 * WIDTH for lane in range(WIDTH))
zip_high = _shuffling(lane // 2 + lane % 2 * WIDTH for lane in range(WIDTH, 2 * WIDTH))
# The first eight lanes of one vector and then of another; and the last eight.
low_halves = _shuffling(lane % 8 + lane // 8 * WIDTH for lane in range(WIDTH))
high_halves = _shuffling(8 + lane % 8 + lane // 8 * WIDTH for lane in range(WIDTH))


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes: the upper half is added to the lower, until one lane is left."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, add = arguments[0], builder.fadd if vector.element == types.float32 else builder.add
        while half := lanes.type.count // 2:
            lanes = add(*(_shuffle(builder, lanes, lanes, range(first, first + half)) for first in (0, half)))
        return builder.extract_element(lanes, _I32(0))

    return vector.element(vector), generate


@intrinsic
def least(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(_call(builder, f"llvm.vector.reduce.smin.v{WIDTH}i32", _I32, *arguments), _I64)

    return types.int64(_Wide(types.int32)), generate


@intrinsic
def as_long(_: Any, vector: Any) -> Any:
    """32-bit lanes, read as unsigned, in 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(arguments[0], context.get_value_type(signature.return_type))

    return _Wide(types.uint64)(_Wide(types.int32)), generate


@intrinsic
def leading_zeros(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, f"llvm.ctlz.v{WIDTH}i32", arguments[0].type, arguments[0], ir.IntType(1)(0))

    return _Wide(types.int32)(_Wide(types.int32)), generate


@intrinsic
def quotient(_: Any, above: Any, below: Any, factor: Any) -> Any:
    """The whole part of above / below * factor, worked out in 32-bit floats."""
    integers, floats = _Wide(types.int32), _Wide(types.float32)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ratio = builder.fdiv(*(builder.sitofp(one, context.get_value_type(floats)) for one in arguments[:2]))
        product = builder.fmul(ratio, _spread(context, builder, arguments[2], types.float32, floats))
        return builder.fptosi(product, arguments[0].type)

    return integers(integers, integers, types.float32), generate
