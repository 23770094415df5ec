"""The words of one index length, as sums of a heavy half and a light half.

A word's l 2^m is a sum with a term for each 1. A term depends only on where the 1 stands, and on the ones
before it in the body and in the tail. So the heavy halves fall into *kinds* by those two counts, and each
kind has one list of the light halves that bring it to the length m.

A number is a row of limbs, the least first. Its first `fraction_limbs` lie after the point.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.biased import Biased
from oacdist.codes.weights import Integers
from oacdist.kernels.compiling import kernel

LIMB_BITS = 62
LIMB = (1 << LIMB_BITS) - 1
TERM_ERROR = 3  # a term is too small by less than this, in its last place
_GUARD_BITS = 32


class Halves(NamedTuple):
    """A half's bits stand where they do in the word, whose heaviest symbol is its highest bit."""

    heavy_words: Integers
    heavy_sums: Integers
    kinds: Integers  # of each heavy half
    light_words: Integers  # by kind, and then by the remainder of the sum's whole part
    light_sums: Integers
    firsts: Integers  # [kind, remainder]: where those light halves start. They end where the next start
    fraction_limbs: int


def halves_of(code: Biased, m: int, light: int, remainders: int, fraction_limbs: int) -> Halves:
    """Split the words into halves, with `light` symbols in the light one.

    The whole parts are taken modulo `remainders`, a power of 2.
    """
    terms, fits = _terms(code, m, fraction_limbs), code.lengths() == m
    heavy_words, light_words = np.arange(1 << code.n - light) << light, np.arange(1 << light)
    heavy_ones, light_ones = _ones(heavy_words, code.tail), _ones(light_words, code.tail)

    def by_remainder(words: Integers, first: int, a: int, b: int) -> tuple[Integers, Integers]:
        sums = _sums(terms, words, first, code.body, a, b)
        # Ties go by the fraction, so that the sums which carry lie together.
        fraction = sums[:, fraction_limbs - 1] / 2 ** (LIMB_BITS + 1)
        order = np.argsort(sums[:, fraction_limbs] % remainders + fraction)
        return words[order], sums[order]

    heavies, lights, firsts, listed = [], [], [], 0
    for a, b in np.unique(heavy_ones, axis=1).T.tolist():
        if len(fitting := light_words[fits[a + light_ones[0], b + light_ones[1]]]):
            heavies.append(by_remainder(heavy_words[(heavy_ones[0] == a) & (heavy_ones[1] == b)], 0, 0, 0))
            lights.append(by_remainder(fitting, code.n - light, a, b))
            remainder = lights[-1][1][:, fraction_limbs] % remainders
            firsts.append(listed + np.searchsorted(remainder, np.arange(remainders + 1)))
            listed += len(fitting)
    heavy_words, heavy_sums = map(np.concatenate, zip(*heavies, strict=True))
    light_words, light_sums = map(np.concatenate, zip(*lights, strict=True))
    kinds = np.repeat(np.arange(len(heavies)), [len(words) for words, _ in heavies])
    return Halves(heavy_words, heavy_sums, kinds, light_words, light_sums, np.array(firsts), fraction_limbs)


def _ones(words: Integers, tail: int) -> NDArray[np.uint8]:
    """Count the ones of each word, by [0 for the body or 1 for the tail, word]."""
    return np.array([np.bitwise_count(words >> tail), np.bitwise_count(words & (1 << tail) - 1)])


def _terms(code: Biased, m: int, fraction_limbs: int) -> Integers:
    """Return what a 1 adds to a word's sum, by [symbol, ones before it in the body, in the tail, limb]."""
    places, limbs = m + fraction_limbs * LIMB_BITS + _GUARD_BITS, fraction_limbs + m // LIMB_BITS + 1
    terms = np.zeros((code.n, code.body + 1, code.tail + 1, limbs), np.int64)
    widths = {(0, 0): 1 << places}
    for i in range(code.n):
        in_tail, later = int(i >= code.body), {}
        zero, one = code.digits.widths(places)[in_tail]
        for (a, b), width in widths.items():
            later[a, b] = width * zero >> places
            later[a + 1 - in_tail, b + in_tail] = after_one = width * one >> places
            term = max((width - after_one >> _GUARD_BITS) - 1, 0)
            terms[i, a, b] = [term >> limb * LIMB_BITS & LIMB for limb in range(limbs)]
        widths = later
    return terms


@kernel
def _sums(
    terms: Integers, words: Integers, first: int, body: int, body_ones: int, tail_ones: int
) -> Integers:
    """Add each word's terms from the symbol `first` on, where so many ones came before."""
    n, limbs = terms.shape[0], terms.shape[3]
    sums = np.zeros((len(words), limbs), np.int64)
    for row in range(len(words)):
        a, b = body_ones, tail_ones
        for i in range(first, n):
            symbol, carry = words[row] >> n - 1 - i & 1, 0
            for limb in range(limbs):
                total = sums[row, limb] + symbol * terms[i, a, b, limb] + carry
                sums[row, limb], carry = total & LIMB, total >> LIMB_BITS
            a, b = a + symbol * (i < body), b + symbol * (i >= body)
    return sums
