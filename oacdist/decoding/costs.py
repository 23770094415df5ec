"""What each symbol costs a path of a one-way binary search: the evidence that the symbol goes against."""

import math

import numpy as np

from oacdist.decoding.coder import Bits, Integers
from oacdist.decoding.logarithms import BITS_PER_NAT
from oacdist.decoding.lookahead import PENALTY_BITS, Floats
from oacdist.kernels.compiling import kernel

SUREST = 1024.0  # bits, at which evidence is cut: the odds of 2^1024 are past every float

_COST_BITS = 29  # of the sum of a frame's costs


@kernel
def weigh(llr: Floats, likeliest: Bits) -> tuple[Floats, Integers, int]:
    """Return the ratios in bits, the cost of a 0 and of a 1 at each symbol, and the number `fine`.

    A cost counts in 2^-fine of a key's unit, and is as fine as the costs' sum allows. `likeliest` gets the
    symbols that cost nothing.
    """
    evidence = np.empty(len(llr))
    whole = 0.0
    for step in range(len(llr)):
        evidence[step] = min(max(llr[step] * BITS_PER_NAT, -SUREST), SUREST)
        whole += abs(evidence[step])
    fraction_bits = _COST_BITS - math.frexp(max(whole, 1.0))[1]
    costs = np.zeros((len(llr), 2), dtype=np.int64)
    for step in range(len(llr)):
        likeliest[step] = math.copysign(1.0, llr[step]) < 0
        cost = int(abs(evidence[step]) * (1 << fraction_bits) + 0.5)
        costs[step, 1 - int(likeliest[step])] = max(cost, 1)
    return evidence, costs, fraction_bits - PENALTY_BITS
