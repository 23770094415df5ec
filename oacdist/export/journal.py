"""Tables as a journal prints them, for the package booktabs: a column for each method and code."""

import re
from collections.abc import Iterator, Sequence
from decimal import ROUND_UP, Context, Decimal
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from oacdist.codes.axes import AXES
from oacdist.errors import InputError
from oacdist.export.columns import Column, Entry, columns_of, side_of
from oacdist.export.extract import Extract
from oacdist.export.latex import as_polynomial, latex_text, with_power_of_ten
from oacdist.quantities.methods import Mark
from oacdist.store.cells import Cell

DIGITS = 4
# What a two-column article holds in \footnotesize: widths in digits, and the rows of a page.
_COLUMN, _PAGE, _GAP, _ROWS = 53, 109, 3, 48
_MOST_TABLES = 12
_SYMBOLS = ("*", r"\dagger", r"\ddagger", r"\S", r"\P", r"\|")
_TITLES = {"psi(d; n)": r"Hamming distance spectrum $\psi(d;n)$"}
_NOT_SHOWN = {"r"}  # the exact rate stands for it

Doubt = tuple[str, str]  # a mark's few words, and its reason


class _Printed(NamedTuple):
    """A column, under the lines that tell its code from the others."""

    code: tuple[str, ...]
    heading: str
    texts: dict[Any, str]  # by the value down the side
    notes: dict[Any, list[str]]  # the footnotes that each needs

    @property
    def width(self) -> float:
        return _GAP + max(map(_width, (*self.code, self.heading, *self.texts.values())))


def write_journal(extract: Extract, path: Path, digits: int = DIGITS) -> None:
    """One table; or several, if it would pass the width or the height of a page."""
    cells = extract.cells
    if len({side_of(cell)[0] for cell in cells}) > 1:
        raise InputError("spectra, error rates and histograms each need a table of their own; try --methods")
    names = dict.fromkeys(name for cell in cells for name in cell.labels if name not in _NOT_SHOWN)
    varying = [name for name in names if len({c.labels[name] for c in cells if name in c.labels}) > 1]
    symbols: dict[Doubt, str] = {}
    columns = [column for cell in _by_code(cells) for column in _printed(cell, varying, digits, symbols)]
    rows = sorted({place for column in columns for place in column.texts})
    side = _Printed((), _side_heading(cells[0]), {place: f"{place:g}" for place in rows}, {})

    parts = [
        (part, rows[i : i + _ROWS]) for part in _fitting(side, columns) for i in range(0, len(rows), _ROWS)
    ]
    if len(parts) > _MOST_TABLES:
        raise InputError(
            f"{len(rows):,} rows of {len(columns):,} columns would fill {len(parts):,} tables; "
            "choose fewer codes, methods or distances, as in -d 1:12,512"
        )
    caption = _caption(cells, [name for name in names if name not in varying])
    tables = (_table(side, *part, caption + " (continued)" * bool(i)) for i, part in enumerate(parts))
    path.write_text("% Needs \\usepackage{booktabs}.\n" + "\n".join(tables), encoding="utf-8")


def _by_code(cells: list[Cell]) -> list[Cell]:
    """So that a code's bounds stand beside its error rates."""
    order = {code: index for index, code in enumerate(dict.fromkeys(cell.code for cell in cells))}
    return sorted(cells, key=lambda cell: order[cell.code])


def _printed(cell: Cell, varying: list[str], digits: int, symbols: dict[Doubt, str]) -> Iterator[_Printed]:
    code, (_, places) = tuple(_label(name, cell.labels.get(name)) for name in varying), side_of(cell)
    for method in cell.methods:
        named = {column.variable: column for column in columns_of(cell, method)}
        for column in (column for column in columns_of(cell, method) if column.is_value):
            texts, notes = {}, {}
            for row, (place, entry) in enumerate(zip(places, column.entries, strict=False)):
                error = named[method.error].entries[row].value if method.error else 0.0
                marks = {_symbol(mark, symbols): mark for mark in entry.marks}
                sign = f"\\rlap{{$^{{{' '.join(marks)}}}$}}" if marks else ""
                texts[place] = f"${_number(entry, digits, error)}${sign}"
                notes[place] = [
                    *(f"$^{{{symbol}}}${_footnote(mark)}" for symbol, mark in marks.items()),
                    *["Parentheses hold the estimated error of the last digits."] * ("(" in texts[place]),
                    *["$<$ gives the upper end of the 95\\% interval where no frame failed."]
                    * entry.is_upper_limit,
                ]
            yield _Printed(code, _heading(column), texts, notes)
        if method.interval:
            ends = zip(places, *(named[name].entries for name in method.interval), strict=True)
            texts = {at: f"${_number(low, digits)}$ to ${_number(high, digits)}$" for at, low, high in ends}
            yield _Printed(code, r"95\% interval", texts, {})


