"""How wide a table comes out in LaTeX, so that it can be set to fit a two-column article."""

import re
from typing import NamedTuple

COLUMN, PAGE = 229.5, 469.0  # in points, in the class article. Journals' own classes have a little more room.

# Upper limits on the widths of Computer Modern at 8 points. Any other character counts as the widest.
_WIDTHS = {
    **dict.fromkeys("0123456789/*", 4.26),
    **dict.fromkeys("abcdeghknopqsuvxyz", 4.75),
    **dict.fromkeys("fjrt()", 3.4),
    **dict.fromkeys("il.,:;", 2.4),
    **dict.fromkeys(" -", 2.85),
    **dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZ=+@&#", 6.7),
    **dict.fromkeys("mw%", 7.1),
}
_WIDEST = 9.0
_IN_EXPONENT = {"-": 5.8}
_DIGIT_IN_EXPONENT, _AFTER_EXPONENT = 3.7, 0.5
_SIGN, _SPACE_OF_SIGN = 6.62, 0.95  # a sign such as "times", and each mu of the space on its two sides
_SYMBOL = 4  # of a footnote


class Size(NamedTuple):
    """A way to set a table."""

    commands: str
    gap: float  # between two columns, in points
    sign_space: int = 4  # on each side of a sign, in mu
    scale: float = 1.0  # of the letters, against those of 8 points


USUAL = Size(r"\footnotesize", 12)
NARROW = Size(r"\footnotesize\setlength{\tabcolsep}{3pt}\medmuskip=1mu", 6, 1)
SMALL = Size(r"\scriptsize\setlength{\tabcolsep}{2.5pt}\medmuskip=1mu", 5, 1, 0.945)
SMALLEST = Size(r"\scriptsize\setlength{\tabcolsep}{2pt}\medmuskip=0mu", 4, 0, 0.945)


def text_width(latex: str, size: Size = USUAL) -> float:
    r"""Return the width of the text of one cell, in points and on the wide side.

    >>> round(text_width(r"$1.234 \times 10^{-5}$")), round(text_width("crossover"))
    (48, 40)
    """
    width = 0.0
    for index, part in enumerate(re.sub(r"\\rlap.*", "", latex).split("$")):
        if index % 2:  # mathematics
            for exponent in re.findall(r"\^\{(.*?)\}", part):
                width += _AFTER_EXPONENT + sum(_IN_EXPONENT.get(one, _DIGIT_IN_EXPONENT) for one in exponent)
            part, signs = re.subn(r"\\times|[-+]", "", re.sub(r"\^\{.*?\}| ", "", part))
            width += signs * (_SIGN + size.sign_space * _SPACE_OF_SIGN)
        shown = re.sub(r"\\[a-z]+", "W", part.replace(r"\,", ",").replace(r"\_", "x").replace(r"\min", "min"))
        width += sum(_WIDTHS.get(one, _WIDEST) for one in shown if one not in "\\{}_")
    return width * size.scale


def overhang(texts: list[str], size: Size) -> int:
    """Return the room that a column needs on its right for its footnotes' symbols, beside the usual gap."""
    symbols = (len(found.split()) for text in texts for found in re.findall(r"\\rlap\{\$\^\{(.*)\}\$", text))
    return max(0, max(symbols, default=0) - 2 * (size == USUAL)) * _SYMBOL


def table_width(columns: list[list[str]], size: Size) -> float:
    """Return the width of a table, from the texts of each of its columns."""
    widest = (max(text_width(text, size) for text in texts) + overhang(texts, size) for texts in columns)
    return _SYMBOL + sum(widest) + size.gap * len(columns)
