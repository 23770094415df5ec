"""A long register: every d, to a stated error.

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
from oacdist.counting.register.search import Search, plan_search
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
    search = plan_search(code, 1)
    assert search is not None
    while search.last_d < code.n:
        deeper = plan_search(code, search.last_d + 1)
        if deeper is None or deeper.seconds > search_seconds:
            break
        search = deeper
    cells = min(max(2 * _TERMS // code.n**2, _FEWEST_CELLS), _MOST_CELLS)
    return Estimate(code, cells, min(_STATES // code.n, 2**17), search)


def _level(code: Code, cells: int, most_states: int) -> Floats:
    """psi at every d."""
    cuts, n = cuts_of(code), code.n
    scale = (code.bits - code.register) // 2  # keeps the least weights clear of underflow

    def in_cells(states: Integers, cut: int) -> Floats:
        return atoms.poured((states / cuts.widths[cut])[:, None], cells, 1.0)

    psi, ends = np.zeros(n + 1), defaultdict(list)
    for cut, listed, given_up in _sweep(cuts, most_states, is_forward=False):
        for d, states in (given_up | listed if cut == 0 else given_up).items():
            psi[d] += math.ldexp(np.count_nonzero(states == 0), 1 - d)  # no digit need come before these
            ends[cut].append((d, in_cells(states, cut)))

    old, new = np.zeros((2, cells, n + 1))  # [cell, d], times 2^scale
    for cut, listed, given_up in _sweep(cuts, most_states, is_forward=True):
        width = cuts.widths[cut]
        jump = cuts.weights[cut - 1] / width
        density.advance(old, new, 1 + jump, jump * cells, 1, cut)
        old, new = new, old
        for d, states in given_up.items():
            old[:, d] += math.ldexp(2, scale - d) * in_cells(states, cut)
        starts = {d: math.ldexp(2, scale - d) * in_cells(states, cut) for d, states in listed.items() if d}
        for light_d, shares in ends.pop(cut, ()):
            met = _weighted_sum(shares, old, cut)
            for d, start in starts.items():
                met[d] += (shares * start).sum()
            psi[light_d : light_d + cut + 1] += np.ldexp(met * (cells / width), -scale - light_d)
    psi[0] = 1
    return psi


def _sweep(cuts: Cuts, most_states: int, is_forward: bool) -> Iterator[tuple[int, Rows, Rows]]:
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
