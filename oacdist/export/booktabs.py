"""Setting a table as a journal prints it, with the package booktabs: numbers, footnotes and page breaks."""

import copy
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import ROUND_UP, Context, Decimal
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.export.columns import TableValue
from oacdist.export.latex import as_polynomial, latex_text, with_power_of_ten
from oacdist.export.widths import (
    COLUMN,
    NARROW,
    PAGE,
    SMALL,
    SMALLEST,
    USUAL,
    Size,
    overhang,
    table_width,
    text_width,
)
from oacdist.quantities.methods import Mark
from oacdist.store.parameters import text_of
from oacdist.sweeps.ranges import read_whole

DIGITS = 4
INTERVAL = r"95\% interval"
_ROWS = 48  # of a page
_MOST_TABLES = 12
_SYMBOLS = ("*", r"\dagger", r"\ddagger", r"\S", r"\P", r"\|")
_ROUGH = Mark("", "rough", "Its estimated error is more than ten times as large.")
_TITLES = {"psi(d; n)": r"Hamming distance spectrum $\psi(d;n)$"}


class Printed(NamedTuple):
    """A column, under the lines that tell its code from the others."""

    heading: str
    texts: Mapping[Any, str]  # by row
    notes: Mapping[Any, list[str]] = {}  # the footnotes that each row needs
    code: tuple[str, ...] = ()


class Typesetter:
    """It sets the numbers of one file, in which a mark keeps its symbol."""

    def __init__(self, digits: int | None = None) -> None:
        self.digits = digits or DIGITS
        self._may_round = digits is None
        self._symbols: dict[tuple[str, str], str] = {}

    def with_digits(self, digits: int) -> "Typesetter":
        other = copy.copy(self)
        other.digits = digits
        return other

    def fitted(
        self, sides: Sequence[Printed], columns: "Callable[[Typesetter], list[Printed]]"
    ) -> list[Printed]:
        """Set the columns. Unless the user chose the digits, they get fewer if that keeps the table whole."""
        for digits, size in ((DIGITS, NARROW), (3, SMALL), (2, SMALLEST)) if self._may_round else ():
            if _width([*sides, *(found := columns(self.with_digits(digits)))], size) <= PAGE:
                return found
        return columns(self)

    def values(self, heading: str, entries: Mapping[Any, TableValue], note: str = "") -> Printed:
        texts, notes = {}, {}
        for row, entry in entries.items():
            if 0 < 10 * entry.value < entry.error:  # in parentheses, that error would drown the value
                entry = TableValue(entry.value, (*entry.marks, _ROUGH))
            marks = {self._symbol(mark): mark for mark in entry.marks}
            sign = f"\\rlap{{$^{{{' '.join(marks)}}}$}}" if marks else ""
            texts[row] = f"${number_text(entry, 1 if _ROUGH in entry.marks else self.digits)}${sign}"
            notes[row] = [f"$^{{{symbol}}}${_footnote(mark)}" for symbol, mark in marks.items()]
            if "(" in texts[row]:
                notes[row].append("Parentheses hold the estimated error of the last digits.")
            if entry.is_upper_limit:
                notes[row].append("$<$ gives the upper end of the 95\\% interval where no frame failed.")
            notes[row] += [latex_text(note)] * bool(note)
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
    *others, last = dict.fromkeys(_TITLES.get(title, latex_text(title)) for title in titles)
    text = "".join(f"{title}, " for title in others) + "and " * bool(others) + last
    return text[0].upper() + text[1:] + (" at " + ", ".join(named)) * bool(named)


def label_text(name: str, value: Any) -> str:
    text = value_text(name, value)
    return text if text.startswith("$") else f"{symbol_of(name)} = {text}"


def value_text(name: str, value: Any) -> str:
    text = text_of(name, value)
    return (name == "r" and as_polynomial(text)) or latex_text(text)


def symbol_of(name: str) -> str:
    return f"${name}$" if re.fullmatch("[a-zA-Z]", name) else latex_text(name)


def number_text(entry: TableValue, digits: int) -> str:
    r"""A count in full. A float to `digits`, or as far as its error leaves any.

    >>> values = map(TableValue, (12345678, 0.0, 1.0, 0.0123456, 999.6, 1.5e-7))
    >>> print(*(number_text(value, 3) for value in values), sep=" | ")
    12\,345\,678 | 0 | 1.00 | 0.0123 | 1.00 \times 10^{3} | 1.50 \times 10^{-7}
    >>> values = [TableValue(1234.5, error=error) for error in (0.3, 2.5, 31.0, 4e3)]
    >>> print(*(number_text(value, 4) for value in values), sep=" | ")
    1234 | 1234(3) | 1.23(4) \times 10^{3} | 1(4) \times 10^{3}
    >>> print(number_text(TableValue(3e-6, error=9.25e-5), 4))
    3(93) \times 10^{-6}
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
        # However large its error is, a value keeps its first digit.
        last = min(max(last, doubt.adjusted()), exact.adjusted() if value else doubt.adjusted())
        exponent = min(exponent, exact.adjusted()) if value and doubt > exact else exponent
    power = 0 if exponent >= -3 and last <= 0 else exponent
    unit = Decimal(f"1e{last}")
    text = f"{exact.quantize(unit).scaleb(-power):f}"
    text += f"({doubt.quantize(unit, ROUND_UP) / unit:f})" if is_rough else ""
    return "<" * entry.is_upper_limit + with_power_of_ten(text + f"e{power}" * bool(power))


def _footnote(mark: Mark) -> str:
    return latex_text(f"{mark.doubt.capitalize()}. {mark.reason}".strip()).replace(latex_text("f^2"), "$f^2$")


def _fitting(sides: Sequence[Printed], columns: Sequence[Printed]) -> Iterator[list[Printed]]:
    """Part the columns among as many tables as it takes. An interval stays beside its value."""
    if _width([*sides, *columns], SMALLEST) <= PAGE:
        yield list(columns)
        return
    units: list[list[Printed]] = []
    for column in columns:
        if column.heading != INTERVAL:
            units.append([])
        units[-1].append(column)
    part: list[Printed] = []
    for unit in units:
        if part and _width([*sides, *part, *unit], NARROW) > PAGE:
            yield part
            part = []
        part += unit
    yield part


def _table(sides: Sequence[Printed], columns: Sequence[Printed], rows: Sequence[Any], caption: str) -> str:
    every = [*sides, *columns]
    longest_word = max(map(text_width, caption.split())) * 10 / 8  # a caption has letters of 10 points
    kind = "table" if max(_width(every, USUAL), longest_word) <= COLUMN else "table*"
    size = next((size for size in (USUAL, NARROW, SMALL) if _width(every, size) <= PAGE), SMALLEST)
    notes = dict.fromkeys(note for one in columns for row in rows for note in one.notes.get(row, ()))
    rooms = (overhang(list(one.texts.values()), size) for one in every)
    layout = "".join(f"r@{{\\hspace{{{room + size.gap:g}pt}}}}" if room else "r" for room in rooms)
    lines = [
        f"\\begin{{{kind}}}\n\\centering\n\\caption{{{caption}.}}\n\\smallskip{size.commands}",
        f"\\begin{{tabular}}{{{layout}}}\n\\toprule",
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
    """The end of the line before would take a first * or [ for its own, as in a profile."""
    return "{}" * texts[0].startswith(("*", "[")) + " & ".join(texts) + r" \\"


def _width(columns: Sequence[Printed], size: Size) -> float:
    return table_width([[*one.code, one.heading, *set(one.texts.values())] for one in columns], size)
