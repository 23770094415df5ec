"""Chunks add up to the count, whatever their number; and a layout tells any two ways of cutting apart."""

from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest

from oacdist import Code
from oacdist.codes.products import bits_of
from oacdist.counting.active import ActiveSplit, _Lists
from oacdist.counting.ceilings import Alphabet, CeilingSplit
from oacdist.counting.classes.split import ClassSplit
from oacdist.counting.pairs import plan
from oacdist.counting.pairs.split import PairSplit
from oacdist.counting.pairs.tail import TailSplit
from oacdist.counting.sizing import chunks_for
from oacdist.counting.sums import TERNARY
from oacdist.counting.transfer.ladder import Ladder
from oacdist.counting.transfer.levels import Level
from oacdist.counting.transfer.states import plan_float_walk
from oacdist.counting.transfer.tallies import levels_of
from oacdist.counting.walk import runs
from oacdist.counting.walk.graph import plan_graph
from oacdist.counting.walk.runs import RunWalk
from oacdist.counting.walk.tree import TreeWalk
from oacdist.fingerprint import FINGERPRINT
from oacdist.kernels.algorithm import LONGEST_CHUNK, OVERLAP_BITS, Tally
from oacdist.quantities.job import Job
from oacdist.simulation import chunks
from oacdist.simulation.chunks import Simulation, in_order
from oacdist.simulation.experiment import StopRule
from oacdist.simulation.failures import failed_frames
from oacdist.store.checkpoints import layout_of
from tests import oracle
from tests.counting.support import code_of, total
from tests.simulation.support import experiment

N = 9
TAILED = ("1", "1", *["1/2"] * (N - 2))
HALF, GOLDEN = Code("1/2", N), Code("golden", N)
PAIRS = [
    PairSplit(HALF, 4, 1, 4, (0, 7, 12, HALF.cosets + 2), (0, 1, 3, 7), 3),
    PairSplit(HALF, 4, 1, 4, (0, HALF.cosets + 2), (0, 7), 2),
    PairSplit(HALF, 4, 2, 2, (0, HALF.cosets + 2), (0, 7)),
    TailSplit(code_of(TAILED, N), 2, 5, (0, 20, 50), (0, 2, 15)),
    ClassSplit(HALF, 5, 2, 3, 2),
]
ACTIVE = [
    ActiveSplit(HALF, 4, 2, 3, 5),
    TreeWalk(GOLDEN, N, 3, (N + 1, 6, 5, 4, 3, 0, 0, 0, 0, 0)),
    TreeWalk(GOLDEN, N, 2, (N + 1, 6, 5, 4, 3, 0, 0, 0, 0, 0)),
    TreeWalk(HALF, N),
    RunWalk(code_of(TAILED, N), N, 3, 2),
    *(replace(plan_graph(GOLDEN, N, 100), chunks=chunks) for chunks in (1, 2, 3)),
]
CEILINGS = CeilingSplit(Alphabet(HALF, tuple(range(N)), TERNARY), 4, 2, 3, 5)
LADDER = Ladder(HALF, (Level(8, 10**6, 0), Level(16, 0, 1)), TreeWalk(HALF, 4, 2, (N + 1, 4, 3, 0, 0)))
SIMULATION = Simulation(experiment(Code("1/2", 64), Fraction(1, 5), 4, seed=3, max_frames=10**7))
ONLY_ESTIMATES = {"measured_seconds", "seconds", "memory", "batch"}


def rate_of(code):
    return code.rate.label if code.is_plain else TAILED


def name(algorithm):
    return type(algorithm).__name__


@pytest.mark.parametrize("split", PAIRS, ids=name)
def test_pairs(split, monkeypatch):
    monkeypatch.setattr("oacdist.counting.pairs.split.WAITING", 3)
    assert total(split)["pairs"].tolist() == oracle.pairs(rate_of(split.code), N)


