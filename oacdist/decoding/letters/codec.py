"""What a codec for a larger alphabet holds, and what it costs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.letters import Letters
from oacdist.decoding.bursts import rounded
from oacdist.decoding.family_codec import FamilyCodec, Found, Indices, Likelihoods, Words
from oacdist.decoding.letters import search
from oacdist.decoding.letters.coder import Coder, coder_of, encode
from oacdist.decoding.lookahead import Floats
from oacdist.decoding.widening import list_sizes, widen
from oacdist.forks import lazy_property
from oacdist.kernels.wide import WIDTH

_LEAST_CELL_BITS, _MOST_CELL_BITS = 7, 12
_BATCH_LIKELIHOODS = 2**21
_CALL_SECONDS = 0.25  # so that Ctrl-C is soon seen

# Fitted by tests/benchmarks/letters.py. Each is for one symbol.
_SECONDS_PER_VECTOR = 35e-9  # of a path's children
_SECONDS_PER_LETTER, _SECONDS_PER_CELL = 12e-9, 10e-9
_VARIANCE = 2.0  # of the bits of information in Laplacian noise
_SYMBOLS_PER_BURST = 30


@dataclass(frozen=True)
class LettersCodec(FamilyCodec):
    family = Letters
    cuts_evidence = True

    @property
    def batch(self) -> int:
        fitting = max(_BATCH_LIKELIHOODS // (self.code.n * self.code.alphabet), 1)
        return min(fitting, self._frames_per_call(list_sizes(self.paths, self.max_risk)[0]))

    def encode(self, words: Words) -> Indices:
        return Indices(encode(self._coder, words))

    def search(self, indices: Indices, likelihoods: Likelihoods) -> Found:
        def search_some(chosen: NDArray[np.intp], paths: int) -> tuple[Words, Floats]:
            calls = np.array_split(chosen, -(-len(chosen) // self._frames_per_call(paths)))
            parts = [
                search.decode(self._coder, indices.bits, likelihoods, frames, paths, _cell_bits(paths))
                for frames in calls
            ]
            return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

        return widen(search_some, len(likelihoods), self.code.n, self._possible(self.paths), self.max_risk)

    def seconds_per_frame(self, entropy: float) -> float:
        """A list gets through noise that holds about log2(paths) bits more than the index gives there."""
        gain = float(self.code.family_as(Letters).symbol_bits[self.code.n // 2]) - entropy
        seconds, share = 0.0, 1.0
        for paths in list_sizes(self._possible(self.paths), self.max_risk):
            seconds += share * self._seconds_per_search(paths)
            share = min(self.code.n / _SYMBOLS_PER_BURST * paths ** (-3 * max(gain, 0) / _VARIANCE), 1)
        return rounded(seconds)

    @lazy_property
    def _coder(self) -> Coder:
        return coder_of(self.code.family_as(Letters))

    @property
    def _vectors(self) -> NDArray[np.int64]:
        """The number of vectors that the children of a path fill, at each symbol."""
        return -(-self._coder.overlaps // WIDTH)

    def _possible(self, paths: int) -> int:
        return int(min(paths, self.code.alphabet**self.code.n))

    def memory_with(self, paths: int) -> int:
        n, paths, cells = self.code.n, self._possible(paths), 2 << _cell_bits(paths)
        lists = paths * (4 * n + 36 + 4 * WIDTH * int(self._vectors.max()))
        tables = 4 * cells * (n + 2 * self.code.alphabet) + 32 * n * (self.code.alphabet + WIDTH)
        return lists + tables + 8 * _BATCH_LIKELIHOODS

    def _seconds_per_search(self, paths: int) -> float:
        tables = _SECONDS_PER_LETTER * self.code.alphabet + _SECONDS_PER_CELL * (1 << _cell_bits(paths))
        return self.code.n * tables + _SECONDS_PER_VECTOR * paths * int(self._vectors.sum())

    def _frames_per_call(self, paths: int) -> int:
        return max(int(_CALL_SECONDS / self._seconds_per_search(paths)), 1)


def _cell_bits(paths: int) -> int:
    """Return log2 of the lookahead's cells, with which it takes about as long as the search."""
    return min(max(paths.bit_length(), _LEAST_CELL_BITS), _MOST_CELL_BITS)
