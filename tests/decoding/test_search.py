"""The vector search and its tables against plain models of them."""

import json
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from oacdist.codes.code import Code
from oacdist.decoding import search
from oacdist.decoding.coder import coder_of, encode
from oacdist.decoding.costs import weigh
from oacdist.decoding.lookahead import fill_tables, table_starts
from oacdist.simulation.failures import failed_frames
from tests.decoding.support import all_words, model_widths, numbers
from tests.simulation.support import experiment


def tables_of(coder, evidence, cell_bits):
    starts = table_starts(coder, cell_bits)
    tables = np.empty(starts[-1], dtype=np.int32)
    fill_tables(coder, evidence, cell_bits, starts, tables)
    return np.split(tables, starts[1:-1])


def model_search(code, index, llr, paths, cell_bits):
    """The M-algorithm with a sort, on whole words and unscaled big integers."""
    coder = coder_of(code)
    evidence, costs, fine = weigh(llr, np.empty(code.n, dtype=np.uint8))
    widths = [int(width * 2**60) for width in reversed(model_widths(code))]
    alive = [((index << 60) + coder.slack, 0, 0)]  # offset, cost, word
    for step, table in enumerate(tables_of(coder, evidence, cell_bits)):
        outer, inner = widths[step : step + 2]
        children = []
        for block in range(0, len(alive), 8):
            for symbol in (0, 1):
                for offset, cost, word in alive[block : block + 8]:
                    penalty = int(table[offset >> inner.bit_length() - cell_bits]) >> 16 * symbol & 0xFFFF
                    child = (
                        offset - symbol * (outer - inner),
                        cost + int(costs[step, symbol]),
                        2 * word + symbol,
                    )
                    if 0 <= child[0] < inner:
                        children.append(((child[1] >> fine) + penalty, len(children), child))
        alive = [child for _, _, child in sorted(sorted(children)[:paths], key=lambda kept: kept[1])]
    return min(alive, key=lambda path: path[1])[2]


@pytest.mark.parametrize("paths", [1, 2, 7, 8, 9, 16, 45])
@pytest.mark.parametrize(
    "code",
    [
        Code("1/2", 150, tail=10),
        Code("golden", 30),
        Code("1/50", 60),
        Code("1/2", 140, profile="20@1/10, 9@1, *"),
    ],
    ids=repr,
)
def test_the_search_keeps_exactly_the_best_paths(code, paths):
    random = np.random.default_rng(paths)
    bits = encode(coder_of(code), random.integers(0, 2, (4, code.n), dtype=np.uint8))
    llr = random.normal(size=(4, code.n)) * [[1], [30], [1], [0]]
    llr[2] = 2 * np.sign(llr[2])  # many ties
    found = search.decode(coder_of(code), bits, llr, paths, 8, np.empty((0, 2)))
    for index, ratios, word, bit_row in zip(numbers(bits), llr, numbers(found), bits, strict=True):
        likeliest = np.signbit(ratios)[None].astype(np.uint8)
        if (encode(coder_of(code), likeliest) == bit_row).all():
            assert word == numbers(likeliest)[0]
        else:
            assert word == model_search(code, index, ratios, paths, 8)


@pytest.mark.parametrize("code", [Code("1/2", 10), Code("0.6", 10, tail=3), Code("1/5", 8)], ids=repr)
def test_the_lookahead_is_the_likelihood_of_the_symbols_to_come(code):
    evidence = np.random.default_rng(0).normal(size=code.n) * 2
    table = tables_of(coder_of(code), evidence, 14)[0]
    widths = np.array(model_widths(code), dtype=float)[::-1]
    weights, rest = -np.diff(widths), all_words(code.n - 1)
    chances = np.where(rest, 1 / (1 + 2 ** evidence[1:]), 1 / (1 + 2 ** -evidence[1:])).prod(axis=1)
    cell = 2 ** (np.floor(np.log2(widths[1])) + 1 - 14)
    cells = np.arange(0, int(widths[0] / cell), 11)
    differences = []
    for symbol in (0, 1):
        inside = (cells[:, None] + 0.5) * cell - symbol * weights[0] - rest @ weights[1:]
        likelihood = ((inside >= 0) & (inside < 1)) @ chances
        clear = (likelihood > 0) & (np.minimum(abs(inside), abs(inside - 1)).min(axis=1) > 4 * cell)
        assert clear.sum() > 100
        differences += [(table[cells[clear]] >> 16 * symbol & 0xFFFF) / 8 + np.log2(likelihood[clear])]
    assert np.ptp(np.concatenate(differences)) < 0.25  # an eighth of a bit, and the logarithm's error


@pytest.mark.slow
def test_a_processor_without_vector_extensions_counts_the_same_failures():
    program = (
        "from fractions import Fraction; from oacdist.codes.code import Code;"
        "from oacdist.simulation.failures import failed_frames;"
        "from tests.simulation.support import experiment;"
        "point = experiment(Code('0.55', 200, tail=9), Fraction(1, 10), 21);"
        "print(failed_frames(point, range(300)).tolist())"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    theirs = subprocess.check_output([sys.executable, "-c", program], env=os.environ | generic, text=True)
    ours = failed_frames(experiment(Code("0.55", 200, tail=9), Fraction(1, 10), 21), range(300)).tolist()
    assert json.loads(theirs) == ours
    assert len(ours) > 50