@pytest.mark.parametrize("algorithm", ACTIVE, ids=name)
def test_active_patterns(algorithm):
    tally, (active, overlap) = total(algorithm), oracle.active_and_overlap(rate_of(algorithm.code), N)
    assert tally["active"].tolist() == active
    assert (tally["overlap"] / 2**OVERLAP_BITS).tolist() == pytest.approx(overlap, rel=1e-12)


def test_the_primes_hold_the_largest_count():
    code = Code("plastic", 400)
    soft = [
        count / 2 ** (OVERLAP_BITS + d)
        for d, count in enumerate(total(plan_graph(code, 400, 100))["overlap"])
    ]
    np.testing.assert_allclose(soft, levels_of(plan_float_walk(code).count(0))[0], rtol=1e-11)


@pytest.mark.parametrize("parts", [2, 7, 40])
def test_ranges_of_a_window_rise_from_end_to_end_and_are_even(parts):
    lists = _Lists(Code("0.45", 18), 8, 4, 5)
    edges = [lists.merge.quantile(part, parts, lists.reach) for part in range(parts + 1)]
    assert (edges[0], edges[-1]) == (0, lists.reach)
    events = np.diff(list(map(lists.merge._rank, edges)))
    assert events.mean() * 0.7 < events.min() and events.max() < events.mean() * 1.3


@pytest.mark.parametrize("code", [Code("1/10", 20), Code("1/5", 22, tail=3)], ids=str)
def test_counts_past_32_bits(code):
    sizes = Job.for_method("cosets", code).compute().coset_sizes.values.tolist()
    split = plan.plan_pairs(code)
    assert isinstance(split, TailSplit) == bool(code.tail)
    assert sum(total(split)["pairs"]) == sum(size**2 for size in sizes) > 2**37


def test_the_shares_of_a_walk_leave_out_no_subtree(monkeypatch):
    """A subtree's number is a hash, so a gap of one would seldom show in a count."""
    walk, seen, real = RunWalk(code_of(TAILED, N), 4, 3, 2), [], runs._walk
    monkeypatch.setattr(runs, "_walk", lambda *arguments: seen.append(arguments[-1]) or real(*arguments))
    total(walk)
    (first, _), (_, last) = seen[0].T, seen[-1].T
    assert not first.any() and (last == 2**runs.SHARE_BITS).all()
    assert [shares[2, 1] for shares in seen[:-1]] == [shares[2, 0] for shares in seen[1:]]


def test_a_light_half_of_16_symbols_has_17_distances():
    plain, tailed = Code("2/3", 17), Code("12/17", 17, tail=4)
    everything = (0, 2**13), (0, 2**12)
    for code, split in (
        (plain, PairSplit(plain, 16, 8, 1, *everything)),
        (tailed, TailSplit(tailed, 4, 16, *everything)),
    ):
        split = replace(split, gaps=(0, int(2 ** bits_of(code, 16)) + 3))
        found = total(split)["pairs"].tolist()
        assert found == Job.for_method("exact", code).compute().pairs.values.tolist() and found[17]


def test_ceilings():
    assert CEILINGS.count(0)["ceilings"].dtype == np.int64
    found = {(d, t + 1): count for (d, t), count in np.ndenumerate(total(CEILINGS)["ceilings"]) if count}
    assert found == {
        place: count for place, count in oracle.histogram("1/2", N, None).items() if place[1] > 0
    }


def test_each_level_of_a_ladder_and_its_walk():
    tally, (active, overlap) = total(LADDER), oracle.active_and_overlap("1/2", N)
    finest, coarser = levels_of(tally) * 2.0 ** np.arange(N + 1)
    assert tally["active"].tolist() == active[:5]
    assert finest.tolist() == pytest.approx(overlap, rel=1e-12) != coarser.tolist()


