"""The search for better weights, against brute force and a count that shares no code with it."""

import time
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import oacdist
from oacdist import Code, InputError, OacdistWarning, improve
from oacdist.counting.register import choosing
from oacdist.counting.register.avoided import Lighter, cancellations
from tests.weights_oracle import KINDS, count_zero_patterns, pairs_of, random_weights

EXAMPLE = Path(__file__).parents[2] / "sweeps" / "improved.txt"
SHORT = Code("1/2", 64, register=20)


def least(weights):
    return next((d for d, count in enumerate(pairs_of(weights)) if d and count), np.inf)


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_values_that_lighter_weights_cancel(seed):
    random, n, h, values = np.random.default_rng(seed), 8, 1 + seed % 3, 70
    units = np.cumsum(random.choice([0, 0, 1, 2], n))[::-1]
    weights = random.integers(1, 300, n) << units
    digits = np.array(list(product((-1, 0, 1), repeat=n - 1)))

    def sums(cut, most):
        chosen = digits[~digits[:, : cut - 1].any(axis=1) & (np.count_nonzero(digits, axis=1) <= most)]
        totals = abs(chosen @ weights[1:])
        return totals[totals % 2 ** units[cut - 1] == 0] >> units[cut - 1]

    drops = -np.diff(units, prepend=units[0])
    symbols = [
        Lighter(int(weights[i] >> u), int(drops[i]), int(weights[i + 1 :].sum() >> u), sums(i + 1, 2))
        for i, u in enumerate(units)
    ]
    is_cancelled = np.isin(symbols[0].weight + 2 * np.arange(values), sums(1, h + 1))
    is_hit = cancellations(symbols, values, h) > 0
    assert is_hit[is_cancelled].all()
    assert is_hit[~is_cancelled].mean() < 0.3
    assert (cancellations(symbols[:3], values, h) > 0)[is_cancelled].all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_any_list_keeps_its_shape_and_has_the_distance_that_is_claimed(kind, seed):
    weights = (
        [weight * 33 for weight in random_weights(kind, seed)]
        if kind != "wide"
        else random_weights(kind, seed)
    )
    code, gains = Code.from_weights(weights), 0
    for aim in range(least(weights) + 1 if least(weights) < 12 else 12, 13):
        if (better := choosing.choose_weights(code.family, aim, seed, lambda _: None)) is None:
            break
        family, gains = Code.from_weights(better).family, gains + 1
        assert least(better) >= aim
        assert (family.bits, family.units) == (code.bits, code.family.units)
        assert family.state_bits <= code.family.state_bits
        assert all(8 * abs(new - old) <= old for new, old in zip(better, weights, strict=True))
    assert gains


def test_the_independent_count_agrees_with_brute_force():
    for weights in (random_weights(kind, 0) for kind in ("small", "even", "repeated", "dropping")):
        zeros = [count >> len(weights) - d + 1 for d, count in enumerate(pairs_of(weights))]
        assert count_zero_patterns(weights, 9) == zeros[1:10]


@pytest.mark.parametrize(
    "code", [Code("1/2", 64, register=20), Code("3/4", 32, register=24), Code("3/4", 100, register=14)]
)
@pytest.mark.slow
def test_with_no_aim_it_gains_what_it_can(code):
    better = improve(code, quiet=True)
    before = 1 + int(np.flatnonzero(count_zero_patterns(code.weights, 8))[0])
    assert count_zero_patterns(better.weights, before) == [0] * before
    assert (better.n, better.bits, better.family.state_bits) == (code.n, code.bits, code.register)


def test_it_follows_from_its_seed():
    first, again, other = (improve(SHORT, 8, seed, name="mine", quiet=True) for seed in (1, 1, 2))
    assert first == again != other
    assert first.label == "r = 1/2, n = 64, weights = mine-cecd8ee3b6f7"
    assert count_zero_patterns(first.weights, 7) == [0] * 7


def test_a_code_that_has_the_distance_comes_back():
    assert improve(SHORT, 5) is SHORT
    assert improve(one_to_one := Code.from_weights([1, 2, 4])) is one_to_one


def test_if_it_falls_short_it_says_so_and_gives_its_best():
    with pytest.warns(OacdistWarning, match=r"at least 8, and not 30: no weights near these reach 9"):
        assert improve(SHORT, 30, quiet=True) == improve(SHORT, 8, quiet=True)
    with pytest.warns(OacdistWarning, match="at least 2: no weights"):
        assert improve(Code.from_weights([1, 1, 2])).weights == [1, 1, 2]


def test_it_obeys_the_budget():
    improve(SHORT, 8, quiet=True)  # compiles
    start = time.thread_time()
    with pytest.warns(OacdistWarning, match=r"and not 16: the budget of 0.0002 core-hours is used up"):
        improve(Code("17/32", 256, register=32), 16, budget=0.0002, quiet=True)
    assert time.thread_time() - start < 3


def test_it_stops_at_the_limit_on_memory(monkeypatch):
    monkeypatch.setattr(choosing, "MOST_STATES", 10)
    with pytest.warns(OacdistWarning, match="would not fit the memory"):
        assert improve(SHORT, 8, quiet=True) is SHORT


def test_it_shows_each_step(capsys):
    improve(SHORT, 8)
    assert "Reached the least distance 8 after" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ((Code("1/2", 64, tail=8),), "try a register"),
        (([1, 2, 3],), "try a register"),
        ((SHORT, 0), "try 14"),
        ((SHORT, 8, -1), "try 0"),
    ],
)
def test_refusals(arguments, advice):
    with pytest.raises(InputError, match=advice):
        improve(*arguments)


@pytest.mark.parametrize("last_d", [11, pytest.param(15, marks=pytest.mark.slow)])
def test_the_example_has_no_pattern_below_sixteen(last_d):
    register, example = Code("17/32", 256, register=32), oacdist.read_weights(EXAMPLE)
    assert (example.bits, example.family.units) == (register.bits, register.family.units)
    assert count_zero_patterns(register.weights, 11)[9:] == [0, 4]
    assert count_zero_patterns(example.weights, last_d) == [0] * last_d
