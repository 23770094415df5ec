"""The picture of a short code's intervals shows the code."""

from math import sqrt

import numpy as np
import pytest

from oacdist import Code, InputError, plots


def bars(figure):
    return [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in figure.axes[0].patches]


def test_each_symbol_keeps_the_lower_or_the_upper_part_of_the_last_interval():
    low, high, expected = 0, 4, []
    for symbol in "1011":
        width = (high - low) / sqrt(2)
        expected += [(low, low + width), (high - width, high)]
        low, high = expected[-2 + int(symbol)]
    assert np.allclose(bars(plots.overlap(Code("1/2", 4), "1011")), expected)


@pytest.mark.parametrize(
    "code",
    [Code("1/2", 4), Code("golden", 5), Code("2/3", 6, tail=2), Code.from_weights([1, 3, 4])],
    ids=lambda code: code.label,
)
def test_the_interval_of_each_word_holds_its_coset(code):
    figure = plots.overlap(code)
    words = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert len(set(words)) == 2**code.n
    for word, (low, high) in zip(words, bars(figure), strict=True):
        assert low - 1e-9 <= code.coset(word) < high - 1e-9


@pytest.mark.parametrize(
    "arguments",
    [
        ["1/2"],
        [Code("1/2", 7)],
        [Code("1/2", 4, bias=0.3)],
        [Code("1/2", 4, alphabet=4)],
        [Code("1/2", 4), "101"],
        [Code("1/2", 4), 1011],
    ],
)
def test_what_cannot_be_drawn_is_refused(arguments):
    with pytest.raises(InputError, match="try"):
        plots.overlap(*arguments)
