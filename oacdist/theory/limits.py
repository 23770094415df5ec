"""What codes of a given length and size can do at best: the finite-length limits of the frame error rate.

A code sends `bits` bits for a uniform word of n symbols. The sums are in decimal arithmetic, whose
exponent has room for 2^-8192 and whose results are the same on every machine. A limit under about
1e-308 is too small for a float, and comes out as 0.
"""

import decimal
import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

_ARITHMETIC = decimal.Context(prec=70, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_SMALL = Decimal("1e-20")  # below it, the first term of a series gives 20 digits; above it, 30 survive


def converse(n: int, bits: int, crossover: Fraction) -> float:
    """The least error rate that any code can have on a binary symmetric channel.

    A decoder gives one word for each index, so at best it corrects the likeliest 2^bits noise patterns.
    With 3 bits for 7 symbols, that is the Hamming code's error rate:

    >>> round(converse(7, 3, Fraction(1, 10)), 6), round(1 - 0.9**7 - 0.7 * 0.9**6, 6)
    (0.149694, 0.149694)
    """
    with decimal.localcontext(_ARITHMETIC):
        room, total = 2**bits, Decimal(0)
        for patterns, chance in _by_flips(n, crossover):
            corrected = min(room, patterns)
            room -= corrected
            total += chance * (_ratio(patterns - corrected, patterns) if corrected else 1)
        return float(total)


def binning(n: int, bits: int, crossover: Fraction) -> float:
    """The error rate on a binary symmetric channel when each word gets a random index.

    The decoder takes the nearest word with the right index, and breaks ties at random. This is a mean over
    codes, so some code does at least as well.

    >>> round(binning(256, 128, Fraction(6, 100)), 8)
    0.00049691
    """
    with decimal.localcontext(_ARITHMETIC):
        shared = Decimal(2) ** -bits  # the chance that another word has the true word's index
        each = shared if shared < _SMALL**2 else -(1 - shared).ln()

        def any_shares(words: Decimal) -> Decimal:
            """1 - (1 - shared)^words."""
            exponent = words * each
            return exponent if exponent < _SMALL**2 else 1 - (-min(exponent, Decimal(200))).exp()

        nearer, total = Decimal(0), Decimal(0)
        for patterns, chance in _by_flips(n, crossover):
            tied = _ratio(patterns, 1)  # as near as the true word, which is one of them
            if tied * shared < _SMALL or patterns == 1:
                loses_tie = (tied - 1) * shared / 2
            else:
                loses_tie = 1 - any_shares(tied) / (tied * shared)
            beaten = any_shares(nearer)
            total += chance * (beaten + (1 - beaten) * loses_tie)
            nearer += tied
        return float(total)


def normal(n: int, bits: float, mean: float, variance: float) -> float:
    """The normal approximation to the best code's error rate, for any source and channel.

    `mean` and `variance` are those of a symbol's information -log2 P(x | y), given its side information y.

    >>> normal(256, 124, 0.5, 1.0)
    0.5
    """
    spare = bits - n * mean + math.log2(n) / 2
    if variance <= 0:
        return 0.5 if spare == 0 else float(spare < 0)
    return math.erfc(spare / math.sqrt(2 * n * variance)) / 2


def _by_flips(n: int, crossover: Fraction) -> Iterator[tuple[int, Decimal]]:
    """For 0, 1, ... n flips: the number of noise patterns, and the chance that one of them occurs."""
    flip = min(crossover, 1 - crossover)
    odds = _ratio(flip.numerator, flip.denominator - flip.numerator)
    patterns, chance = 1, (1 + odds) ** -n
    for flips in range(n + 1):
        yield patterns, chance
        patterns = patterns * (n - flips) // (flips + 1)
        chance *= odds * (n - flips) / (flips + 1)


def _ratio(numerator: int, denominator: int) -> Decimal:
    """From the leading bits of each, since turning a long integer into a Decimal is slow."""
    above, below = (max(number.bit_length() - 256, 0) for number in (numerator, denominator))
    return Decimal(numerator >> above) / (denominator >> below) * Decimal(2) ** (above - below)
