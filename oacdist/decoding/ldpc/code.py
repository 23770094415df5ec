"""An irregular LDPC code for Slepian-Wolf coding: a word's syndrome is sent.

docs/explanations/rivals.md says how the degrees and the decoder's settings were chosen.
"""

import decimal
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.ldpc.graph import Integers, grow
from oacdist.errors import InputError

Bits = NDArray[np.uint8]

ITERATIONS = 150
LONGEST_WITH_OSD = 2048  # ordered statistics take time as n^3

_SCALING, _SCALING_WITHOUT_OSD = 0.75, 0.8125  # of a check's messages
_OSD_ORDER = 10

# `ldpc` takes a chance of a flip for each symbol, and takes its logarithm with the machine's maths library.
# Min-sum decoding is the same at any scale, so the ratios are scaled up to whole numbers, which every library
# finds exactly. There ln(1 / chance), by which `ldpc` ranks words, is also the true log-likelihood ratio.
_SIZES = range(8, 700, 16)
_CHANCES = np.array([1 / (1 + float(decimal.Context(prec=20).exp(size))) for size in _SIZES])


def degrees(n: int, checks: int) -> Integers:
    """Return how many checks each symbol is in: 2, 3 or many. Those of degree 2 are too few to form a cycle.

    >>> np.bincount(degrees(256, 128)).tolist()
    [0, 0, 115, 103, 0, 0, 0, 0, 0, 0, 0, 0, 38]
    """
    light, heavy = 9 * checks // 10, 3 * (n - checks) // 10
    listed = np.repeat([2, 3, min(max(checks // 5, 3), 12)], [light, n - light - heavy, heavy])
    return listed.clip(max=checks).astype(np.int32)


@lru_cache(maxsize=32)
def parity_checks(n: int, checks: int) -> Any:
    """A sparse matrix with a row for each check."""
    from scipy.sparse import csr_matrix, identity  # slow to import

    if checks == n:
        return identity(n, np.uint8, format="csr")
    edges = degrees(n, checks)
    draws = np.random.Philox(key=0).random_raw(edges.sum()) % checks
    most = 2 * len(draws) // max(checks - int(edges.max()), 1) + 4
    ends = grow(edges, checks, most, draws.astype(np.int32))
    return csr_matrix((np.ones(len(ends), np.uint8), (ends, np.repeat(np.arange(n), edges))), (checks, n))


def syndromes(matrix: Any, words: Bits) -> Bits:
    return np.ascontiguousarray((matrix @ words.T).T & 1)


def decode(matrix: Any, sent: Bits, llr: NDArray[np.float64]) -> Bits:
    """Decode each row of `sent`. `llr` is ln p(0)/p(1) for each symbol.

    It uses normalised min-sum decoding, symbol by symbol, and then ordered statistics where that finds no
    word. Past LONGEST_WITH_OSD there is no second step, and the word may have another syndrome.
    """
    decoder, current = _decoder(matrix), None
    found, sizes = (llr < 0).astype(np.uint8), abs(llr).clip(1e-100, 1e100)
    levels = (sizes / sizes.max(axis=1, keepdims=True) * len(_SIZES)).astype(int).clip(max=len(_SIZES) - 1)
    for word, syndrome, own in zip(found, sent ^ syndromes(matrix, found), levels, strict=True):
        if current is None or (own != current).any():
            decoder.update_channel_probs(_CHANCES[own].tolist())
            current = own
        word ^= decoder.decode(syndrome)
    return found


def require_ldpc() -> None:
    if find_spec("ldpc") is None:
        raise InputError(
            "the scheme ldpc needs the ldpc extra, here and on each worker; "
            'try pip install ".[ldpc]" in the source'
        )


def _decoder(matrix: Any) -> Any:
    require_ldpc()
    from ldpc.bp_decoder import BpDecoder
    from ldpc.bposd_decoder import BpOsdDecoder

    checks, n = matrix.shape
    settings: dict[str, Any] = {
        "error_rate": float(_CHANCES[-1]),
        "max_iter": ITERATIONS,
        "bp_method": "minimum_sum",
        "schedule": "serial",
        "input_vector_type": "syndrome",
    }
    if n > LONGEST_WITH_OSD:
        return BpDecoder(matrix, ms_scaling_factor=_SCALING_WITHOUT_OSD, **settings)
    order = min(_OSD_ORDER, n - checks)  # `ldpc` does not check that there are so many free symbols
    return BpOsdDecoder(matrix, ms_scaling_factor=_SCALING, osd_method="osd_cs", osd_order=order, **settings)
