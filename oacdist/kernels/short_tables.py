"""A table of sixteen 32-bit numbers, held in one vector and read for all lanes at once."""

from typing import Any

from numba import types

from oacdist.kernels.simd import intrinsic
from oacdist.kernels.wide_type import HALF, WIDTH, Wide, call, collect, has_feature, shuffle


@intrinsic
def pick(_: Any, table: Any, places: Any) -> Any:
    """Give table[place % 16] for the place in each lane. Both arguments are vectors of int32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, places = arguments
        if has_feature(context, "avx512f"):
            return call(builder, "llvm.x86.avx512.permvar.si.512", table.type, table, places)
        if has_feature(context, "avx2"):
            return _pick_by_halves(builder, table, places)
        places = builder.and_(places, places.type(WIDTH - 1))
        return collect(
            builder, WIDTH, lambda lane: builder.extract_element(table, builder.extract_element(places, lane))
        )

    integers = Wide(types.int32)
    return integers(integers, integers), generate


def _pick_by_halves(builder: Any, table: Any, places: Any) -> Any:
    """AVX2 permutes eight entries, so each half of the lanes reads both halves of the table and chooses."""
    halves, picked = (range(HALF), range(HALF, WIDTH)), []
    for lanes in halves:
        part = shuffle(builder, places, places, lanes)
        low, high = (
            call(builder, "llvm.x86.avx2.permd", part.type, shuffle(builder, table, table, entries), part)
            for entries in halves
        )
        is_high = builder.icmp_signed("<", builder.shl(part, part.type(28)), part.type(0))
        picked.append(builder.select(is_high, high, low))
    return shuffle(builder, picked[0], picked[1], range(WIDTH))
