"""Sixteen numbers as one value in a kernel: 32-bit or 64-bit integers, 32-bit floats, or truth values.

There are sixteen lanes on every processor, so a sum of floats is always made in the same order. AVX-512
holds them in one register, and AVX2 in two. The operators are `+ - * & | << >> < >= ==`, and a plain number
on the right stands in every lane. Integers wrap, and those from an unsigned array shift and compare as
unsigned. Arrays are flat, and indices are not checked.

The functions with "eight" in their names make or take vectors of eight lanes. The operators, `store`,
`where`, `mask_of` and `total` take those too.
"""

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from oacdist.kernels.simd import intrinsic
from oacdist.kernels.wide_type import HALF as HALF
from oacdist.kernels.wide_type import (
    I32,
    I64,
    Wide,
    address_of,
    call,
    chosen_first,
    collect,
    has_feature,
    mask_bits,
    shuffle,
    spread,
)
from oacdist.kernels.wide_type import WIDTH as WIDTH


def _repeating(length: int) -> Callable[..., Any]:
    def typing(_: Any, number: Any) -> Any:
        wide = Wide(types.float32 if number == types.float32 else types.int32, length)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return spread(context, builder, arguments[0], signature.args[0], wide)

        return wide(number), generate

    return intrinsic(typing)


# These put one number in every lane: a float32, or else an int32.
every, every_of_eight = _repeating(WIDTH), _repeating(HALF)


@intrinsic
def lane_numbers(_: Any) -> Any:
    return Wide(types.int32)(), lambda *_: ir.VectorType(I32, WIDTH)(list(range(WIDTH)))


