"""The codec of codes for a biased source."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.biased import Biased
from oacdist.codes.families.biased_members import why_no_length
from oacdist.codes.labels import label_of
from oacdist.decoding.biased.coder import Coder, coder_of, encode
from oacdist.decoding.biased.lookahead import grid_of
from oacdist.decoding.biased.paths import workspace
from oacdist.decoding.biased.search import BEST, FOUND, MISSING, search
from oacdist.decoding.bursts import expected_bursts, rounded
from oacdist.decoding.family_codec import FamilyCodec, Found, Indices, Likelihoods, Words
from oacdist.decoding.logarithms import BITS_PER_NAT, NOTHING, log_add
from oacdist.decoding.lookahead import Floats
from oacdist.decoding.widening import chances, frames_per_call, list_sizes, widen
from oacdist.errors import InputError

_LEAST_CHANCE = 1e-9  # a narrower symbol would leave its width under 32 good bits
_FEWEST_CELLS, _MOST_CELLS, _PATHS_PER_CELL = 32, 2048, 4  # of the lookahead
_BATCH_SYMBOLS = 2**16
_SLOWER = 4  # than the binary decoder, about
_TIE = 1e-3  # bits
# Fitted on one core, by tests/benchmarks/biased.py.
_SECONDS_PER_PATH = 4e-9
_SECONDS_PER_CELL = 2e-9
_SECONDS_PER_STEP = 250e-9
_DEPTH_OF_ONE_PATH = 7.0  # bits, of the bursts that a list gets through. Each doubling adds one


@dataclass(frozen=True)
class BiasedCodec(FamilyCodec):
    family = Biased
    varies_in_length = True

    def __post_init__(self) -> None:
        if not _LEAST_CHANCE <= float(self.code.bias) <= 1 - _LEAST_CHANCE:
            raise InputError(
                f"the codec cannot resolve a bias as extreme as {label_of(self.code.bias)}; try one from "
                f"{_LEAST_CHANCE:g} to 1 - {_LEAST_CHANCE:g}"
            )
        super().__post_init__()

    @property
    def batch(self) -> int:
        first = list_sizes(self._most_paths, self.max_risk)[0]
        return min(_BATCH_SYMBOLS // self.code.n, frames_per_call(self.code.n, _SLOWER * first))

    def encode(self, words: Words) -> Indices:
        bits, lengths = np.zeros((len(words), self.code.bits), np.uint8), np.empty(len(words), np.int64)
        encode(self._coder, words, bits, lengths)
        return Indices(bits, lengths)

    def search(self, indices: Indices, likelihoods: Likelihoods) -> Found:
        """Raises InputError if a search that dropped nothing finds no word."""
        search_some = partial(self._search, indices, likelihoods)
        return widen(search_some, len(likelihoods), self.code.n, self._most_paths, self.max_risk)

    def seconds_per_frame(self, entropy: float) -> float:
        code, seconds, share = self.code.family_as(Biased), 0.0, 1.0
        slope = float(np.dot(code.costs[0], [float(1 - code.bias), float(code.bias)]))
        for paths in list_sizes(self._most_paths, self.max_risk):
            per_step = _SECONDS_PER_STEP + paths * _SECONDS_PER_PATH + _cells(paths) * _SECONDS_PER_CELL
            seconds += share * code.n * per_step
            share = min(expected_bursts(code.n, slope, entropy, _DEPTH_OF_ONE_PATH + np.log2(paths)), 1)
        return rounded(seconds)

    def why_no_word(self, indices: Indices) -> tuple[int, str] | None:
        assert indices.lengths is not None
        used = np.unique(self._coder.lengths)
        for frame in np.flatnonzero(~np.isin(indices.lengths, used))[:1].tolist():
            m = int(indices.lengths[frame])
            return frame, f"it has {m} bits, but {why_no_length(m, used)}"
        return None

    @property
    def _coder(self) -> Coder:
        return coder_of(self.code.family_as(Biased))

    @property
    def _most_paths(self) -> int:
        return min(self.paths, 1 << self.code.n)

    def memory_with(self, paths: int) -> int:
        n, tail, paths = self.code.n, self.code.tail, min(paths, 1 << self.code.n)
        tables = 4 * n * (_cells(paths) + 6 * int(n**0.5) + 16) + 4 * (n - tail + 1) * (tail + 1)
        batch = (_BATCH_SYMBOLS // n) * (64 * n + 3 * self.code.bits)
        return n * (paths // 4 + 2) + 112 * (paths + 16) + tables + batch + 8 * self.code.bits

    def _search(
        self, indices: Indices, likelihoods: Likelihoods, chosen: NDArray[np.intp], paths: int
    ) -> tuple[Words, Floats]:
        assert indices.lengths is not None
        coder, bits, lengths = self._coder, indices.bits[chosen], indices.lengths[chosen]
        llr = likelihoods[chosen] + (coder.costs[1, 1] - coder.costs[1, 0]) / BITS_PER_NAT
        grid, work = (
            grid_of(coder.widths, _cells(paths)),
            workspace(self.code.n, coder.body, paths, _cells(paths)),
        )
        words, outcomes = search(coder, grid, bits, lengths, llr, paths, work)

        # Side information that is itself a word of the coset counts as found, however narrow the search.
        side = (likelihoods[chosen] < 0).astype(np.uint8)
        own = self.encode(side)
        for frame in np.flatnonzero((own.lengths == lengths) & (own.bits == bits).all(axis=1)):
            against = np.where(side[frame], llr[frame], -llr[frame]).clip(0)
            worth = -float(against.cumsum()[-1]) * BITS_PER_NAT
            if worth > outcomes[frame, BEST] + _TIE and (words[frame] != side[frame]).any():
                outcomes[frame, :MISSING] = worth, log_add(outcomes[frame, FOUND], worth)
            if worth >= outcomes[frame, BEST] - _TIE:
                words[frame] = side[frame]

        is_lost = outcomes[:, BEST] < NOTHING / 2
        for frame in np.flatnonzero(is_lost & (outcomes[:, MISSING] < NOTHING / 2)):
            text = "".join(map(str, bits[frame, : lengths[frame]]))
            raise InputError(
                f"no word has the index {text if len(text) < 60 else text[:50] + '...'!r}: with a bias, not "
                "every index is used; try the bits that encode gave, most significant first"
            )
        both = np.array([chances(*outcome) for outcome in outcomes.tolist()])
        return words, np.where(is_lost[:, None], 1.0, both)


def _cells(paths: int) -> int:
    return min(max(paths // _PATHS_PER_CELL, _FEWEST_CELLS), _MOST_CELLS)
