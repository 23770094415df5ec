"""The states of the walk at a Pisot rate. They are finite, however long the code."""

from dataclasses import dataclass
from functools import lru_cache
from operator import mul, neg

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.field import Number
from oacdist.codes.notation import Coefficients
from oacdist.codes.rate import Rate, minimal_polynomial, scaled_powers
from oacdist.counting.walk.excursions import overlap_of
from oacdist.forks import lazy_property
from oacdist.kernels.algorithm import OVERLAP_BITS

GUARD_BITS = 64


@dataclass(frozen=True)
class States:
    """The values v >= 0 that active patterns take, v = 0 first. As many patterns reach -v as reach v."""

    overlaps: list[int]  # 1 - (x - 1) v, in a tally's units
    edges: list[tuple[int, int, int]]  # (v, s, u): |u| leads to v, where v = x u + s

    @lazy_property
    def sources(self) -> NDArray[np.int64]:
        """The state u of each edge, by [v, s + 1], or len(overlaps) where there is none."""
        sources = np.full((len(self.overlaps), 3), len(self.overlaps), np.int64)
        targets, symbols, origins = np.array(self.edges).T
        sources[targets, symbols + 1] = origins
        return sources


@lru_cache(maxsize=16)
def find_states(rate: Rate, most: int) -> States | None:
    """None if there are more than `most`.

    >>> [2 * len(find_states(Rate(r), 100).overlaps) - 1 for r in ("1", "golden", "plastic")]
    [1, 5, 179]
    """
    *reduction, _ = minimal_polynomial(rate)
    powers = scaled_powers(rate, rate.degree + 1, OVERLAP_BITS + GUARD_BITS)
    weights = [powers[i + 1] - powers[i] for i in range(rate.degree)]
    one = powers[0]

    def measure(v: Coefficients) -> tuple[int, int | None]:
        """The sign of v, and its overlap if it is active."""
        tau, error = sum(map(mul, v, weights)), 2 * sum(map(abs, v))
        if error < min(abs(tau), abs(one - abs(tau))) >> GUARD_BITS:
            return 1 if tau > 0 else -1, one - abs(tau) >> GUARD_BITS if abs(tau) < one else None
        exact = Number(rate, v) * (Number.x(rate) - 1)
        return exact.sign(), overlap_of(exact)

    values: list[Coefficients] = [(0,) * rate.degree]  # coordinates in the basis 1, x, x^2, ..
    index = {values[0]: 0}
    states = States([1 << OVERLAP_BITS], [])
    for origin, u in enumerate(values):
        constant, *others = (c - u[-1] * r for c, r in zip((0, *u), reduction, strict=False))
        for symbol in (-1, 0, 1):
            v = (constant + symbol, *others)
            sign, overlap = measure(v)
            if overlap is None:
                continue
            v = v if sign >= 0 else tuple(map(neg, v))
            if (target := index.setdefault(v, len(values))) == len(values):
                values.append(v)
                states.overlaps.append(overlap)
            states.edges.extend([(target, side * symbol, origin) for side in (1, -1) if side != -sign])
        if len(values) > most:
            return None
    return states
