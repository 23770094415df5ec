"""Codes with a register, against their definition in decimal arithmetic."""

from itertools import product

import pytest

from oacdist import Code
from tests.register_oracle import defined_weights


@pytest.mark.parametrize(("rate", "n", "register"), [("3/4", 16, 8), ("0.53", 256, 32), ("golden", 90, 48)])
def test_weights_follow_the_definition(rate, n, register):
    code = Code(rate, n, register=register)
    assert code.weights[::-1] == defined_weights(code.bits, n, register)


def test_cosets_are_the_words_of_one_sum():
    code, weights, cosets = Code("3/4", 12, register=8), defined_weights(9, 12, 8), {}
    for word in product((0, 1), repeat=12):
        cosets.setdefault(sum(a * w for a, w in zip(weights, word, strict=True)), []).append(
            "".join(map(str, word))
        )
    assert [code.members(m) for m in range(code.cosets)] == [
        cosets.get(m, []) for m in range(max(cosets) + 1)
    ]
    assert all(code.coset(words[0]) == m for m, words in cosets.items())
    assert code.projections(cosets[100][0])[::12] == [100 / 2**9, 0]
