"""The codec of plain, tailed and profiled binary codes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.binary import Binary
from oacdist.decoding import decoder
from oacdist.decoding.bursts import expected_bursts, rounded
from oacdist.decoding.coder import coder_of, encode
from oacdist.decoding.family_codec import FamilyCodec, Found, Indices, Likelihoods, Words
from oacdist.decoding.lookahead import Floats
from oacdist.decoding.widening import frames_per_call, list_sizes, widen
from oacdist.theory.entropy import crossover_with_entropy

# Fitted on one core with AVX2, by tests/benchmarks/decoding.py.
_SECONDS_PER_PATH = 2.2e-9
_SECONDS_PER_CELL = 0.4e-9
_SECONDS_PER_STEP = 120e-9
_DEPTH_OF_ONE_PATH, _DEPTH_PER_DOUBLING = 5.0, 0.9  # bits, of the bursts that a list gets through


@dataclass(frozen=True)
class BinaryCodec(FamilyCodec):
    family = Binary

    def memory_with(self, paths: int) -> int:
        return decoder.memory(self.code, paths)

    @property
    def batch(self) -> int:
        first = decoder.sizes(self.code, list_sizes(self.paths, self.max_risk)[0])[0]
        return min(decoder.BATCH_SYMBOLS // self.code.n, frames_per_call(self.code.n, first))

    def encode(self, words: Words) -> Indices:
        return Indices(encode(coder_of(self.code), words))

    def search(self, indices: Indices, likelihoods: Likelihoods) -> Found:
        def search_some(chosen: NDArray[np.intp], paths: int) -> tuple[Words, Floats]:
            return decoder.decode_with_risk(self.code, indices.bits[chosen], likelihoods[chosen], paths)

        paths = decoder.sizes(self.code, self.paths)[0]
        return widen(search_some, len(likelihoods), self.code.n, paths, self.max_risk)

    def decode(self, indices: Indices, likelihoods: Likelihoods) -> Words:
        if self.max_risk:
            return super().decode(indices, likelihoods)
        return decoder.decode(self.code, indices.bits, likelihoods, self.paths)

    def seconds_per_frame(self, entropy: float) -> float:
        if not self.max_risk:
            share = self._share_searched(crossover_with_entropy(entropy))
            return share * self._seconds_per_search(self.paths)
        n, seconds, share = self.code.n, 0.0, 1.0
        slope = self.code.symbol_rates[n // 2].r
        for paths in list_sizes(decoder.sizes(self.code, self.paths)[0], self.max_risk):
            seconds += share * self._seconds_per_search(paths)
            depth = _DEPTH_OF_ONE_PATH + _DEPTH_PER_DOUBLING * math.log2(paths)
            share = min(expected_bursts(n, slope, entropy, depth), 1)
        return rounded(seconds)

    def _seconds_per_search(self, paths: int) -> float:
        paths, cell_bits = decoder.sizes(self.code, paths)
        alive, visited = 1.0, 0.0
        for rate in reversed(self.code.symbol_rates):
            visited += alive
            alive = min(alive * 2 / rate.x, paths)
        steps = self.code.n * (_SECONDS_PER_STEP + _SECONDS_PER_CELL * (1 << cell_bits))
        return visited * _SECONDS_PER_PATH + steps

    def _share_searched(self, crossover: float) -> float:
        """Side information that lies in the right coset needs no search. That is common at low rates."""
        width, variance = 1.0, 0.0
        for rate in self.code.symbol_rates:
            variance += crossover * (width * (rate.x - 1)) ** 2
            width = min(width * rate.x, 2.0**64)
        return min(1 - (1 - crossover) ** self.code.n, math.sqrt(2 / math.pi * variance))