def _number(entry: Entry, digits: int, error: float = 0.0) -> str:
    r"""A count in full. A float to `digits`, or as far as its error leaves any.

    >>> print(*(_number(Entry(v), 3) for v in (12345678, 0.0, 1.0, 0.0123456, 999.6, 1.5e-7)), sep=" | ")
    12\,345\,678 | 0 | 1.00 | 0.0123 | 1.00 \times 10^{3} | 1.50 \times 10^{-7}
    >>> print(*(_number(Entry(1234.5), 4, error) for error in (0.3, 2.5, 31.0, 4e3)), sep=" | ")
    1234 | 1234(3) | 1.23(4) \times 10^{3} | 1(4) \times 10^{3}
    """
    value = entry.value
    if isinstance(value, int):
        return f"{value:,}".replace(",", r"\,") if value > 9999 else str(value)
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


def _symbol(mark: Mark, symbols: dict[Doubt, str]) -> str:
    return symbols.setdefault((mark.doubt, mark.reason), _SYMBOLS[len(symbols) % len(_SYMBOLS)])


def _footnote(mark: Mark) -> str:
    return latex_text(f"{mark.doubt.capitalize()}. {mark.reason}").replace(latex_text("f^2"), "$f^2$")


def _heading(column: Column) -> str:
    if column.method.style:
        return column.method.style.label
    return f"${column.heading}$" if "=" in column.heading else latex_text(column.heading)


def _side_heading(cell: Cell) -> str:
    name, _ = side_of(cell)
    return f"${name}$" if len(name) == 1 else name


def _label(name: str, value: Any) -> str:
    if value is None:
        return ""
    text = " ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    symbol = {"rate": "$r$", "n": "$n$"}.get(name, latex_text(name))
    return as_polynomial(text) or f"{symbol} = {latex_text(text)}"


def _caption(cells: list[Cell], shared: list[str]) -> str:
    titles = dict.fromkeys(_TITLES.get(cell.kind.title, latex_text(cell.kind.title)) for cell in cells)
    labels = {name: value for cell in cells for name, value in cell.labels.items() if name in shared}
    named = [_label(k, value) for k, value in labels.items() if k not in AXES or value != AXES[k].plain]
    text = ", and ".join(titles) + (" at " + ", ".join(named)) * bool(named)
    return text[0].upper() + text[1:]


def _fitting(side: _Printed, columns: list[_Printed]) -> Iterator[list[_Printed]]:
    part: list[_Printed] = []
    for column in columns:
        if part and sum(one.width for one in (side, *part, column)) > _PAGE:
            yield part
            part = []
        part.append(column)
    yield part


def _table(side: _Printed, columns: list[_Printed], rows: Sequence[Any], caption: str) -> str:
    kind = "table" if sum(column.width for column in (side, *columns)) <= _COLUMN else "table*"
    notes = dict.fromkeys(note for one in columns for place in rows for note in one.notes.get(place, ()))
    body = ([one.texts.get(place, "") for one in (side, *columns)] for place in rows)
    lines = [
        f"\\begin{{{kind}}}\n\\centering\n\\caption{{{caption}.}}\n\\smallskip\\footnotesize",
        f"\\begin{{tabular}}{{{'r' * (1 + len(columns))}}}\n\\toprule",
        *_code_lines(columns),
        _line([one.heading for one in (side, *columns)]) + "\n\\midrule",
        *map(_line, body),
        "\\bottomrule\n\\end{tabular}",
        *(["\\par\\smallskip\\raggedright", *(f"{note}\\par" for note in notes)] if notes else ()),
        f"\\end{{{kind}}}\n",
    ]
    return "\n".join(lines)


def _code_lines(columns: list[_Printed]) -> Iterator[str]:
    """Each code's labels, over all its columns."""
    spans = [(code, len(list(group))) for code, group in groupby(column.code for column in columns)]
    for level in range(len(columns[0].code)):
        yield _line(["", *(f"\\multicolumn{{{size}}}{{c}}{{{code[level]}}}" for code, size in spans)])
    first = 2
    for _, size in spans if columns[0].code else ():
        yield f"\\cmidrule(lr){{{first}-{first + size - 1}}}"
        first += size


def _line(texts: list[str]) -> str:
    return " & ".join(texts) + r" \\"


def _width(latex: str) -> float:
    """In digits, roughly, and on the wide side."""
    shown = re.sub(r"\\rlap.*|\\[a-z]{6,}|[${}^\\]", "", latex.replace(r"\times", "x"))
    return len(shown) + 0.2 * sum(map(str.isalpha, shown)) + 2 * shown.count("<")
