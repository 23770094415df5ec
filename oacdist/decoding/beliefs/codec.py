"""The codec of codes with whole weights, for noise that follows a chain."""

import math
from dataclasses import dataclass

import numpy as np

from oacdist.decoding.beliefs import frames, workspace
from oacdist.decoding.bursts import rounded
from oacdist.decoding.coder import Bits
from oacdist.decoding.family_codec import Found, Likelihoods
from oacdist.decoding.register import BATCH_SYMBOLS, EFFORT, RegisterCodec
from oacdist.decoding.two_way.workspace import FEWEST_PATHS
from oacdist.theory.chain import Chain

# Fitted on one core with AVX-512, by tests/benchmarks/beliefs.py.
_SLOWER = 1.5  # than the search without beliefs, on independent noise that holds as much information
_SECONDS_PER_PATH = 3e-9  # for each symbol of a frame that needs so many paths
# Lists of 2^k paths get through 2k - 4 bits of noise beyond what the search learns from the index.
_BITS_PER_DOUBLING, _BITS_SHORT = 2, 4


@dataclass(frozen=True)
class BeliefsCodec(RegisterCodec):
    """Its words are already folded `fold` times, and it reads only the signs of the likelihoods.

    Without a chain it takes the flips to be independent, and still gives the costs of a search with one.
    """

    fold: int = 1
    chain: Chain | None = None

    def _search_into(self, found: Found, live: Bits, likelihoods: Likelihoods) -> None:
        if self.chain is None:
            super()._search_into(found, live, likelihoods)
            return
        settings = self.paths, float(self.max_risk), self.chain, self._stretches
        work, beliefs = workspace.workspaces_of(self._family, *settings)
        sides = np.signbit(likelihoods).view(np.uint8)
        while work.frame["number"][0] < len(live):
            frames.decode(work, beliefs, live, sides, EFFORT, found)

    def seconds_with_memory(self, entropy: float, variance: float) -> float:
        """Estimate a frame's time, where the noise's information has this mean and variance for each symbol.

        Folding thins each burst, so a frame is hard where a long window of it holds too much noise in all.
        """
        n, seconds = self.code.n, _SLOWER * self.seconds_per_frame(entropy)
        if self.max_risk and not self.paths >> n:
            spare = (self._family.without_gaps.bits - self._family.state_bits) / n - entropy
            for k in range(FEWEST_PATHS.bit_length(), self.paths.bit_length()):
                depth = _BITS_PER_DOUBLING * k - _BITS_SHORT
                windows = (n >> halvings for halvings in range(n.bit_length()))
                nearest = min((spare * one + depth) / math.sqrt(2 * one * variance + 1) for one in windows)
                seconds += math.erfc(nearest) / 2 * n * 2**k * _SECONDS_PER_PATH
        return rounded(seconds)

    def memory_with(self, paths: int) -> int:
        own = (
            workspace.memory(self._family, paths, float(self.max_risk), self._stretches) + 32 * BATCH_SYMBOLS
        )
        return max(own, super().memory_with(paths))

    @property
    def _stretches(self) -> int:
        return min(self.fold, self.code.n)
