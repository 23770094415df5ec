"""The two lookaheads against sums over all prefixes and all suffixes."""

import numpy as np
import pytest

from oacdist.codes.code import Code
from oacdist.decoding.two_way.lookahead import PENALTY_OF_ONE, fill_backward, fill_forward
from oacdist.decoding.two_way.start import start_frame
from oacdist.decoding.two_way.steps import BACKWARD, FORWARD
from oacdist.decoding.two_way.workspace import CELLS, PER_BIT, workspace_of
from tests.decoding.support import all_words

CODE = Code("0.9", 18, register=10)
INDEX = 54321
LLR = np.random.default_rng(0).normal(size=CODE.n)
WEIGHTS, UNITS = np.array(CODE.family.integer_weights), CODE.family.units


def last_table(direction):
    """The likelihoods for the children by a 0 and by a 1, at the first step: the last that is filled."""
    work = workspace_of(CODE.family, 1, 0.0)
    index = np.array(list(f"{INDEX:0{CODE.bits}b}"), np.uint8)
    start_frame(work, index, LLR, np.empty(CODE.n, np.uint8))
    fill, first = (fill_forward, []) if direction == FORWARD else (fill_backward, [INDEX >> UNITS[0]])
    fill(work.steps[direction], *first, work.masses, work.tables[direction])
    entries = work.tables[direction, :CELLS]
    return 2 ** ((PENALTY_OF_ONE - np.array([entries & 0xFFFF, entries >> 16])) / PER_BIT)


def sums_and_chances(symbols):
    words = all_words(CODE.n - 1)
    chances = np.where(words, 1 / (1 + np.exp(LLR[symbols])), 1 / (1 + np.exp(-LLR[symbols]))).prod(axis=1)
    return words @ WEIGHTS[symbols], chances


def test_backwards_it_is_the_likelihood_of_the_prefixes_that_leave_the_lowest_bits():
    sums, chances = sums_and_chances(slice(0, -1))
    for symbol, table in enumerate(last_table(BACKWARD)):
        exact = CELLS * np.bincount((INDEX - sums - symbol * WEIGHTS[-1]) % CELLS, chances, CELLS)
        assert table == pytest.approx(exact, rel=0.08, abs=1e-20)


def test_forwards_it_is_nearly_the_likelihood_of_the_suffixes_in_a_cell():
    """The grid blurs it over about a cell."""
    sums, chances = sums_and_chances(slice(1, None))
    for symbol, table in enumerate(last_table(FORWARD)):
        exact = np.bincount((sums + symbol * WEIGHTS[0]) * CELLS >> CODE.bits, chances, CELLS)
        assert table.cumsum() / CELLS == pytest.approx(exact.cumsum(), abs=0.04)
