"""States of many bits: every d, to a stated error.

Few patterns begin, and few end, in any one way, so both ends are listed. In between, the states are as good
as evenly spread within a cell of u = state / W, and are followed as the density of `transfer`. A pattern from
the light end meets as many from the heavy end as that density has at its own state.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.counting.register.cuts import Cuts, cuts_of
from oacdist.counting.register.lists import Rows, U, first_rows, next_row
from oacdist.counting.register.search import Search, ever_deeper, plan_search
from oacdist.counting.transfer import atoms, density
from oacdist.counting.transfer.atoms import Floats
from oacdist.counting.transfer.tallies import tally_of
from oacdist.kernels.algorithm import Tally
from oacdist.kernels.compiling import kernel

LEVELS = 4
SEARCH_SECONDS = 6.0
_TERMS, _FEWEST_CELLS, _MOST_CELLS = 2**29, 2**12, 2**14  # of the finest density: cells times n^2 / 2
_STATES = 2**24  # of the finest lists: the most in a row, times n
_TERM_SECONDS, _STATE_SECONDS = 1.5e-9, 6e-8


@dataclass(frozen=True)
class Estimate:
    """A chunk is one level of detail, or one of the search's. Each level is coarser than the one before."""

    code: Code
    cells: int
    most_states: int
    search: Search

    name = "transfer: both ends and a density"

    @property
    def chunks(self) -> int:
        return LEVELS + self.search.chunks

    @property
    def seconds(self) -> float:
        n = self.code.n
        return self.search.seconds + n * (self.cells * n * _TERM_SECONDS + self.most_states * _STATE_SECONDS)

    @property
    def memory(self) -> int:
        return max(self.search.memory, 500 * 2**20)

    def count(self, chunk: int) -> Tally:
        if chunk >= LEVELS:
            return self.search.count(chunk - LEVELS)
        return tally_of(chunk, _level(self.code, self.cells >> chunk, self.most_states >> 2 * chunk))


def plan_estimate(code: Code, search_seconds: float = SEARCH_SECONDS) -> Estimate:
    *_, search = plan_search(code, 1), *ever_deeper(code, search_seconds)
    assert search is not None
    cells = min(max(2 * _TERMS // code.n**2, _FEWEST_CELLS), _MOST_CELLS)
    return Estimate(code, cells, min(_STATES // code.n, 2**17), search)


def _level(code: Code, cells: int, most_states: int) -> Floats:
    """psi at every d."""
    cuts, psi = cuts_of(code), np.zeros(code.n + 1)
    whole = _Density(code, cells)
    # In the last unit, a state's parity is that of its digits at odd weights there. A second density, of the
    # even states less the odd ones, keeps track of it.
    last_unit = max((symbol for symbol, halving in enumerate(cuts.halvings) if halving), default=0)
    densities = [whole]

    ends = defaultdict(list)
    for cut, listed, given_up in _scan(cuts, most_states, is_forward=False):
        for d, states in (given_up | listed if cut == 0 else given_up).items():
            psi[d] += math.ldexp(np.count_nonzero(states == 0), 1 - d)  # no digit need come before these
            ends[cut].append(
                (d, [whole.shares(states, cut, odd) for odd in (1, -1)[: 1 + (cut > last_unit)]])
            )

    for cut, listed, given_up in _scan(cuts, most_states, is_forward=True):
        if cut == last_unit + 1:
            densities.append(whole.by_parity())
        met = ends.pop(cut, [])
        for k, one in enumerate(densities):
            one.advance(cut, given_up)
            for d, values in one.meetings(cut, listed, [(d, shares[k]) for d, shares in met]):
                psi[d : d + cut + 1] += values
    psi[0] = 1
    return psi.clip(0)


class _Density:
    """The patterns from the heavy end that are no longer listed. An odd state counts `odd` times: 1 or -1."""

    def __init__(self, code: Code, cells: int, odd: int = 1) -> None:
        self._code, self._cuts, self._cells, self._odd = code, cuts_of(code), cells, odd
        self._scale = self._cuts.scale
        # Column d is held times odd^d, since a digit at an odd weight changes the parity.
        self._signs = float(odd) ** np.arange(code.n + 1)
        self._table, self._next = np.zeros((2, cells, code.n + 1))  # [cell, d]

    def by_parity(self) -> "_Density":
        """The even states less the odd ones, from a cut where all are even."""
        other = _Density(self._code, self._cells, -1)
        other._table[:] = self._table * other._signs
        return other

    def shares(self, states: Integers, cut: int, odd: int) -> Floats:
        """How many of some states lie in each cell."""
        if odd < 0:
            return self.shares(states, cut, 1) - 2 * self.shares(states[states % 2 == 1], cut, 1)
        return atoms.poured((states / self._cuts.widths[cut])[:, None], self._cells, 1.0)

    def advance(self, cut: int, given_up: Rows) -> None:
        jump = self._cuts.weights[cut - 1] / self._cuts.widths[cut]
        keeps_parity = self._odd < 0 and self._cuts.weights[cut - 1] % 2 == 0
        if keeps_parity:
            self._table *= self._signs
        density.advance(self._table, self._next, 1 + jump, jump * self._cells, 1, cut)
        if keeps_parity:
            self._next *= self._signs
        self._table, self._next = self._next, self._table
        for d, states in given_up.items():
            self._table[:, d] += self._column(states, cut, d)

    def meetings(
        self, cut: int, listed: Rows, ends: list[tuple[int, Floats]]
    ) -> Iterator[tuple[int, Floats]]:
        """For each row from the light end, given by its d and shares: what it adds to psi from that d on."""
        columns = {d: self._column(states, cut, d) for d, states in listed.items() if d and ends}
        for light_d, shares in ends:
            met = _weighted_sum(shares, self._table, cut)
            for d, column in columns.items():
                met[d] += (shares * column).sum()
            per_state = self._signs[: cut + 1] * (self._cells / self._cuts.widths[cut])
            yield light_d, np.ldexp(met * per_state, -self._scale - light_d)

    def _column(self, states: Integers, cut: int, d: int) -> Floats:
        return math.ldexp(2 * self._odd**d, self._scale - d) * self.shares(states, cut, self._odd)


def _scan(cuts: Cuts, most_states: int, is_forward: bool) -> Iterator[tuple[int, Rows, Rows]]:
    """After each symbol: the cut, the rows that stay listed, and those that are given up there.

    A row that has once grown too long is given up at every cut from then on.
    """
    rows, too_long, symbols = first_rows(), set[int](), range(len(cuts.weights))
    for symbol in symbols if is_forward else reversed(symbols):
        made = {
            d: next_row(cuts, rows, d, symbol, is_forward) for d in sorted({*rows, *(d + 1 for d in rows)})
        }
        too_long |= {d for d, row in made.items() if len(row) > most_states}
        rows = {d: row for d, row in made.items() if len(row) and d not in too_long}
        yield symbol + is_forward, rows, {d: row for d, row in made.items() if len(row) and d in too_long}


@kernel
def _weighted_sum(shares: Floats, table: Floats, last: int) -> Floats:
    """Over the cells of table[cell, d], for d = 0..last, in one order on every machine."""
    totals = np.zeros(last + 1)
    for cell in range(len(shares)):
        share = shares[cell]
        if share != 0:
            for d in range(last + 1):
                totals[U(d)] += share * table[U(cell), U(d)]
    return totals
