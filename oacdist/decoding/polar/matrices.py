"""The likelihoods of a bit that depends on a stretch of noise with memory, in vector instructions.

They are a *pair* of 2 x 2 matrices. Entry (r, s) of matrix u is the chance of the stretch's side information,
of the bit being u, and of the chain leaving in the state s, if it entered in the state r. The pair of two
neighbouring stretches is a sum of products of theirs (Wang, Honda, Yamamoto, Liu and Hou, "Construction of
polar codes for channels with memory", 2015).

A pair's eight floats fill one vector, with entry (r, s) of matrix u in lane 4 u + 2 r + s. Each join takes an
array of pairs, and the numbers of the pair to write, of the earlier stretch and of the later one. Those are
not checked. Only ratios matter, so a result is scaled by a power of 2, until its largest entry is near 1.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from oacdist.kernels.simd import intrinsic

ENTRIES = 8

_FLOOR_EXPONENT = -60
FLOOR = 2.0**_FLOOR_EXPONENT  # no entry is less, so that no product of two underflows

_I32 = ir.IntType(32)
_PAIR, _MATRIX, _INTEGERS = (
    ir.VectorType(ir.FloatType(), 8),
    ir.VectorType(ir.FloatType(), 4),
    ir.VectorType(_I32, 8),
)
_MANTISSA, _BIAS = 23, 127  # of a 32-bit float


def _lanes(builder: Any, vector: Any, lanes: list[int], other: Any = None) -> Any:
    """Lanes past the vector's own are those of `other`."""
    return builder.shuffle_vector(vector, vector if other is None else other, _INTEGERS(lanes))


def _products(builder: Any, left: Any, right: Any) -> Any:
    """The product of the first matrices of two pairs, and that of the second ones."""
    terms = [
        builder.fmul(
            _lanes(builder, left, [lane & 6 | middle for lane in range(ENTRIES)]),
            _lanes(builder, right, [lane & 5 | 2 * middle for lane in range(ENTRIES)]),
        )
        for middle in (0, 1)  # the state between the stretches
    ]
    return builder.fadd(*terms)


def _scaled(builder: Any, pair: Any) -> Any:
    """Positive floats are in the same order as their bits, and so this needs only integer instructions."""

    def larger(left: Any, right: Any) -> Any:
        return builder.select(builder.icmp_signed(">", left, right), left, right)

    def everywhere(exponent: int) -> Any:
        return _INTEGERS([exponent << _MANTISSA] * ENTRIES)

    largest = bits = builder.bitcast(pair, _INTEGERS)
    for step in (1, 2, 4):
        largest = larger(largest, _lanes(builder, largest, [lane ^ step for lane in range(ENTRIES)]))
    bits = builder.sub(builder.add(bits, everywhere(_BIAS)), builder.and_(largest, everywhere(255)))
    return builder.bitcast(larger(bits, everywhere(_BIAS + _FLOOR_EXPONENT)), _PAIR)


def _joining(formula: Callable[..., Any]) -> Callable[..., Any]:
    """The code that stores formula(builder, earlier, later, any further arguments).

    The formula gets each pair as a function of two bits, which loads the matrices of those bits as a pair.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, target, earlier, later, *rest = arguments
        pairs = builder.bitcast(
            context.make_array(signature.args[0])(context, builder, array).data, _PAIR.as_pointer()
        )

        def loader(number: Any) -> Callable[[Any, Any], Any]:
            matrices = builder.bitcast(builder.gep(pairs, [number]), _MATRIX.as_pointer())

            def load(*bits: Any) -> Any:
                first, second = (builder.load(builder.gep(matrices, [bit]), align=4) for bit in bits)
                return _lanes(builder, first, list(range(ENTRIES)), second)

            return load

        pair = formula(builder, loader(earlier), loader(later), *rest)
        builder.store(_scaled(builder, pair), builder.gep(pairs, [target]), align=4)

    return generate


_ZERO, _ONE = _I32(0), _I32(1)


@intrinsic
def join_for_sum(_: Any, pairs: Any, target: Any, earlier: Any, later: Any) -> Any:
    """Write the pair of the sum of the two bits."""

    def formula(builder: Any, earlier: Any, later: Any) -> Any:
        return builder.fadd(
            _products(builder, earlier(_ZERO, _ONE), later(_ZERO, _ZERO)),
            _products(builder, earlier(_ONE, _ZERO), later(_ONE, _ONE)),
        )

    return types.void(pairs, types.int64, types.int64, types.int64), _joining(formula)


@intrinsic
def join_given_sum(_: Any, pairs: Any, target: Any, earlier: Any, later: Any, total: Any) -> Any:
    """Write the pair of the later bit, given the sum of the two."""

    def formula(builder: Any, earlier: Any, later: Any, total: Any) -> Any:
        return _products(builder, earlier(total, builder.xor(total, total.type(1))), later(_ZERO, _ONE))

    return types.void(pairs, types.int64, types.int64, types.int64, types.int64), _joining(formula)


@intrinsic
def join_for_either(_: Any, pairs: Any, target: Any, earlier: Any, later: Any) -> Any:
    """Write the pair of the bit that is 1 if either of the two is."""

    def formula(builder: Any, earlier: Any, later: Any) -> Any:
        whatever = builder.fadd(earlier(_ZERO, _ONE), earlier(_ONE, _ZERO))
        later_is_one = _products(builder, whatever, later(_ONE, _ONE))
        return builder.fadd(
            _products(builder, earlier(_ZERO, _ONE), later(_ZERO, _ZERO)),
            _lanes(builder, _PAIR([0.0] * ENTRIES), [0, 1, 2, 3, 12, 13, 14, 15], later_is_one),
        )

    return types.void(pairs, types.int64, types.int64, types.int64), _joining(formula)
