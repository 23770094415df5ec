"""The chance of given noise under a chain of two states, eight symbols at a step.

It uses no maths library, so a decoder that ranks words by it decides alike on every machine.
"""

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from oacdist.kernels.compiling import kernel
from oacdist.kernels.elementary import Floats, log
from oacdist.theory.chain import Chain

Bytes = NDArray[np.uint8]

_LEAST = 2.0**-60  # stands for a chance of 0, so that a byte's chance is at least 2^-480
_RESCALING = 2.0**500


def symbol_steps(chain: Chain) -> Floats:
    """Entry (z, r, s) is the chance that a symbol in state r has the noise z and leads to state s."""
    flips = np.array([[1 - chain.good, 1 - chain.bad], [chain.good, chain.bad]])
    moves = np.array([[1 - chain.to_bad, chain.to_bad], [chain.to_good, 1 - chain.to_good]])
    return np.asarray(flips[:, :, None] * moves)


class Likelihood:
    """The chances of rows of n symbols, each of which starts in the chain's steady law.

    >>> noise = np.packbits([[0, 1, 1], [1, 0, 1]], axis=1)
    >>> np.exp(Likelihood(Chain(0, 1, 0.1, 0.4), 3).log(noise)).round(9).tolist()
    [0.048, 0.008]
    """

    def __init__(self, chain: Chain, n: int) -> None:
        steps, self._start = symbol_steps(chain).clip(min=_LEAST), np.array(chain.steady)
        self._tables = np.empty((2, 256, 2, 2))  # of a byte, and of a row's last byte
        products = np.eye(2)[None]
        for length in range(1, 9):
            left = products[:, None, :, :, None]
            products = (left[..., 0, :] * steps[:, None, 0] + left[..., 1, :] * steps[:, None, 1]).reshape(
                -1, 2, 2
            )
            if length == (n - 1) % 8 + 1:
                self._tables[1] = products.repeat(256 >> length, axis=0)
        self._tables[0] = products

    def log(self, packed: Bytes) -> Floats:
        """The natural logarithm of each row's chance. The rows are from `numpy.packbits`."""
        chances, rescalings = np.empty((2, len(packed)))
        _multiply(np.ascontiguousarray(packed), self._start, self._tables, chances, rescalings)
        return log(chances) - rescalings * log(np.array([_RESCALING]))


@kernel
def _multiply(packed: Bytes, start: Floats, tables: Floats, chances: Floats, rescalings: Floats) -> None:
    """A row's chance is its entry of `chances` over a power of _RESCALING."""
    length = packed.shape[1]
    for row in range(len(packed)):
        good, bad, count = start[0], start[1], 0
        for i in range(length):
            is_last, byte = uint64(i == length - 1), packed[row, uint64(i)]
            good, bad = (
                good * tables[is_last, byte, 0, 0] + bad * tables[is_last, byte, 1, 0],
                good * tables[is_last, byte, 0, 1] + bad * tables[is_last, byte, 1, 1],
            )
            if good + bad < 1 / _RESCALING:
                good, bad, count = good * _RESCALING, bad * _RESCALING, count + 1
        chances[row], rescalings[row] = good + bad, count
