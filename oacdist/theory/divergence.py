"""How psi(d; n) of the soft approximation grows with n: the paper's "propagation of divergence".

If the sparsest polynomial with coefficients in {-1, 0, 1} and the root x has w terms, psi(d; n) grows as
n^floor(d / w). docs/long-codes.md has the proof.
"""

import numpy as np
import xarray as xr

from oacdist.codes.notation import Coefficients, write_polynomial
from oacdist.codes.rate import Rate


def growth(rate: Rate, max_d: int, zero: Coefficients | None) -> xr.Dataset:
    """The verdict on d = 0..max_d, given that polynomial, or None if none has up to max_d terms."""
    d = np.arange(max_d + 1)
    power = d // np.count_nonzero(zero) if zero else np.zeros_like(d)
    witness = np.array([write_polynomial(zero) if zero and k else "" for k in power], object)
    return xr.Dataset(
        {
            "converges": ("d", power == 0, {"long_name": "whether psi(d; n) has a limit"}),
            "power": ("d", power, {"long_name": "power of n with which psi(d; n) grows"}),
            "witness": ("d", witness, {"long_name": "shortest zero polynomial"}),
        },
        {"d": ("d", d, {"long_name": "Hamming distance"})},
        {"rate": rate.label},
    )
