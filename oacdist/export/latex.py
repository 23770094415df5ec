"""Text, rates and numbers as LaTeX, and the table that has a row for each value and needs no package."""

import re
from fractions import Fraction
from pathlib import Path

from oacdist.codes.labels import label_of, read_level
from oacdist.export.extract import Extract
from oacdist.quantities.catalogue import METHODS
from oacdist.store.cells import caveats

_ESCAPED = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_FLAGS = {mark.variable for method in METHODS.values() for mark in method.marks}


def latex_text(text: str) -> str:
    r"""
    >>> print(latex_text(r"50% of \input{x_1}"))
    50\% of \textbackslash{}input\{x\_1\}
    """
    return "".join(_ESCAPED.get(character, character) for character in text)


def as_polynomial(label: str) -> str | None:
    """A rate's label as mathematics, if it is a polynomial.

    >>> as_polynomial("x^12-x-1"), as_polynomial("1/2")
    ('$x^{12}-x-1$', None)
    """
    is_polynomial = re.fullmatch(r"[-+\d]*x(\^\d+)?([-+]\d*(x(\^\d+)?)?)*", label)
    return "$" + re.sub(r"\^(\d+)", r"^{\1}", label) + "$" if is_polynomial else None


def with_power_of_ten(number: str) -> str:
    r"""
    >>> print(with_power_of_ten("1.5e-07"), with_power_of_ten("0.25"))
    1.5 \times 10^{-7} 0.25
    """
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", number)


def write_latex(extract: Extract, path: Path) -> None:
    """Values have seven digits, and counts and labels have all of theirs."""
    header = [name for name in extract.header if name != "r" and name not in _FLAGS]
    with path.open("w", encoding="utf-8") as file:
        file.write(f"\\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}\n\\hline\n")
        file.write(" & ".join(map(latex_text, header)) + " \\\\\n\\hline\n")
        for row in extract.rows():
            marked = _marked(row)
            texts = (
                _value(row.get(name, ""), name in extract.variables) + "$^*$" * (name in marked)
                for name in header
            )
            file.write(" & ".join(texts) + " \\\\\n")
        file.write("\\hline\n\\end{tabular}\n")
        for line in caveats(extract.cells):
            file.write("\\par $^*$" + latex_text(re.sub(r" \(see \w+\)", "", line)) + "\n")


def _marked(row: dict[str, object]) -> set[str]:
    doubted = (one for one in METHODS.values() if any(row.get(mark.variable) == 0 for mark in one.marks))
    return {name for method in doubted for name in method.variables[: method.values]}


def _value(value: object, may_round: bool) -> str:
    if isinstance(value, float) and not may_round:
        return label_of(read_level(value) or Fraction(0))
    if isinstance(value, float):
        text = f"{value:.7g}"
        return f"${with_power_of_ten(text)}$" if "e" in text else text
    return as_polynomial(str(value)) or latex_text(str(value))
