"""How often noise outgrows a list: the part of a decoder's cost that depends on the channel.

A search learns `slope` bits of the index with each symbol. A *burst* is a stretch whose noise holds more
information than the search learns there, and its *depth* is the excess in bits. The paths that it takes to
get through a burst grow exponentially with its depth.
"""

import math

from oacdist.theory.entropy import crossover_with_entropy

_LEAST_CROSSOVER = 1e-9
_LENGTHS = 48  # tried, in equal ratios


def expected_bursts(n: int, slope: float, entropy: float, depth: float) -> float:
    """Estimate how many bursts of a frame are so deep, on a binary symmetric channel with this entropy.

    >>> expected_bursts(256, 0.41, 0.33, 30) < 0.1 < expected_bursts(256, 0.41, 0.33, 5)
    True
    """
    p = min(max(crossover_with_entropy(entropy), _LEAST_CROSSOVER), 0.499)
    flipped, kept = -math.log2(p), -math.log2(1 - p)
    most = 0.0
    for length in (n ** (k / _LENGTHS) for k in range(1, _LENGTHS + 1)):
        share = (slope + depth / length - kept) / (flipped - kept)  # of the symbols that must flip
        if share < 1:
            most = max(most, n / length * _chance_of_share(max(share, _LEAST_CROSSOVER), p, length))
    return most


def _chance_of_share(share: float, p: float, length: float) -> float:
    """Return the chance that at least this share of the symbols flip.

    It is a normal tail with the binomial's own exponent.
    """
    divergence = share * math.log(share / p) + (1 - share) * math.log((1 - share) / (1 - p))
    return math.erfc(math.copysign(math.sqrt(max(length * divergence, 0)), share - p)) / 2


def rounded(seconds: float) -> float:
    """Round to three digits, so that another maths library cuts the same chunks."""
    return float(f"{seconds:.2e}")
