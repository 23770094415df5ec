"""The size of each coset, from the two halves of a word."""

from dataclasses import dataclass

import numpy as np

from oacdist.codes.families.letters import Letters
from oacdist.codes.weights import Integers
from oacdist.counting.letters.halves import (
    BYTES_PER_WORD,
    SECONDS_PER_WORD,
    Half,
    halves_of,
    light_wholes,
    listed_words,
    possible_splits,
)
from oacdist.counting.sizing import cheapest
from oacdist.kernels.algorithm import LONGEST_CHUNK, Tally
from oacdist.kernels.compiling import kernel
from oacdist.kernels.sharing import shared

_SECONDS_PER_ADDITION = 0.5e-9


@dataclass(frozen=True)
class SizeSplit:
    """Each heavy word adds a histogram of the light ones. A chunk takes every so many heavy words."""

    code: Letters
    light_symbols: int

    name = "split: a histogram for each heavy half"

    @property
    def chunks(self) -> int:
        return 1 + int(self._adding_seconds / LONGEST_CHUNK)

    @property
    def seconds(self) -> float:
        return self._adding_seconds + SECONDS_PER_WORD * sum(listed_words(self.code, self.light_symbols))

    @property
    def memory(self) -> int:
        return BYTES_PER_WORD * sum(listed_words(self.code, self.light_symbols)) + 24 * self.code.cosets

    def count(self, chunk: int) -> Tally:
        halves = shared(halves_of, self.code, self.light_symbols)
        return Tally({"sizes": _sizes(halves.heavy, halves.light, self.code.cosets, chunk, self.chunks)})

    @property
    def _adding_seconds(self) -> float:
        heavy, _ = listed_words(self.code, self.light_symbols)
        return _SECONDS_PER_ADDITION * heavy * light_wholes(self.code, self.light_symbols)


def plan_sizes(code: Letters) -> SizeSplit | None:
    return cheapest(SizeSplit(code, light_symbols) for light_symbols in possible_splits(code))


@kernel
def _sizes(heavy: Half, light: Half, cosets: int, first: int, stride: int) -> Integers:
    histogram = np.zeros(light.wholes.max() + 2, np.int64)  # of floor(L) + carry
    for whole in light.wholes:
        histogram[whole + 1] += 1
    sizes = np.zeros(cosets + len(histogram), np.int64)
    passed = 0  # the light words that have no carry any more
    for word in range(first, len(heavy.ranks), stride):
        while passed < len(light.ranks) and light.ranks[passed] < heavy.ranks[word]:
            histogram[light.wholes[passed] + 1] -= 1
            histogram[light.wholes[passed]] += 1
            passed += 1
        reached = sizes[heavy.wholes[word] :]
        for offset in range(len(histogram)):
            reached[offset] += histogram[offset]
    return sizes[:cosets]
