"""The spectra of weights of one's own, by every algorithm, against brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest

from oacdist import Code
from oacdist.counting.active import plan_active
from oacdist.counting.register.estimate import plan_estimate
from oacdist.counting.register.search import plan_search
from oacdist.counting.register.trellis import FloatTrellis, ModularTrellis
from oacdist.counting.transfer.tallies import levels_of
from oacdist.counting.walk.graph import settled
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from tests.weights_oracle import KINDS, pairs_of, random_weights

LISTS = [
    [1],
    [5, 5],
    [1, 3, 5, 11, 21],
    [2**46, 2**45 + 1, 2**45 - 1, 7],
    [1] * 12,
    *(random_weights(kind, seed) for kind in KINDS for seed in range(5)),
]


def counted(algorithm):
    return sum(map(algorithm.count, range(algorithm.chunks)), Tally())


@pytest.mark.parametrize("weights", LISTS)
def test_every_algorithm_counts_what_brute_force_does(weights):
    code, n, pairs = Code.from_weights(weights), len(weights), pairs_of(weights)
    zeros = [count >> n - d for d, count in enumerate(pairs)]
    algorithms = [plan_search(code, n)]
    if code.family.state_bits < 20:
        algorithms.append(ModularTrellis(code))
        assert levels_of(counted(FloatTrellis(code)))[0] == pytest.approx(np.array(pairs) / 2**n)
    if code.bits <= 50:
        algorithms.append(plan_active(code))
    for algorithm in algorithms:
        assert settled(counted(algorithm))["active"].tolist() == zeros, algorithm.name


@pytest.mark.parametrize("weights", LISTS[::2])
def test_the_methods_give_it(weights):
    code, pairs = Code.from_weights(weights), pairs_of(weights)
    exact, transfer, least = (
        Job.for_method(name, code).compute() for name in ("exact", "transfer", "least_distance")
    )
    assert exact.pairs.values.tolist() == pairs
    assert transfer.psi_transfer.values == pytest.approx(np.array(pairs) / 2**code.n)
    assert least.least_distance == next((d for d, count in enumerate(pairs) if d and count), math.inf)
    assert least.least_distance_exact


def test_a_registers_weights_have_its_spectrum():
    register = Code("1/2", 48, register=12)
    own, expected = (
        Job.for_method("exact", code).compute() for code in (Code.from_weights(register.weights), register)
    )
    assert own.pairs.values.tolist() == expected.pairs.values.tolist()


@pytest.mark.parametrize(
    ("weights", "is_trusted"),
    [
        ([weight + (i % 3 == 0) for i, weight in enumerate(range(9001, 13001, 100))], False),
        ([2**14 + i * i for i in range(40)], False),
        (np.random.default_rng(0).integers(2**12, 2**13, 40), True),
        ([3 * weight for weight in Code("1/2", 52, register=16).weights], True),
    ],
    ids=["a lattice", "squares", "no structure", "a common factor"],
)
def test_an_estimate_holds_the_truth_and_is_marked_if_the_weights_have_structure(weights, is_trusted):
    code = Code.from_weights(weights)
    estimate = replace(plan_estimate(code, 0.05), cells=2**13, most_states=2**15)
    found = Job.for_method("transfer", code).result(counted(estimate))
    exact = levels_of(counted(FloatTrellis(code)))[0]
    assert (abs(found.psi_transfer - exact) <= found.psi_transfer_error + 1e-9 * exact).all()
    assert found.psi_transfer_error[code.n // 2] > 0
    assert found.transfer_converged[code.n // 2] == is_trusted
