"""The overlapping intervals of a short code, for teaching and for talks."""

from itertools import accumulate, product

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.codes.code import Code
from oacdist.errors import InputError, shown
from oacdist.plots.style import COLOURS, PALETTE, SMALL, panels, whole_ticks

_LONGEST = 6  # symbols: the figure has a row for each of the 64 words
_UNUSED = "0.85"


def overlap(code: Code, word: str | None = None, *, ax: Axes | None = None) -> Figure:
    """Draw the interval of every word of a short code, coloured by its coset, or the encoding of one word.

    Each word ends with an interval of width 1. The whole number in that interval is the word's coset.

    Args:
        code: A binary code with no bias, of up to 6 symbols.
        word: A word such as "1011". Each row then shows the two parts that one of its symbols chooses from.
        ax: As for `spectra`.

    >>> overlap(Code("1/2", 4), "1011").axes[0].get_title()
    '1011 lies in coset 3'
    """
    if not isinstance(code, Code) or code.n > _LONGEST or {"bias", "alphabet"} & set(code.definition):
        raise InputError(
            f"intervals are drawn for a binary Code with no bias and up to {_LONGEST} symbols; "
            'try Code("1/2", 4)'
        )
    if word is not None and not (isinstance(word, str) and len(word) == code.n and set(word) <= set("01")):
        raise InputError(
            f"the word is text of {code.n} digits 0 or 1, not {shown(word)}; try {'1' * code.n!r}"
        )
    rows = 2**code.n if word is None else 3 * code.n
    figure, (axes,) = panels(1, height=0.8 + 0.15 * rows, ax=ax)
    weights = [float(weight) for weight in reversed(code.weights)]  # heaviest first, as words are written
    if word is None:
        _draw_every_word(axes, code, weights)
    else:
        _draw_encoding(axes, code, weights, word)
    axes.set_xlim(-0.03 * (1 + sum(weights)), 1.03 * (1 + sum(weights)))
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0)
    whole_ticks(axes)
    return figure


def _lower_ends(weights: list[float], word: str) -> list[float]:
    """Return the lower end of the word's interval at the start, and after each symbol."""
    steps = (weight * int(symbol) for weight, symbol in zip(weights, word, strict=True))
    return list(accumulate(steps, initial=0.0))


def _draw_every_word(axes: Axes, code: Code, weights: list[float]) -> None:
    words = ["".join(symbols) for symbols in product("01", repeat=code.n)]
    lower_end = {word: _lower_ends(weights, word)[-1] for word in words}
    words.sort(key=lambda word: (code.coset(word), lower_end[word]))
    cosets, rows = [code.coset(word) for word in words], range(len(words))
    colours = [COLOURS[coset % len(COLOURS)] for coset in cosets]
    axes.barh(rows, 1, left=[lower_end[word] for word in words], height=0.7, color=colours)
    axes.plot(cosets, rows, "o", color="black", markerfacecolor="white", markersize=4)
    axes.set_yticks(rows, words, family="monospace", fontsize=SMALL)
    axes.set(xlabel="coset", title=code.label)


def _draw_encoding(axes: Axes, code: Code, weights: list[float], word: str) -> None:
    lower_ends, coset = _lower_ends(weights, word), code.coset(word)
    for row, weight in enumerate(weights):
        width = 1 + sum(weights[row + 1 :])
        for symbol in (0, 1):
            left, y = lower_ends[row] + symbol * weight, row - 0.17 + 0.34 * symbol
            colour = PALETTE["sky"] if symbol == int(word[row]) else _UNUSED
            axes.barh(y, width, left=left, height=0.3, color=colour)
            axes.annotate(
                str(symbol), (left, y), (3, -0.5), textcoords="offset points", va="center", size=SMALL
            )
    axes.axvline(coset, color="black", linestyle="--", linewidth=1)
    axes.set_yticks(range(code.n), [f"step {row + 1}" for row in range(code.n)])
    axes.set_title(f"{word} lies in coset {coset}")
