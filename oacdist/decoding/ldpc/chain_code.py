"""An LDPC code for noise that follows a chain, and its decoder."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from oacdist.decoding.ldpc.chain_passing import Bits, Floats, Messages, Model, eliminate, pass_messages
from oacdist.decoding.ldpc.code import LONGEST_WITH_OSD, parity_checks, syndromes
from oacdist.theory.chain import Chain
from oacdist.theory.chain_likelihood import Likelihood

ROUNDS = 100

_PAIRED = 60  # ordered statistics change any two of so many free symbols, and any one of the rest
_LEAST = 1e-12  # of a chance, so that no odds are 0 or infinite


@lru_cache(maxsize=32)
def spread_parity_checks(n: int, checks: int) -> Any:
    """The checks of the code without memory, with its symbols in another order.

    That code lists its symbols by degree, so a burst could strike only weak ones. Steps of the golden ratio
    give each stretch of the word its share of every degree.
    """
    turns = np.arange(n) * ((math.sqrt(5) - 1) / 2) % 1
    return parity_checks(n, checks)[:, np.argsort(np.argsort(turns))].sorted_indices()


def decode_under_chain(matrix: Any, sent: Bits, side: Bits, chain: Chain) -> Bits:
    """A word for each row of `sent`. `side` is the true word with the chain's flips.

    Ordered statistics follow where message passing finds no word. Past LONGEST_WITH_OSD they do not, and the
    word may have another syndrome.
    """
    n = matrix.shape[1]
    start = np.array(chain.steady).clip(_LEAST, 1 - _LEAST)
    flips = np.array([chain.good, chain.bad]).clip(_LEAST, 1 - _LEAST)
    to_bad, to_good = np.clip([chain.to_bad, chain.to_good], _LEAST, 1 - _LEAST)
    moves = np.array([[1 - to_bad, to_bad], [to_good, 1 - to_good]])
    model = Model(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), start, flips, moves)
    messages = Messages(np.empty(matrix.nnz), np.empty(n), np.empty(n), np.empty(n), np.empty((3, n)))
    noise, chances, last_resort = np.empty(side.shape, np.uint8), np.empty(n), None
    for own, syndrome in zip(noise, sent ^ syndromes(matrix, side), strict=True):
        if not pass_messages(model, messages, syndrome, ROUNDS, own, chances) and n <= LONGEST_WITH_OSD:
            last_resort = last_resort or OrderedStatistics(matrix, chain)
            own[:] = last_resort.noise(syndrome, chances)
    return side ^ noise


class OrderedStatistics:
    """Fossorier and Lin's decoder (1995), which here ranks its candidates by their chance under the chain."""

    def __init__(self, matrix: Any, chain: Chain) -> None:
        self._matrix, n = matrix, matrix.shape[1]
        self._likelihood = Likelihood(chain, n)
        room = 64 * (n // 64 + 1) - n  # for the syndrome, and to fill the last machine word
        self._rows = np.packbits(np.pad(matrix.toarray(), [(0, 0), (0, room)]), axis=1)

    def noise(self, syndrome: Bits, chances: Floats) -> Bits:
        """The surest symbols are free to follow their `chances` of a flip, and the checks fix the others."""
        n, guess = len(chances), (chances > 0.5).astype(np.uint8)
        order = np.argsort(-np.minimum(chances, 1 - chances), kind="stable")
        rows, pivots = self._rows.copy(), np.empty(len(syndrome), np.intp)
        rows[:, n // 8] |= (syndrome ^ self._matrix @ guess & 1) << 7 - n % 8
        pivots = pivots[: eliminate(rows, order, pivots)]
        reduced, free = np.unpackbits(rows[: len(pivots)], axis=1), order[~np.isin(order, pivots)]
        guess[pivots] ^= reduced[:, n]

        # Each change keeps the syndrome, and flips one free symbol, but for the last, which flips none.
        changes = np.zeros((len(free) + 1, n), np.uint8)
        changes[np.arange(len(free)), free] = 1
        changes[:-1, pivots] = reduced[:, free].T
        singles, (first, second) = np.packbits(changes, axis=1), np.triu_indices(min(len(free), _PAIRED), 1)
        candidates = np.vstack([singles, singles[first] ^ singles[second]]) ^ np.packbits(guess)
        return np.unpackbits(candidates[self._likelihood.log(candidates).argmax()], count=n)
