"""The soft approximation, exact but for rounding: from a table where every x is whole, and else by a walk.

It is the mean, over words, of the sum of 1 - |tau| over the words at distance d that have |tau| < 1.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from oacdist.codes.families.letters import Letters
from oacdist.counting.letters import walk
from oacdist.counting.letters.moves import moves_of, runs, tilt_of, x_of
from oacdist.counting.letters.tables import SECONDS_PER_TERM, advance, apply, lattice_flows
from oacdist.counting.sizing import chunks_for
from oacdist.counting.transfer.atoms import Floats
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import LONGEST_CHUNK, Tally

_UNIT = 2**1074  # every float is a whole number of 1 / _UNIT, and so a tally adds floats exactly
_SHARED_BITS = 16  # every chunk follows the patterns with a share over 2^-16
_FLOAT_BITS = 960  # of 1024, since the rise of psi is known only roughly
_CENSUS_CELLS = 32
_TRIAL_DISTANCES = (64, 256, 1024, 4096)
_MOST_PATTERNS = 1e17
_SETTLED = 1e-9  # a relative change in the census
_UNFORESEEN = 30  # a chunk gives up when it has taken so many times its longest time


@dataclass(frozen=True)
class Lattice:
    code: Letters
    last_d: int

    name = "table of the lattice of u"
    chunks = 1

    @property
    def seconds(self) -> float:
        # Only the multiples of x - 1 are reached, where the code has one rate.
        moves = sum(
            (top - bottom) * len(lattice_flows(self.code.alphabet, bits).sources) / (2 ** int(bits) - 1)
            for bits, top, bottom in runs(self.code)
        )
        return float(SECONDS_PER_TERM * (moves + 4 * self.code.n * self.code.alphabet) * (self.last_d + 1))

    @property
    def memory(self) -> int:
        return 16 * self.code.alphabet * (self.last_d + 1)

    def count(self, chunk: int) -> Tally:
        rows = self.code.alphabet - 1
        table = np.zeros((rows, self.last_d + 1))
        table[0, 0] = 1
        for bits in reversed(self.code.symbol_bits):
            table = apply(lattice_flows(self.code.alphabet, bits), table)
        with np.errstate(over="ignore"):
            return _tally_of((table * (np.arange(rows, 0, -1) / rows)[:, None]).sum(axis=0))


@dataclass(frozen=True)
class Walk:
    code: Letters
    last_d: int
    seconds: float

    name = "walk over the active patterns"

    @property
    def chunks(self) -> int:
        return chunks_for(self.seconds, overhead=0.02 * len(runs(self.code)))

    @property
    def memory(self) -> int:
        return 8 * self.code.n**2 + 256 * self.code.n * self.code.alphabet

    def count(self, chunk: int) -> Tally:
        symbols, nowhere = walk.symbols_of(self.code, self.code.n), np.zeros((0, 0, 0, 2))
        psi = np.zeros(self.last_d + 1)
        psi[0] = chunk == 0
        most = int(_UNFORESEEN * LONGEST_CHUNK / walk.SECONDS_PER_PATTERN)
        for _, top, bottom in runs(self.code):
            threshold = _SHARED_BITS * walk.SCORE_PER_BIT
            rules = walk.Rules(top, bottom, self.last_d, threshold, 0, chunk, self.chunks, most)
            outcome = walk.walk(symbols, rules, nowhere)
            if outcome.patterns >= most:
                raise TooLargeError(
                    f"soft has far more patterns up to d = {self.last_d} than were foreseen, "
                    "as it does where some return to tau = 0; try a smaller max_d, or the method sampled"
                )
            psi += outcome.overlaps
        return _tally_of(psi)


def is_on_lattice(code: Letters) -> bool:
    return all(bits.denominator == 1 for bits in code.symbol_bits)


def plan_soft(code: Letters, last_d: int, most_seconds: float = math.inf) -> Lattice | Walk | None:
    if is_on_lattice(code):
        return Lattice(code, last_d)
    most = min(most_seconds, _MOST_PATTERNS * walk.SECONDS_PER_PATTERN)
    # The census takes time in proportion to d, and what is out of reach at a low d stays so at a higher one.
    lower = [d for d in _TRIAL_DISTANCES if 4 * d <= last_d]
    if any(_walk_seconds(code, d, most) is None for d in lower):
        return None
    seconds = _walk_seconds(code, last_d, most)
    return None if seconds is None else Walk(code, last_d, float(f"{seconds:.2g}"))


def psi_soft(tally: Tally) -> Floats:
    return np.array([count / _UNIT for count in tally["soft"]])


def check_fits_floats(code: Letters, last_d: int) -> None:
    """Refuse a spectrum that is likely to pass the largest float. It adds up to a coset's size."""
    bits_per_distance = tilt_of(code) / math.log(2)
    if min(float(code.n * code.letter_bits - code.exponents[-1]), last_d * bits_per_distance) > _FLOAT_BITS:
        raise TooLargeError(
            f"psi would pass the largest float before d = {last_d:,}; "
            f"try max_d = {int(_FLOAT_BITS / bits_per_distance)}, or a smaller n"
        )


def check_finite(psi: Floats) -> None:
    if not np.isfinite(psi).all():
        first = int(np.isfinite(psi).argmin())
        raise TooLargeError(f"psi passes the largest float at d = {first}; try max_d = {first * 9 // 10}")


def _tally_of(psi: Floats) -> Tally:
    check_finite(psi)
    return Tally({"soft": np.array([int(Fraction(value) * _UNIT) for value in psi], object)})


def _walk_seconds(code: Letters, last_d: int, most: float) -> float | None:
    """Estimate the walk's time from a count of the patterns on a few cells, or give None if over `most`."""
    seconds, pinned = 0.0, np.zeros((_CENSUS_CELLS, last_d + 1))
    for bits, top, bottom in runs(code):
        changes, distances, _ = moves_of(code.alphabet, bits)
        each = walk.SECONDS_PER_PATTERN + walk.SECONDS_PER_MOVE * len(changes) / x_of(bits)
        cells = changes * (x_of(bits) - 1) / (code.alphabet - 1) * _CENSUS_CELLS
        is_first = (changes > 0) & (cells < _CENSUS_CELLS) & (distances <= last_d)
        floating = np.zeros_like(pinned)
        for _ in range(top - bottom):
            seconds, before = seconds + each * pinned.sum(), floating.sum()
            pinned = advance(pinned, code.alphabet, bits, power=0) if pinned.any() else pinned
            floating = advance(floating, code.alphabet, bits, power=0)
            np.add.at(floating, (cells[is_first].astype(int), distances[is_first]), 1)
            if seconds + each * floating.sum() > most:
                return None
            if abs(floating.sum() - before) + pinned.sum() < _SETTLED * before:
                break  # patterns up to this d are shorter than the run, so its other symbols add none
        seconds += each * floating.sum()
        pinned += floating
    return seconds + walk.SECONDS_PER_PATTERN * float(pinned.sum()) / 2
