"""Cheap schemes whose error rates are known exactly, however low, and a point computed on this thread.

The rules are for a code of rate 1. They send the word itself, so they see the noise and can fail on purpose.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from math import comb

import numpy as np

from oacdist import Code, Scheme
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from oacdist.simulation.failures import failures_among
from oacdist.simulation.frames import Frames
from tests.simulation.support import experiment

_KEYS = np.random.Philox(5).random_raw(4096)


def coins(*arrays):
    """A number in [0, 1) for each frame, which looks random and follows from these rows of bits."""
    octets = np.packbits(np.hstack(arrays), axis=1)
    mixed = (octets * _KEYS[: octets.shape[1]]).sum(axis=1) + _KEYS[-1]
    for key in _KEYS[-4:-1]:
        mixed = (mixed ^ mixed >> 31) * (key | 1)
    return (mixed >> 11) * 2.0**-53


@dataclass(frozen=True)
class Rule(Scheme):
    def encode(self, code, words):
        return words

    def decode(self, code, bits, received):
        found = bits.copy()
        found[self.fails(bits, bits ^ received.side), :3] ^= 1
        return found

    def rate(self, n, crossover):
        """From `failing`: of the noise patterns with k flips, how many fail on average."""
        return rate_of(self.failing(n), crossover)


@dataclass(frozen=True)
class Blocks(Rule):
    """It corrects `total` flips, but only `each` in any of its first blocks, which may be scattered.

    With `ties`, a block with one flip more fails on the toss of a coin that any other flip tosses anew.
    """

    total: int
    blocks: int = 0
    size: int = 8
    each: int = 0
    scattered: bool = False
    ties: bool = False
    name = "blocks"

    def fails(self, words, noise):
        rows = noise.reshape(len(noise), self.size, -1).swapaxes(1, 2) if self.scattered else noise
        most = rows.reshape(len(noise), -1, self.size)[:, : self.blocks].sum(axis=2).max(axis=1, initial=0)
        is_spared = (most == self.each + 1) & (coins(words, noise) < 0.5) if self.ties else False
        return (noise.sum(axis=1) > self.total) | ((most > self.each) & ~np.asarray(is_spared))

    def failing(self, n):
        def within(each):
            ways = np.array([comb(rest := n - self.blocks * self.size, k) for k in range(n + 1)], object)
            for _ in range(self.blocks):
                ways = np.convolve(ways, np.array([comb(self.size, k) for k in range(each + 1)], object))
            assert rest >= 0
            return ways

        right = (within(self.each)[: n + 1] + within(self.each + self.ties)[: n + 1]) * Fraction(1, 2)
        return [comb(n, k) - right[k] * (k <= self.total) for k in range(n + 1)]


@dataclass(frozen=True)
class Gradual(Rule):
    """It is sure to fail at `sure` flips, and `step` times less often with each flip fewer, down to `least`.

    The word decides whether it does. If it is `fickle`, so does the noise, and a flip often puts it right.
    """

    least: int
    sure: int
    step: int = 3
    fickle: bool = False
    name = "gradual"

    def fails(self, words, noise):
        flips = noise.sum(axis=1, dtype=int)
        coin = coins(words, noise) if self.fickle else coins(words)
        return (flips >= self.least) & (coin < float(self.step) ** np.minimum(flips - self.sure, 0))

    def failing(self, n):
        chances = (Fraction(k >= self.least, self.step ** max(self.sure - k, 0)) for k in range(n + 1))
        return [comb(n, k) * chance for k, chance in enumerate(chances)]


def rate_of(failing, crossover):
    n, p = len(failing) - 1, Fraction(crossover)
    return float(sum(ways * p**k * (1 - p) ** (n - k) for k, ways in enumerate(failing)))


def crossover_for(failing, rate):
    """The crossover, to three digits, at which so many frames fail."""
    n, low, high = len(failing) - 1, 1e-14, 0.5
    ways, k = np.array(failing, float), np.arange(n + 1)
    for _ in range(40):
        p = (low * high) ** 0.5
        low, high = (p, high) if (ways * p**k * (1 - p) ** (n - k)).sum() < rate else (low, p)
    return Fraction(f"{high:.2e}")


@cache
def enumerated(code, crossover, most_flips=None, **options):
    """Decode every word under all noise. By its flips: the noise that fails, wrong bits, and search errors.

    Each is a mean over the words. A decoder's decisions may depend on the crossover that it is told.
    """
    tried = experiment(code, crossover, **options)
    words = np.array(list(product((0, 1), repeat=code.n)), np.uint8)
    sums = np.zeros((3, code.n + 1), object)
    for k in range(1 + (most_flips or code.n)):
        noise = words[words.sum(axis=1) == k]
        for some in np.array_split(noise, 1 + (len(noise) << code.n) // 2**14):
            side = (some[:, None] ^ words).reshape(-1, code.n)
            rows = failures_among(tried, Frames(np.tile(words, (len(some), 1)), side))
            sums[:, k] += [len(rows), int(rows[:, 1].sum()), int(rows[:, 2].sum())]
    return sums * Fraction(1, len(words))


def importance_job(code, crossover, **options):
    code = Code(1, code) if isinstance(code, int) else code
    return Job.for_method("fer", code, crossover=Fraction(crossover), sampling="importance", **options)


def stored_result(job, algorithm=None):
    algorithm, tally, chunk = algorithm or job.algorithm(), Tally(), 0
    while chunk < job.chunks_needed(algorithm, tally):
        tally, chunk = tally + algorithm.count(chunk), chunk + 1
    return job.result(tally)


def point(code, crossover, **options):
    """The values of one point, by name. A number stands for the code of rate 1 that is so long."""
    job = importance_job(code, crossover, **options)
    return {name: value.item() for name, value in job.served(stored_result(job)).items()}
