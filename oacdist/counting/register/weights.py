"""The weights of a code with whole weights, for the split of `counting.active`.

They are whole numbers, so the patterns that the split finds active, with |tau| < 1, are the zero patterns.
"""

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers, Weights


class WholeRows(Weights):
    """A whole number has no fraction and no error, and is its own identity."""

    def __init__(self, code: Code) -> None:
        self.code, self.symbols, self.error = code, tuple(range(code.n)), 0
        self.whole = np.array(code.weights, np.int64)
        self.fraction = np.zeros_like(self.whole)
        self.identity, self.one = self.whole[:, None], np.ones(1, np.int64)

    def ranks(self, identities: Integers) -> Integers:
        return np.unique(identities[:, 0], return_inverse=True)[1]
