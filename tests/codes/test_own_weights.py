"""`Code.from_weights`."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

from oacdist import Code, InputError
from oacdist.quantities.job import Job
from tests.weights_oracle import KINDS, cosets_of, random_weights


@pytest.mark.parametrize("kind", KINDS)
def test_cosets_are_those_of_brute_force(kind):
    weights = random_weights(kind, 0, 8)
    code = Code.from_weights(weights)
    assert (code.weights, code.n, code.bits) == (weights, 8, sum(weights).bit_length())
    assert code.rate.fraction == Fraction(code.bits, 8)
    for index, words in cosets_of(weights).items():
        assert code.members(index) == [f"{word:08b}" for word in words]
        assert code.coset(f"{words[0]:08b}") == index


def test_one_list_is_one_code_under_any_name_and_two_never_share_a_label():
    first, renamed = (Code.from_weights([1, 3, 5], name) for name in ("a", "b"))
    assert (first, hash(first), repr(first)) == (renamed, hash(renamed), repr(renamed))
    assert Job.for_method("exact", first).key == Job.for_method("exact", renamed).key
    others = [Code.from_weights(weights, "a") for weights in ([1, 5, 3], [1, 3, 6], [13, 5], [2, 6, 10])]
    assert len({str(code.own_weights) for code in [first, *others]}) == len({first, *others}) == 5


@pytest.mark.parametrize("weights", [[1, 3, 5, 11, 21], Code("1/2", 1000, register=48).weights], ids=len)
def test_it_is_made_again_from_what_names_it(weights):
    code = Code.from_weights(weights)
    copies = Code.from_definition(code.definition), Code(code.rate, code.n, **code.keywords)
    assert [copy.weights for copy in (*copies, pickle.loads(pickle.dumps(code)))] == [weights] * 3


@pytest.mark.parametrize(
    "given", [(1, 2, 3), range(1, 4), np.arange(1, 4), np.arange(1.0, 4), ["1", "2", "3"]]
)
def test_any_sequence_of_whole_numbers_will_do(given):
    weights = Code.from_weights(given).weights
    assert (weights, set(map(type, weights))) == ([1, 2, 3], {int})


def test_the_limit_is_on_sums_in_units():
    assert Code.from_weights([2**47 - 1, 2**47]).bits == 48
    assert Code.from_weights([2**47 - 1, 2**47, 2**300]).bits == 301
    with pytest.raises(InputError, match=r"first 2 weights add up to 49 bits.*try rounding each weight"):
        Code.from_weights([2**47 + 1, 2**47 + 3])


def test_the_advice_on_rounding_works():
    weights, total = [], 0
    for weight in (3**i + 1 for i in range(200)):
        total += weight
        zeros = max(total.bit_length() - 32, 0)
        weights.append(weight >> zeros << zeros)
    assert Code.from_weights(weights).family.state_bits == 32


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "empty"),
        ([1, 0], "weight number 2 must be a whole number above 0, not 0"),
        ([-1], "not -1"),
        ([1.5], "try rounding it"),
        ([True], "not True"),
        ([float("nan")], "not nan"),
        ([1.2e40], "lost its last digits"),
        (np.ones((2, 2), int), "weight number 1"),
        (Code("1/2", 4).weights, "weight number 1"),
        ({1, 2}, "must be a list"),
        (7, "must be a list"),
        ("mine.txt", "try oacdist.read_weights"),
        (Code("1/2", 256, register=32).weights[::-1], "run the wrong way"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        Code.from_weights(given)


@pytest.mark.parametrize("name", ["", "two\nlines", "x" * 61, 7])
def test_a_name_is_one_short_line(name):
    with pytest.raises(InputError, match="try 'mine'"):
        Code.from_weights([1], name)


def test_only_its_own_weights_give_a_code_a_rate_above_one():
    with pytest.raises(InputError, match="above 1"):
        Code(Code.from_weights([1, 3, 5, 11, 21]).rate, 20)
