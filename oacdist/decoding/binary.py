"""The codec of plain, tailed and profiled binary codes."""

import math
from dataclasses import dataclass

from oacdist.codes.families.binary import Binary
from oacdist.decoding import decoder
from oacdist.decoding.coder import coder_of, encode
from oacdist.decoding.family_codec import FamilyCodec, Found, Indices, Likelihoods, Words
from oacdist.theory.entropy import crossover_with_entropy

# Fitted on one core with AVX2, by tests/benchmarks/decoding.py.
_SECONDS_PER_PATH = 2.2e-9
_SECONDS_PER_CELL = 0.4e-9
_SECONDS_PER_STEP = 120e-9


@dataclass(frozen=True)
class BinaryCodec(FamilyCodec):
    family = Binary

    @property
    def memory(self) -> int:
        return decoder.memory(self.code, self.paths)

    @property
    def batch(self) -> int:
        return int(next(decoder.batches(self.code, self.paths, 0, 2**62)).stop)

    def encode(self, words: Words) -> Indices:
        return Indices(encode(coder_of(self.code), words))

    def search(self, indices: Indices, likelihoods: Likelihoods) -> Found:
        raise self.code.family.lacks("estimate of the risk")

    def decode(self, indices: Indices, likelihoods: Likelihoods) -> Words:
        if self.max_risk:
            return super().decode(indices, likelihoods)
        return decoder.decode(self.code, indices.bits, likelihoods, self.paths)

    def seconds_per_frame(self, entropy: float) -> float:
        paths, cell_bits = decoder.sizes(self.code, self.paths)
        alive, visited = 1.0, 0.0
        for rate in reversed(self.code.symbol_rates):
            visited += alive
            alive = min(alive * 2 / rate.x, paths)
        steps = self.code.n * (_SECONDS_PER_STEP + _SECONDS_PER_CELL * (1 << cell_bits))
        return self._share_searched(crossover_with_entropy(entropy)) * (visited * _SECONDS_PER_PATH + steps)

    def _share_searched(self, crossover: float) -> float:
        """Side information that lies in the right coset needs no search. That is common at low rates."""
        width, variance = 1.0, 0.0
        for rate in self.code.symbol_rates:
            variance += crossover * (width * (rate.x - 1)) ** 2
            width = min(width * rate.x, 2.0**64)
        return min(1 - (1 - crossover) ** self.code.n, math.sqrt(2 / math.pi * variance))
