"""A scheme whose error rate is known in closed form."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import binom

import oacdist


@dataclass(frozen=True)
class Blocks(oacdist.Scheme):
    """It sends the first symbols, less `spare` of its bits, and takes the rest from the side information."""

    spare: int = 0
    name = "blocks"

    def encode(self, code, words):
        return words[:, : max(code.bits - self.spare, 0)]

    def decode(self, code, bits, received):
        return np.hstack([bits, received.llr[:, bits.shape[1] :] < 0])


@dataclass(frozen=True)
class Suffix(Blocks):
    """The same with the last symbols."""

    name = "suffix"

    def encode(self, code, words):
        return super().encode(code, words[:, ::-1])

    def decode(self, code, bits, received):
        return super().decode(code, bits, replace(received, llr=received.llr[:, ::-1]))[:, ::-1]


def rate(n, bits, crossover, spare=0):
    return binom.sf(0, n - bits + spare, crossover)


def threshold(n, bits, fer):
    return 1 - (1 - fer) ** (1 / (n - bits))
