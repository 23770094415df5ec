"""Setting a table as a journal prints it, with the package booktabs: numbers, footnotes and page breaks."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_UP, Context, Decimal
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.export.columns import TableValue
from oacdist.export.latex import as_polynomial, latex_text, with_power_of_ten
from oacdist.export.points import text_of
from oacdist.quantities.methods import Mark
from oacdist.sweeps.ranges import read_whole

DIGITS = 4
INTERVAL = r"95\% interval"
# What a two-column article holds in \footnotesize: widths in digits, and the rows of a page.
_COLUMN, _PAGE, _ROWS = 53, 109, 48
_GAP, _NARROW_GAP = 3, 1.5  # between columns: LaTeX's own, and with a \tabcolsep of 3pt
_MOST_TABLES = 12
_SYMBOLS = ("*", r"\dagger", r"\ddagger", r"\S", r"\P", r"\|")
_TITLES = {"psi(d; n)": r"Hamming distance spectrum $\psi(d;n)$"}


class Printed(NamedTuple):
    """A column, under the lines that tell its code from the others."""

    heading: str
    texts: Mapping[Any, str]  # by row
    notes: Mapping[Any, list[str]] = {}  # the footnotes that each row needs
    code: tuple[str, ...] = ()

    @property
    def width(self) -> float:
        return max(map(_width, (*self.code, self.heading, *self.texts.values())))


class Typesetter:
    """It sets the numbers of one file, in which a mark keeps its symbol."""

    def __init__(self, digits: int = DIGITS) -> None:
        self.digits = digits
        self._symbols: dict[tuple[str, str], str] = {}

    def values(self, heading: str, entries: Mapping[Any, TableValue]) -> Printed:
        texts, notes = {}, {}
        for row, entry in entries.items():
            marks = {self._symbol(mark): mark for mark in entry.marks}
            sign = f"\\rlap{{$^{{{' '.join(marks)}}}$}}" if marks else ""
            texts[row] = f"${number_text(entry, self.digits)}${sign}"
            notes[row] = [f"$^{{{symbol}}}${_footnote(mark)}" for symbol, mark in marks.items()]
            if "(" in texts[row]:
                notes[row].append("Parentheses hold the estimated error of the last digits.")
            if entry.is_upper_limit:
                notes[row].append("$<$ gives the upper end of the 95\\% interval where no frame failed.")
        return Printed(heading, texts, notes)

    def intervals(self, ends: Mapping[Any, Sequence[float]]) -> Printed:
        texts = {
            row: [f"${number_text(TableValue(end), self.digits)}$" for end in both]
            for row, both in ends.items()
        }
        return Printed(INTERVAL, {row: " to ".join(both) for row, both in texts.items()})

    def _symbol(self, mark: Mark) -> str:
        return self._symbols.setdefault(
            (mark.doubt, mark.reason), _SYMBOLS[len(self._symbols) % len(_SYMBOLS)]
        )


def read_digits(digits: object) -> int | None:
    return None if digits is None else read_whole(digits, "digits", 1, 12, DIGITS)


def tables(
    sides: Sequence[Printed], columns: Sequence[Printed], rows: Sequence[Any], caption: str
) -> list[str]:
    """One table; or several, each with the `sides`, if it would pass the width or the height of a page."""
    parts = [
        (part, rows[i : i + _ROWS]) for part in _fitting(sides, columns) for i in range(0, len(rows), _ROWS)
    ]
    if len(parts) > _MOST_TABLES:
        raise InputError(
            f"{len(rows):,} rows of {len(columns):,} columns would fill {len(parts):,} tables; "
            "choose fewer codes, methods or distances, as in -d 1:12,512"
        )
    return [_table(sides, *part, caption + " (continued)" * bool(i)) for i, part in enumerate(parts)]


def write_tables(tables: Sequence[str], path: Path) -> None:
    path.write_text("% Needs \\usepackage{booktabs}.\n" + "\n".join(tables), encoding="utf-8")


def caption_of(titles: Sequence[str], shared: Mapping[str, Any]) -> str:
    """What the table holds, and the labels that are true of all of it."""
    named = [
        label_text(name, one) for name, one in shared.items() if name not in AXES or one != AXES[name].plain
    ]
    text = ", and ".join(dict.fromkeys(_TITLES.get(title, latex_text(title)) for title in titles))
    return text[0].upper() + text[1:] + (" at " + ", ".join(named)) * bool(named)


def label_text(name: str, value: Any) -> str:
    return as_polynomial(text := text_of(name, value)) or f"{symbol_of(name)} = {latex_text(text)}"


def symbol_of(name: str) -> str:
    return f"${name}$" if len(name) == 1 else latex_text(name)


def number_text(entry: TableValue, digits: int) -> str:
    r"""A count in full. A float to `digits`, or as far as its error leaves any.

    >>> values = map(TableValue, (12345678, 0.0, 1.0, 0.0123456, 999.6, 1.5e-7))
    >>> print(*(number_text(value, 3) for value in values), sep=" | ")
    12\,345\,678 | 0 | 1.00 | 0.0123 | 1.00 \times 10^{3} | 1.50 \times 10^{-7}
    >>> values = [TableValue(1234.5, error=error) for error in (0.3, 2.5, 31.0, 4e3)]
    >>> print(*(number_text(value, 4) for value in values), sep=" | ")
    1234 | 1234(3) | 1.23(4) \times 10^{3} | 1(4) \times 10^{3}
    """
    value, error = entry.value, entry.error
    if isinstance(value, int):
        return f"{value:,}".replace(",", r"\,") if value > 9999 else str(value)
    if math.isinf(value):
        return r"\infty"
    if not value and not error:
        return "0"
    exact, doubt = Decimal(value), Decimal(error)
    exponent = Context(digits).plus(max(exact, doubt)).adjusted()  # of the first digit, after rounding
    last = exponent - digits + 1
    if is_rough := doubt > Decimal(f"5e{last - 1}"):
        last = max(last, doubt.adjusted())
    power = 0 if exponent >= -3 and last <= 0 else exponent
    unit = Decimal(f"1e{last}")
    text = f"{exact.quantize(unit).scaleb(-power):f}"
    text += f"({doubt.quantize(unit, ROUND_UP) / unit:f})" if is_rough else ""
    return "<" * entry.is_upper_limit + with_power_of_ten(text + f"e{power}" * bool(power))


def _footnote(mark: Mark) -> str:
    return latex_text(f"{mark.doubt.capitalize()}. {mark.reason}").replace(latex_text("f^2"), "$f^2$")


def _fitting(sides: Sequence[Printed], columns: Sequence[Printed]) -> Iterator[list[Printed]]:
    """An interval stays beside its value."""
    units: list[list[Printed]] = []
    for column in columns:
        if column.heading != INTERVAL:
            units.append([])
        units[-1].append(column)
    part: list[Printed] = []
    for unit in units:
        if part and _total_width([*sides, *part, *unit], _NARROW_GAP) > _PAGE:
            yield part
            part = []
        part += unit
    yield part


def _table(sides: Sequence[Printed], columns: Sequence[Printed], rows: Sequence[Any], caption: str) -> str:
    every = [*sides, *columns]
    kind = "table" if _total_width(every, _GAP) <= _COLUMN else "table*"
    narrow = r"\setlength{\tabcolsep}{3pt}" * (_total_width(every, _GAP) > _PAGE)
    notes = dict.fromkeys(note for one in columns for row in rows for note in one.notes.get(row, ()))
    lines = [
        f"\\begin{{{kind}}}\n\\centering\n\\caption{{{caption}.}}\n\\smallskip\\footnotesize{narrow}",
        f"\\begin{{tabular}}{{{'r' * len(every)}}}\n\\toprule",
        *_code_lines(len(sides), columns),
        _line([one.heading for one in every]) + "\n\\midrule",
        *(_line([one.texts.get(row, "") for one in every]) for row in rows),
        "\\bottomrule\n\\end{tabular}",
        *(["\\par\\smallskip\\raggedright", *(f"{note}\\par" for note in notes)] if notes else ()),
        f"\\end{{{kind}}}\n",
    ]
    return "\n".join(lines)


def _code_lines(sides: int, columns: Sequence[Printed]) -> Iterator[str]:
    """Each code's labels, over all its columns."""
    spans = [(code, len(list(group))) for code, group in groupby(column.code for column in columns)]
    for level in range(len(columns[0].code)):
        yield _line(
            [*[""] * sides, *(f"\\multicolumn{{{size}}}{{c}}{{{code[level]}}}" for code, size in spans)]
        )
    first = sides + 1
    for _, size in spans if columns[0].code else ():
        yield f"\\cmidrule(lr){{{first}-{first + size - 1}}}"
        first += size


def _line(texts: list[str]) -> str:
    """The end of the line before would take a first * for its own, as in a profile."""
    return "{}" * texts[0].startswith("*") + " & ".join(texts) + r" \\"


def _total_width(columns: Sequence[Printed], gap: float) -> float:
    return sum(gap + column.width for column in columns)


def _width(latex: str) -> float:
    """In digits, roughly, and on the wide side."""
    shown = re.sub(r"\\rlap.*|\\[a-z]{6,}|[${}^\\]", "", latex.replace(r"\times", "x"))
    return len(shown) + 0.2 * sum(map(str.isalpha, shown)) + 2 * shown.count("<")