def _loading(length: int) -> Callable[..., Any]:
    def typing(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            lanes = context.get_value_type(signature.return_type)
            return builder.load(address_of(context, builder, signature, arguments, lanes), align=4)

        return Wide(array.dtype, length)(array, types.int64), generate

    return intrinsic(typing)


load, load_eight = _loading(WIDTH), _loading(HALF)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = address_of(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=4)

    return types.void(array, types.int64, Wide(array.dtype, vector.length)), generate


@intrinsic
def store_chosen(_: Any, array: Any, index: Any, vector: Any, chosen: Any) -> Any:
    """Store the lanes where `chosen` is true, side by side. The rest of sixteen places may be spoiled."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector, chosen = arguments[2:]
        element = vector.type.element
        first = address_of(context, builder, signature, arguments, element)
        has_avx512 = has_feature(context, "avx512f")
        size = (512 if has_avx512 else 256) // element.width
        for start in range(0, WIDTH, size):
            part, flags = (shuffle(builder, one, one, range(start, start + size)) for one in (vector, chosen))
            if has_avx512:  # into a register, since some processors are slow to compress into memory
                name = f"llvm.x86.avx512.mask.compress.v{size}i{element.width}"
                moved = call(builder, name, part.type, part, part, flags)
            else:
                flags_of_words = shuffle(builder, flags, flags, (word * size // 8 for word in range(8)))
                words = builder.bitcast(part, ir.VectorType(I32, 8))
                moved = chosen_first(context, builder, words, mask_bits(builder, flags_of_words))
            builder.store(moved, builder.bitcast(first, moved.type.as_pointer()), align=4)
            first = builder.gep(first, [builder.ctpop(mask_bits(builder, flags))])

    return types.void(array, types.int64, Wide(array.dtype), Wide(types.boolean)), generate


@intrinsic
def store_chosen_of_eight(_: Any, array: Any, index: Any, vector: Any, mask: Any) -> Any:
    """Store the 32-bit lanes that the bits of `mask` name, side by side. The other lanes follow them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        moved = chosen_first(context, builder, *arguments[2:])
        builder.store(moved, address_of(context, builder, signature, arguments, moved.type), align=4)

    return types.void(types.int32[::1], types.int64, Wide(types.int32, HALF), types.int64), generate


@intrinsic
def gather_eight(_: Any, table: Any, array: Any, index: Any, shift: Any) -> Any:
    """Each of eight lanes gets table[array[index + lane] >> shift]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries, values = (
            context.make_array(types.int32[::1])(context, builder, one).data for one in arguments[:2]
        )
        first = builder.gep(values, [arguments[2]])

        def entry(lane: Any) -> Any:
            value = builder.zext(builder.load(builder.gep(first, [lane])), I64)
            return builder.load(builder.gep(entries, [builder.lshr(value, arguments[3])]))

        return collect(builder, HALF, entry)

    return Wide(types.int32, HALF)(types.int32[::1], types.int32[::1], types.int64, types.int64), generate


def _gather(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """It uses plain loads, since a gather instruction is slow on many processors."""
    entries = address_of(context, builder, signature, arguments, I32)
    memory = cgutils.alloca_once_value(builder, arguments[2])
    places = builder.bitcast(memory, I32.as_pointer())

    def entry(lane: Any) -> Any:
        # An atomic load is left as it is. LLVM would take any other from the register, which is slower.
        place = builder.zext(builder.load_atomic(builder.gep(places, [lane]), "monotonic", 4), I64)
        return builder.load(builder.gep(entries, [place]))

    return collect(builder, WIDTH, entry)


@intrinsic
def gather(_: Any, table: Any, start: Any, places: Any) -> Any:
    """Each lane gets table[start + place], for its own place."""
    return Wide(types.int32)(types.int32[::1], types.int64, Wide(types.int32)), _gather


@intrinsic
def look_up(_: Any, table: Any, start: Any, places: Any) -> Any:
    """Each lane gets table[start + place % 64]. With AVX-512, those 64 entries stay in four registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places, lanes = arguments[2], arguments[2].type
        if not has_feature(context, "avx512f"):
            return _gather(context, builder, signature, [*arguments[:2], builder.and_(places, lanes(63))])
        first = address_of(context, builder, signature, arguments, lanes)
        parts = [builder.load(builder.gep(first, [I32(part)]), align=4) for part in range(4)]
        low, high = (
            call(builder, "llvm.x86.avx512.vpermi2var.d.512", lanes, parts[part], places, parts[part + 1])
            for part in (0, 2)
        )
        return builder.select(builder.icmp_signed("==", builder.and_(places, lanes(32)), lanes(0)), low, high)

    return Wide(types.int32)(types.int32[::1], types.int64, Wide(types.int32)), generate


@intrinsic
def mask_of(_: Any, flags: Any) -> Any:
    """An integer with a bit for each lane that is true."""
    return types.int64(Wide(types.boolean, flags.length)), lambda _, builder, __, arguments: mask_bits(
        builder, *arguments
    )


@intrinsic
def where(_: Any, flags: Any, vector: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        other = spread(context, builder, arguments[2], signature.args[2], vector)
        return builder.select(arguments[0], arguments[1], other)

    return vector(Wide(types.boolean, vector.length), vector, otherwise), generate


@intrinsic
def rotate_right(_: Any, vector: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, amount = arguments[0], spread(context, builder, arguments[1], types.int64, vector)
        return call(
            builder, f"llvm.fshr.v{WIDTH}i{vector.element.bitwidth}", lanes.type, lanes, lanes, amount
        )

    return vector(vector, types.int64), generate


def _reinterpreting(element: Any) -> Callable[..., Any]:
    def typing(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            lanes = context.get_value_type(signature.return_type)
            return (builder.trunc if vector.element.bitwidth == 64 else builder.bitcast)(arguments[0], lanes)

        return Wide(element)(vector), generate

    return intrinsic(typing)


# The low 32 bits of each lane, read as another type.
as_integers, as_floats = _reinterpreting(types.int32), _reinterpreting(types.float32)


def _shuffling(lanes: Iterable[int]) -> Callable[..., Any]:
    order = list(lanes)

    def typing(_: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda _, builder, __, pair: shuffle(builder, pair[0], pair[1], order)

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
            lanes = add(*(shuffle(builder, lanes, lanes, range(first, first + half)) for first in (0, half)))
        return builder.extract_element(lanes, I32(0))

    return vector.element(vector), generate


@intrinsic
def least(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(call(builder, f"llvm.vector.reduce.smin.v{WIDTH}i32", I32, *arguments), I64)

    return types.int64(Wide(types.int32)), generate


@intrinsic
def as_long(_: Any, vector: Any) -> Any:
    """32-bit lanes, read as unsigned, in 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(arguments[0], context.get_value_type(signature.return_type))

    return Wide(types.uint64)(Wide(types.int32)), generate


@intrinsic
def leading_zeros(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call(builder, f"llvm.ctlz.v{WIDTH}i32", arguments[0].type, arguments[0], ir.IntType(1)(0))

    return Wide(types.int32)(Wide(types.int32)), generate


@intrinsic
def quotient(_: Any, above: Any, below: Any, factor: Any) -> Any:
    """The whole part of above / below * factor, worked out in 32-bit floats."""
    integers, floats = Wide(types.int32), Wide(types.float32)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ratio = builder.fdiv(*(builder.sitofp(one, context.get_value_type(floats)) for one in arguments[:2]))
        product = builder.fmul(ratio, spread(context, builder, arguments[2], types.float32, floats))
        return builder.fptosi(product, arguments[0].type)

    return integers(integers, integers, types.float32), generate
