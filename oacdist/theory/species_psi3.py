"""psi(3; n) of the soft approximation, as a sum over the species x^k + s_1 x^i + s_0."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, takewhile

from oacdist.codes.code import WholeLike
from oacdist.codes.display import html_table
from oacdist.codes.field import Number
from oacdist.codes.numerals import whole_number
from oacdist.codes.rate import Rate
from oacdist.errors import TooLargeError
from oacdist.theory.species import Classifier, Species, total_contribution

LEAST_RATE = 0.01  # the species number about (log(1/r) / r)^2, and here take seconds to list


@dataclass(frozen=True, repr=False)
class Psi3Line:
    """psi_soft(3; n) = c_1 + slope n, for every n >= from_n.

    `pairs` is the paper's set P: all (i, j) with x^i (x^j - 1) = 1. The slope is |P| / 4.
    """

    rate: Rate
    pairs: tuple[tuple[int, int], ...]
    from_n: int
    _constant: Number
    _alive: tuple[Species, ...] = field(compare=False)

    @property
    def converges(self) -> bool:
        return not self.pairs

    @property
    def slope(self) -> float:
        return len(self.pairs) / 4

    @property
    def c_1(self) -> float:
        return float(self._constant) / 4

    @property
    def limit(self) -> float:
        """psi(3), which is infinite unless it converges."""
        return self.c_1 if self.converges else math.inf

    @property
    def formula(self) -> str:
        """psi(3; n) from `from_n` on, exactly, in x = 2^r."""
        return f"({self._constant})/4{self._rise}"

    def at(self, n: WholeLike) -> float:
        """psi_soft(3; n), before `from_n` too."""
        n = whole_number(n, "the length n", 3, 2**53, 20)
        if n >= self.from_n:
            return float(self._constant + n * len(self.pairs)) / 4
        return float(total_contribution(self.rate, self._alive, n)) / (2 if n == 3 else 4)

    @property
    def _rise(self) -> str:
        size = len(self.pairs)
        return {0: "", 1: " + n/4", 2: " + n/2"}.get(size, f" + {size}n/4")

    def __repr__(self) -> str:
        verdict = "converges" if self.converges else f"diverges, with P = {{{str(list(self.pairs))[1:-1]}}}"
        line = f"psi(3; n) = {self.c_1:.10g}{self._rise} for n >= {self.from_n}"
        return f"At r = {self.rate}, psi(3) {verdict}: {line}"

    def _repr_html_(self) -> str:
        rows = {
            "limit": f"{self.limit:.10g}" if self.converges else f"none: it grows by {self.slope:g} a symbol",
            f"psi(3; n) for n >= {self.from_n}": f"{self.c_1:.10g}{self._rise}",
            "exactly, in x = 2^r": self.formula,
            "P": str(list(self.pairs))[1:-1] or "empty",
        }
        return html_table(f"psi(3) at r = {self.rate}", rows)


def find_psi3(rate: Rate) -> Psi3Line:
    if rate.r < LEAST_RATE:
        raise TooLargeError(
            f"at r = {rate} there are too many species to list; try a rate of {LEAST_RATE:g} or more, "
            "or hds with max_d=3 for one length"
        )
    classifier = Classifier(rate)
    alive = tuple(one for s_1 in (1, -1) for s_0 in (1, -1) for one in _genus(classifier, s_1, s_0))
    immortal = [one for one in alive if one.sign == 0]
    pairs = sorted((one.terms[1][0], one.degree - one.terms[1][0]) for one in immortal)
    constant = total_contribution(rate, alive) - sum(one.degree for one in immortal)
    # The line needs room for every generation, and n > 3: at d = n the soft formula doubles.
    from_n = max((max(one.degree + one.lifespan, 4) for one in alive), default=3)
    return Psi3Line(rate, tuple(pairs), from_n, constant, alive)


def _genus(classifier: Classifier, s_1: int, s_0: int) -> Iterator[Species]:
    """The search is complete: a species is over -1, so an extinct one is positive, and so is any larger one.

    The species of degree k are visited in rising order, and the least of them rises with k.
    """
    for k in count(2):
        middles = range(1, k) if s_1 > 0 else range(k - 1, 0, -1)
        rising = (classifier.classify((k, 1), (i, s_1), (0, s_0)) for i in middles)
        alive = list(takewhile(lambda one: one.is_alive, rising))
        if not alive:
            return
        yield from alive