@pytest.mark.parametrize("code", [Code("3/7", 12), Code("golden", 12), Code("1/2", 12, tail=3)], ids=str)
def test_plans_of_pairs_leave_out_no_word_and_no_gap(code, monkeypatch):
    # So that a short code is cut as a long one is.
    monkeypatch.setattr(plan, "_MAX_WORDS", 16)
    monkeypatch.setattr(plan, "MAX_LIGHT", 5)
    monkeypatch.setattr(plan, "_MAX_ABOVE_TAIL", 2)
    monkeypatch.setattr(plan, "chunks_for", lambda *_: 30)
    split, rates = plan.plan_pairs(code), tuple(map(str, code.symbol_rates))
    assert len(split.wholes) > 2
    assert total(split)["pairs"].tolist() == oracle.pairs(rates if code.tail else rates[0], 12)


@pytest.mark.parametrize("seconds", [0, 0.01, 3, 5000, 1e7])
def test_there_is_a_chunk_and_none_is_too_long(seconds):
    assert seconds / chunks_for(seconds) <= LONGEST_CHUNK


@pytest.mark.parametrize("frames", [1, 5000, 123_456, 10**7, 10**8 + 1])
def test_each_frame_lies_in_one_chunk(frames):
    simulation = Simulation(replace(SIMULATION.experiment, stop=StopRule(max_frames=frames)))
    edges = [simulation.first_frame(chunk) for chunk in range(simulation.chunks + 1)]
    assert (edges[0], edges[-1]) == (0, frames) and min(np.diff(edges)) > 0
    for chunk in {0, simulation.chunks // 2, simulation.chunks - 1}:
        assert simulation.chunk_of(edges[chunk]) == simulation.chunk_of(edges[chunk + 1] - 1) == chunk
    assert simulation.chunk_of(frames) == simulation.chunks


def test_chunks_of_frames_join_in_any_order(monkeypatch):
    monkeypatch.setattr(chunks, "_FIRST_CHUNK", 1e-3)
    simulation = Simulation(experiment(Code("1/2", 64), Fraction(1, 5), 16, seed=3, max_frames=2000))
    tally = sum(map(simulation.count, (2, 0, 1)), Tally())
    expected = failed_frames(
        experiment(Code("1/2", 64), Fraction(1, 5), 16, seed=3), range(simulation.first_frame(3))
    )
    assert in_order(tally).tolist() == expected.tolist() and len(expected) > 20
    assert in_order(Tally()).shape == (0, 3)


def test_tallies_add_by_name():
    a, b = (
        Tally({"both": np.array([i, 2]), own: np.array([7])}, {"rows": np.array([[i]]), own: np.array([[9]])})
        for i, own in ((1, "a"), (3, "b"))
    )
    counts, rows = ({k: v.tolist() for k, v in part.items()} for part in vars(a + b).values())
    assert counts == {"both": [4, 4], "a": [7], "b": [7]}
    assert rows == {"rows": [[1], [3]], "a": [[9]], "b": [[9]]}


@pytest.mark.parametrize(
    "algorithm",
    [*PAIRS, *ACTIVE, CEILINGS, CEILINGS.alphabet, LADDER, LADDER.levels[0], SIMULATION],
    ids=name,
)
def test_the_layout_tells_every_field_and_the_source(algorithm):
    assert FINGERPRINT in layout_of(algorithm)
    for field in {field.name for field in fields(algorithm)} - ONLY_ESTIMATES:
        assert layout_of(replace(algorithm, **{field: "another"})) != layout_of(algorithm), field


def test_the_layout_tells_every_part_of_an_experiment():
    keys = {"code": Code("1/2", 64), "crossover": Fraction(1, 5), "paths": 4, "seed": 3, "max_frames": 10**7}
    others = {
        "code": Code("1/2", 64, tail=1),
        "crossover": Fraction(1, 6),
        "paths": 5,
        "seed": 4,
        "max_frames": 9,
    }
    assert layout_of(Simulation(experiment(**keys))) == layout_of(SIMULATION)
    for name, value in (others | {"scheme": "polar", "max_risk": Fraction(1, 9)}).items():
        assert layout_of(Simulation(experiment(**keys | {name: value}))) != layout_of(SIMULATION), name
