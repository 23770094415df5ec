"""Arrays whose references a kernel does not count."""

from typing import Any

from numba import types

from oacdist.kernels.simd import intrinsic


@intrinsic
def borrowed(_: Any, fields: Any) -> Any:
    """The same named tuple, for as long as the kernel's caller holds it.

    Numba counts references with an atomic instruction for each array in each call that it cannot see through.
    An array with no owner is spared that.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = arguments[0]
        for place, kind in enumerate(fields):
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, builder.extract_value(result, place))
                array.meminfo = array.meminfo.type(None)
                result = builder.insert_value(result, array._getvalue(), place)
        return result

    return fields(fields), generate
