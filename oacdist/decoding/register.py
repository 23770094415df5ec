"""The codec of codes with whole weights: those of a register, or one's own."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from oacdist.codes.families.whole import WholeWeights
from oacdist.decoding.bursts import expected_bursts, rounded
from oacdist.decoding.coder import Bits
from oacdist.decoding.family_codec import HUGE, FamilyCodec, Found, Indices, Likelihoods, Words
from oacdist.decoding.two_way import frames, workspace
from oacdist.decoding.two_way.steps import FORWARD, encode, live_bits, steps_of
from oacdist.decoding.two_way.workspace import FEWEST_PATHS

BATCH_SYMBOLS = 2**17
EFFORT = 2**26  # paths times steps in one call of the kernel: about a tenth of a second

# Fitted on one core with AVX-512, by tests/benchmarks/two_way.py.
_SECONDS_PER_SYMBOL = 100e-9
_SECONDS_PER_PATH = 1.1e-9
_WIDE_STATES = 1.4  # times the cost of a path, for states of over 32 bits
_DEPTH_OF_FEWEST, _DEPTH_PER_DOUBLING = 9.0, 2.0  # bits, of the bursts that a list gets through
_CROWDING_BITS = 5  # short of the register, from which a burst fills the list with wrong paths
_WINDOW_BITS, _LEAST_GAIN = 40, 0.03  # a search goes on while the true path gains so much, at slope - entropy


@dataclass(frozen=True)
class RegisterCodec(FamilyCodec):
    family = WholeWeights
    cuts_evidence = True
    default_paths = 65536
    default_max_risk = Fraction(1, 50)

    @property
    def batch(self) -> int:
        """`search` comes back to Python by itself, however hard the frames are."""
        return BATCH_SYMBOLS // self.code.n

    def encode(self, words: Words) -> Indices:
        is_live = live_bits(self._family)
        live = encode(steps_of(self._family)[FORWARD], int(is_live.sum()), words)
        if is_live.all():
            return Indices(live)
        bits = np.zeros((len(words), self.code.bits), np.uint8)
        bits[:, is_live] = live
        return Indices(bits)

    def search(self, indices: Indices, likelihoods: Likelihoods) -> Found:
        is_live = live_bits(self._family)
        live = indices.bits if is_live.all() else np.ascontiguousarray(indices.bits[:, is_live])
        found = Found(np.empty(likelihoods.shape, np.uint8), np.empty(len(likelihoods)))
        self._search_into(found, live, _with_huge_as_known(likelihoods))
        found.risk[indices.bits[:, ~is_live].any(axis=1)] = 1  # no word has such an index
        return found

    def _search_into(self, found: Found, live: Bits, likelihoods: Likelihoods) -> None:
        work = workspace.workspace_of(self._family, self.paths, float(self.max_risk))
        while work.frame["number"][0] < len(live):
            frames.decode(work, live, likelihoods, EFFORT, *found)

    def seconds_per_frame(self, entropy: float) -> float:
        n, register = self.code.n, self._family.state_bits
        slope = min((self._family.without_gaps.bits - register + 1) / n, 1)
        most = min(math.log2(self.paths), (1 - slope) * n)  # log2 of the longest list that there can be
        if not self.max_risk or self.paths >> n:
            visited = 2 * sum(2 ** min((1 - slope) * step, most, register + n - step) for step in range(n))
        else:
            visited = _visited_in_bursts(n, register, slope, entropy, most)
        per_path = _SECONDS_PER_PATH * (_WIDE_STATES if workspace.has_wide_states(self._family) else 1)
        return rounded(n * _SECONDS_PER_SYMBOL + visited * per_path)

    @property
    def _family(self) -> WholeWeights:
        return self.code.family_as(WholeWeights)

    def memory_with(self, paths: int) -> int:
        return workspace.memory(self._family, paths, float(self.max_risk)) + 32 * BATCH_SYMBOLS


def _with_huge_as_known(llr: Likelihoods) -> Likelihoods:
    """Make huge ratios infinite where they stand beside smaller ones, whose costs they would make coarse."""
    if not llr.size or max(llr.max(), -llr.min()) <= HUGE:
        return llr
    is_huge = np.abs(llr) > HUGE
    return np.where(is_huge & ~is_huge.all(axis=1, keepdims=True), np.copysign(np.inf, llr), llr)


def _visited_in_bursts(n: int, register: int, slope: float, entropy: float, most: float) -> float:
    """The paths times the steps of all searches after the first, with lists of up to 2^most."""
    visited = bursts = 0.0
    for doublings in range(math.ceil(most - math.log2(FEWEST_PATHS))):
        depth = _DEPTH_OF_FEWEST + _DEPTH_PER_DOUBLING * doublings
        depth = min(depth, max(register - _CROWDING_BITS, _DEPTH_OF_FEWEST) + doublings)
        bursts = expected_bursts(n, slope, entropy, depth)
        visited += bursts * (FEWEST_PATHS << doublings + 1)
    window = min(n, _WINDOW_BITS / max(slope - entropy, _LEAST_GAIN))
    # The last `bursts` are those that no list gets through, and nothing between two of them is searched.
    return visited * window / max(bursts, 1)
