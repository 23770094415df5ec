"""How one symbol can differ between two words.

Read both words from the heaviest symbol, and let u be the difference of their sums so far, over the width of
what is left. A symbol whose slot changes by s makes u <- x u + s (x - 1) / (Q - 1). The words can share a
coset only while |u| < 1, and at the end u is the paper's tau.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.codes.families.letters import Letters, slots_of
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.codes.weights import Integers
from oacdist.counting.transfer.atoms import Floats


class Moves(NamedTuple):
    """Each distinct change of slot and distance, by ascending change."""

    changes: Integers
    distances: Integers
    weights: Floats  # the share of the Q letters that can move so


@lru_cache(maxsize=1024)
def moves_of(alphabet: int, bits: Fraction) -> Moves:
    """Return the moves of a symbol with x = 2^bits."""
    slots, letters = np.array(slots_of(alphabet, bits)), np.arange(alphabet)
    both = (slots[:, None] - slots) * alphabet + abs(letters[:, None] - letters)
    distinct, counts = np.unique(both, return_counts=True)
    return Moves(distinct // alphabet, distinct % alphabet, counts / alphabet)


def x_of(bits: Fraction) -> float:
    """Return 2^bits, which is the same on every machine."""
    return scaled_power_of_two(bits, 64) / 2**64


def growth(alphabet: int, bits: Fraction, tilt: float) -> float:
    """Return a symbol's factor on the sum of weight times exp(-tilt d), were u spread evenly."""
    moves = moves_of(alphabet, bits)
    return float(moves.weights @ np.exp(-tilt * moves.distances)) / x_of(bits)


@lru_cache(maxsize=64)
def tilt_of(code: Letters) -> float:
    """Estimate how fast ln psi rises with d at first.

    It is rounded, so that it is the same on every machine.
    """
    low, high = 1e-3, 20.0
    for _ in range(20):
        middle = math.sqrt(low * high)
        total = sum(
            (top - bottom) * math.log(growth(code.alphabet, bits, middle)) for bits, top, bottom in runs(code)
        )
        low, high = (middle, high) if total > 0 else (low, middle)
    return float(f"{high:.3g}")


def runs(code: Letters) -> list[tuple[Fraction, int, int]]:
    """Heaviest first: log2 x of each run of symbols, and how many symbols are left before it and after it."""
    found, top = [], code.n
    for count in [count for count, _ in code.runs] or [code.n]:
        found.append((code.symbol_bits[top - 1], top, top - count))
        top -= count
    return found
