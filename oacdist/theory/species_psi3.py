"""psi(3; n) of the soft approximation, as a sum over the species x^k + s_1 x^i + s_0."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, takewhile

import xarray as xr

from oacdist.codes.code import whole_number
from oacdist.codes.field import Number
from oacdist.codes.notation import write_polynomial
from oacdist.codes.rate import Rate
from oacdist.errors import TooLargeError
from oacdist.theory.species import Habitat, Species, coefficients, total_contribution

LEAST_RATE = 0.01
MOST_ROWS = 50_000

_LONG_NAMES = {
    "s_1": "sign of the middle term",
    "s_0": "sign of the constant term",
    "value": "the species at x",
    "lifespan": "lifespan J",
    "contribution": "contribution to 4 psi(3)",
    "exact_value": "the species, reduced by the minimal polynomial of x",
    "exact_contribution": "contribution to 4 psi(3), reduced by the minimal polynomial of x",
}


@dataclass(frozen=True, repr=False)
class Psi3:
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

    def at(self, n: int) -> float:
        """psi_soft(3; n), before `from_n` too."""
        n = whole_number(n, "the length n", 3, 2**53, 20)
        if n >= self.from_n:
            return float(self._constant + n * len(self.pairs)) / 4
        return float(total_contribution(self.rate, self._alive, n)) / (2 if n == 3 else 4)

    @cached_property
    def species(self) -> xr.Dataset:
        """Every species that is not extinct, by genus. `.to_pandas()` prints them as a table."""
        if len(self._alive) > MOST_ROWS:
            raise TooLargeError(
                f"at r = {self.rate} there are {len(self._alive):,} species, and a table holds at most "
                f"{MOST_ROWS:,}; try a rate of 1/20 or more"
            )
        rows = [self._row(one) for one in self._alive]
        names = [write_polynomial(coefficients(one.terms)) for one in self._alive]
        columns = {
            name: ("species", [row[column] for row in rows], {"long_name": long_name})
            for column, (name, long_name) in enumerate(_LONG_NAMES.items())
        }
        labels = ("species", names, {"long_name": "species x^k + s_1 x^i + s_0"})
        return xr.Dataset(columns, {"species": labels}, {"rate": self.rate.label})

    def _row(self, one: Species) -> tuple[object, ...]:
        _, (_, s_1), (_, s_0) = one.terms
        if one.sign == 0:
            return s_1, s_0, 0.0, math.inf, math.inf, "0", f"n-{one.degree}"
        value, share = Number(self.rate, coefficients(one.terms)), total_contribution(self.rate, [one])
        return s_1, s_0, float(value), float(one.lifespan), float(share), str(value), str(share)

    @property
    def _rise(self) -> str:
        size = len(self.pairs)
        return {0: "", 1: " + n/4", 2: " + n/2"}.get(size, f" + {size}n/4")

    def __repr__(self) -> str:
        verdict = "converges" if self.converges else f"diverges, with P = {{{str(list(self.pairs))[1:-1]}}}"
        line = f"psi(3; n) = {self.c_1:.10g}{self._rise} for n >= {self.from_n}"
        return f"At r = {self.rate}, psi(3) {verdict}: {line}"


def find_psi3(rate: Rate) -> Psi3:
    if rate.r < LEAST_RATE:
        raise TooLargeError(
            f"at r = {rate} there are too many species to list; try a rate of {LEAST_RATE:g} or more, "
            "or hds with max_d=3 for one length"
        )
    habitat = Habitat(rate)
    alive = tuple(one for s_1 in (1, -1) for s_0 in (1, -1) for one in _genus(habitat, s_1, s_0))
    immortal = [one for one in alive if one.sign == 0]
    pairs = sorted((one.terms[1][0], one.degree - one.terms[1][0]) for one in immortal)
    constant = total_contribution(rate, alive) - sum(one.degree for one in immortal)
    # The line needs room for every generation, and n > 3: at d = n the soft formula doubles.
    from_n = max((max(one.degree + one.lifespan, 4) for one in alive), default=3)
    return Psi3(rate, tuple(pairs), from_n, constant, alive)


def _genus(habitat: Habitat, s_1: int, s_0: int) -> Iterator[Species]:
    """The search is complete: a species is over -1, so an extinct one is positive, and so is any larger one.

    The species of degree k are visited in rising order, and the least of them rises with k.
    """
    for k in count(2):
        middles = range(1, k) if s_1 > 0 else range(k - 1, 0, -1)
        rising = (habitat.classify((k, 1), (i, s_1), (0, s_0)) for i in middles)
        alive = list(takewhile(lambda one: one.is_alive, rising))
        if not alive:
            return
        yield from alive
