"""The sampling of one code, as chunks of words.

Sums are kept apart for each *group*: the words from one round count to the next. A result so holds the result
of every smaller round count, in little space.
"""

import hashlib
import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from oacdist.counting.sampled.estimator import Draws, Estimator, Floats
from oacdist.counting.sampled.sums import MOST_WORDS, exact_sums, mean_and_deviation
from oacdist.counting.sizing import chunks_for
from oacdist.forks import lazy_property
from oacdist.kernels.algorithm import Tally

# 10, 15, 20, 25, 30, 40, .., 90, 100, 150, .., and the powers of 2.
ROUND_COUNTS = tuple(
    sorted(
        {digits * 10**k for digits in (10, 15, 20, 25, *range(30, 100, 10)) for k in range(18)}
        | {2**k for k in range(4, 63)}
    )
)
_DRAWS_PER_COUNT = 4  # of the generator's counter
_BATCH_VALUES = 2**18  # draws, or estimates, that are held at once
_SECONDS_PER_ESTIMATE = 3e-8  # to add it up


def group_ends(words: int) -> list[int]:
    """Return the number of words that have been drawn by the end of each group.

    >>> group_ends(23)
    [10, 15, 16, 20, 23]
    """
    return [*(count for count in ROUND_COUNTS if count < words), words]


@dataclass(frozen=True)
class Sampling:
    """Word i is the same whoever draws it, so neither the chunks nor the workers change a sum."""

    estimator: Estimator
    seed: int
    words: int

    name = "sampled words"

    @property
    def chunks(self) -> int:
        return len(self.edges) - 1

    @property
    def seconds(self) -> float:
        adding = (self.estimator.last_d + 1) * _SECONDS_PER_ESTIMATE
        return self.words * (self.estimator.seconds_per_word + adding)

    @property
    def memory(self) -> int:
        return self.estimator.memory + 100 * _BATCH_VALUES

    @lazy_property
    def edges(self) -> list[int]:
        """Each chunk's first word, and then `words`. A chunk is some whole groups, or a part of one."""
        size, edges = math.ceil(self.words / chunks_for(self.seconds)), [0]
        for start, stop in pairwise([0, *group_ends(self.words)]):
            if stop - edges[-1] > size and start > edges[-1]:
                edges.append(start)
            if (pieces := math.ceil((stop - start) / size)) > 1:
                edges += [start + (stop - start) * piece // pieces for piece in range(1, pieces + 1)]
        return edges if edges[-1] == self.words else [*edges, self.words]

    def count(self, chunk: int) -> Tally:
        (start, last), ends, tally = self.edges[chunk : chunk + 2], group_ends(self.words), Tally()
        values = max(self.estimator.draws_per_word, self.estimator.last_d + 1)
        batch = max(1, min(MOST_WORDS, _BATCH_VALUES // values))
        while start < last:
            group = bisect_right(ends, start)
            stop = min(start + batch, ends[group], last)
            tally += Tally({f"sums_{group}": exact_sums(self.estimator.estimates(self.draws(start, stop)))})
            start = stop
        return tally

    def draws(self, start: int, stop: int) -> Draws:
        """Return the draws, by [word, draw], from Philox 4x64-10.

        Codes of one source and length get the same words.
        """
        code, each = self.estimator.code, self.estimator.draws_per_word
        text = f"sampled {code.alphabet} {code.bias} {code.n} {self.seed}"
        key = int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "little")
        counts = -(-each // _DRAWS_PER_COUNT)
        generator = np.random.Philox(key=key, counter=start * counts)
        return np.ascontiguousarray(generator.random_raw((stop - start, counts * _DRAWS_PER_COUNT))[:, :each])


def tally_of_groups(moments: Floats) -> Tally:
    """Return the tally of the first groups, which were counted before.

    `moments` is as `moments_of` gives it.
    """
    return Tally({f"moments_{group}": one.copy().view(np.int64) for group, one in enumerate(moments)})


def moments_of(tally: Tally, words: int) -> Floats:
    """Return the mean and the deviation of each group's estimates, by [group, 2, d]."""
    return np.array(
        [
            np.array(tally[f"moments_{group}"], np.int64).view(np.float64)
            if f"moments_{group}" in tally.counts
            else mean_and_deviation(tally[f"sums_{group}"], stop - start)
            for group, (start, stop) in enumerate(pairwise([0, *group_ends(words)]))
        ]
    )
