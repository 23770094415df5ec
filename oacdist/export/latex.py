"""Text, rates and numbers as LaTeX, and the table that has a row for each value and needs no package."""

import re
import unicodedata
from fractions import Fraction
from pathlib import Path

from oacdist.codes.labels import label_of, read_level
from oacdist.export.notes import caveats, notes
from oacdist.quantities.catalogue import METHODS
from oacdist.store.table import Table

_ESCAPED = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
# pdfLaTeX takes no Greek letter as it stands. Of the capitals, it names those that are unlike Latin ones.
_ESCAPED |= {
    letter: "\\ensuremath{\\" + (name.title() if letter.isupper() else name) + "}"
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
}
_FLAGS = {mark.variable for method in METHODS.values() for mark in method.marks}


def latex_text(text: str) -> str:
    r"""Write any text so that LaTeX prints it letter for letter.

    >>> print(latex_text(r"50% of \input{x_1}"))
    50\% of \textbackslash{}input\{x\_1\}
    """
    text = "".join(_ESCAPED.get(one, one) if one.isprintable() else " " for one in text)
    return re.sub(r"([-`'])(?=\1)|([!?])(?=`)", r"\g<0>{}", text)  # or two signs would merge into one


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


def write_latex(table: Table, path: Path) -> None:
    """Values have seven digits, and counts and labels have all of theirs."""
    table = table.joined()
    header = [name for name in table.header if name != "r" and name not in _FLAGS]
    with path.open("w", encoding="utf-8") as file:
        file.write(f"\\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}\n\\hline\n")
        file.write(" & ".join(map(latex_text, header)) + " \\\\\n\\hline\n")
        for line in (line for row in table for line in table.lines(row)):
            marked = _marked(line)
            texts = (_value(name, line.get(name, ""), table) + "$^*$" * (name in marked) for name in header)
            file.write(" & ".join(texts) + " \\\\\n")
        file.write("\\hline\n\\end{tabular}\n")
        for caveat in caveats(table):
            file.write("\\par $^*$" + latex_text(re.sub(r" \(see \w+\)", "", caveat)) + "\n")
        file.writelines(f"\\par {latex_text(note)}\n" for note in notes(table))


def _marked(row: dict[str, object]) -> set[str]:
    doubted = (one for one in METHODS.values() if any(row.get(mark.variable) == 0 for mark in one.marks))
    return {name for method in doubted for name in method.main}


def _value(name: str, value: object, table: Table) -> str:
    if isinstance(value, float) and name not in table.variables:
        return label_of(read_level(value) or Fraction(0))
    if isinstance(value, float):
        text = f"{value:.7g}"
        return f"${with_power_of_ten(text)}$" if "e" in text else text
    return (name == "rate" and as_polynomial(str(value))) or latex_text(str(value))
