"""Other people's error rates, from a CSV file."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from oacdist.codes.numerals import plain
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, shown, warn
from oacdist.export.points import LABEL_AXES
from oacdist.plots.spreadsheets import Row, is_missing, number_in, read_rows, whole_number_in
from oacdist.simulation.channels import CHANNELS

# Headings are compared in lower case, with a space for each run of anything but letters and digits.
_OTHER_HEADINGS = {
    "crossover": ("p", "eps", "epsilon", "\u03b5", "cross over", "cross over probability", "crossover prob"),
    "sigma": ("\u03c3",),
    "r": ("rate",),
    "n": ("length", "block length"),
    "paths": ("list", "list size"),
}
_ERROR_RATE = re.compile(
    r"\b(fer|bler|wer|(frame|block|word) error (rate|ratio|probability))\b|^(y|error rate)$"
)
_NO_CURVE = re.compile(
    r"\b(ber|ser|bit error|low|lower|high|upper|min|max|ci|std|stderr|err"
    r"|frames|errors|finished|time|notes?)\b"
)
_NAMES = ("name", "label", "curve", "series", "code", "scheme", "decoder", "source", "author", "reference")
_SIZES = ("k", "bits")


class Published(NamedTuple):
    name: str
    file: str
    against: str  # the key of its x values
    settings: dict[str, str]  # its columns that are keys, such as n
    x: list[Any]
    y: list[float]


class _Columns(NamedTuple):
    headings: list[str]
    against: str
    x: int
    rates: list[int]  # each is a curve, or several
    naming: list[int]  # rows that differ in one of these are on different curves


def read_published(file: str | os.PathLike[str], against: Collection[str]) -> list[Published]:
    """The curves in a file that has a column for one of the keys in `against`."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"a published curve is the path of a CSV file, not {shown(file)}; try theirs.csv")
    path = Path(os.path.expanduser(file))  # noqa: PTH111 (Path.expanduser fails on an unknown ~name)
    try:
        columns, rows = _find_columns(read_rows(path), against)
        curves = list(_curves(columns, rows, path))
        if not curves:
            raise InputError("it has no error rate above 0; try a row such as 0.06,0.0023")
    except InputError as error:
        raise InputError(f"{os.fspath(file)}: {error}") from None
    return curves


def _find_columns(rows: list[Row], against: Collection[str]) -> tuple[_Columns, list[Row]]:
    """The header is the first row of several cells that names the x axis. Titles may stand above it."""
    for index, row in enumerate(rows):
        keys = [_key_of(cell) for cell in row.cells]
        name = next((name for name in against if name in keys), None)
        if name is None and len(against) == 1 and "x" in map(_words, row.cells):
            (name,) = against
            keys[list(map(_words, row.cells)).index("x")] = name
        if name and (columns := _columns(row, rows[index + 1 :], keys, name)):
            return columns, [one for one in rows[index + 1 :] if one.cells != row.cells and not one.is_total]
    table = [row for row in rows if not _is_note(row)]
    if table and len(against) == 1 and all(len(row.cells) == 2 and _are_numbers(row) for row in table):
        return _Columns(["", ""], min(against), 0, [1], []), table
    first = f"line {table[0].line} has {shown(', '.join(table[0].cells))}" if table else "it has no table"
    raise InputError(
        f"there is no column of {' or '.join(against)} with error rates beside it ({first}); "
        f"try the header {min(against)},fer"
    )


def _columns(header: Row, rows: list[Row], keys: list[str | None], against: str) -> _Columns | None:
    """Without a column that is headed as an error rate, each other column is a curve under its own name."""
    words, x = list(map(_words, header.cells)), keys.index(against)
    naming = [i for i, word in enumerate(words) if i != x and (word in (*_NAMES, *_SIZES) or keys[i])]
    if "rate" in words and "r" in words:  # an export has the exact rate, and its float
        naming = [i for i in naming if words[i] != "r"]
    others = [
        i for i, word in enumerate(words) if i not in (x, *naming) and word and not _NO_CURVE.search(word)
    ]
    rates = [i for i in others if _ERROR_RATE.search(words[i])] or [
        i for i in others if _has_numbers(rows, [i])
    ]
    if keys.count(against) > 1 and against != "r":
        raise InputError(
            f"line {header.line} has more than one column of {against}; try a file for each curve"
        )
    if len({words[i] for i in rates}) < len(rates):
        raise InputError(f"line {header.line} has one heading twice; try a name for each curve")
    return _Columns(header.cells, against, x, rates, naming) if _has_numbers(rows, rates) else None


def _has_numbers(rows: list[Row], columns: list[int]) -> bool:
    return any(
        number_in(cell) is not None for row in rows for i, cell in enumerate(row.cells) if i in columns
    )


def _curves(columns: _Columns, rows: list[Row], path: Path) -> Iterator[Published]:
    headings, curves = columns.headings, dict[tuple[Any, ...], dict[Any, Fraction]]()
    names = dict.fromkeys(columns.naming, "")
    for row in rows:
        cells = row.cells + [""] * (len(headings) - len(row.cells))
        if _is_note(row) and number_in(cells[columns.x]) is None and not _has_numbers([row], columns.rates):
            names |= {i: cells[i] for i in names if cells[i] and _words(headings[i]) in _NAMES}
            continue
        if row.is_comment and 0 not in columns.naming:
            continue
        if len(cells) > len(headings):
            raise InputError(
                f"line {row.line} has more cells than the header; try a point for a decimal comma, "
                "and quotes round a name with a comma"
            )
        # A spreadsheet saves a name that spans several rows in the first of them alone.
        names = {
            i: _setting(headings[i], cells[i]) or (names[i] if _words(headings[i]) in _NAMES else "")
            for i in names
        }
        for i in (i for i in columns.rates if not is_missing(cells[i])):
            x, rate = _x(row, cells[columns.x], columns), _rate(row, cells[i], headings[i])
            if curves.setdefault((i, *names.values()), {}).setdefault(x, rate) != rate:
                raise InputError(
                    f"line {row.line} has a second error rate at {columns.against} = {cells[columns.x]}; "
                    "try a column headed name, to tell the curves apart"
                )
    for (i, *texts), points in sorted(curves.items(), key=lambda curve: curve[0][0]):
        if zeros := sum(not rate for rate in points.values()):
            warn(f"{path.name}: {zeros} of its error rates are 0, which a logarithmic scale cannot show")
        named = [(headings[j], text) for j, text in zip(columns.naming, texts, strict=True) if text]
        settings = {key: text for heading, text in named if (key := _key_of(heading))}
        if xs := sorted(x for x, rate in points.items() if rate):
            name = _name(headings[i], named, path)
            yield Published(name, str(path), columns.against, settings, xs, [float(points[x]) for x in xs])


def _setting(heading: str, cell: str) -> str:
    """A whole number in its one spelling, so that 1,024 and 1024 name one curve."""
    is_whole = _words(heading) in _SIZES or (
        (key := _key_of(heading)) and key != "r" and LABEL_AXES[key].dtype is int
    )
    return str(number) if is_whole and (number := whole_number_in(cell)) is not None else cell


def _name(heading: str, named: Sequence[tuple[str, str]], path: Path) -> str:
    own = [text for title, text in named if _words(title) in _NAMES]
    if _ERROR_RATE.sub("", _words(heading)).strip():
        own.append(heading)
    settings = [f"{title.lstrip('# ')} = {text}" for title, text in named if _words(title) not in _NAMES]
    return ", ".join([*(own or [path.stem]), *settings])


def _x(row: Row, cell: str, columns: _Columns) -> Any:
    name, axis = columns.against, LABEL_AXES[columns.against]
    try:
        if name == "r":
            return Rate(number_in(cell) or cell)
        if axis.dtype is object and cell:
            return plain(cell)
        level = _number(cell, columns.headings[columns.x]) if axis.dtype is float else whole_number_in(cell)
        if level is None or level < 0:
            raise InputError(f"try a {'number' if axis.dtype is float else 'whole number'}")
        if name in CHANNELS:
            CHANNELS[name].check(Fraction(level))
    except InputError as error:
        raise InputError(f"line {row.line} has {shown(cell)} for {name}: {error}") from None
    return level


def _rate(row: Row, cell: str, heading: str) -> Fraction:
    if (rate := _number(cell, heading)) is None or not 0 <= rate <= 1:
        raise InputError(
            f"line {row.line} has {shown(cell)} for an error rate, under {shown(heading)}; "
            "try a number from 0 to 1, in a column headed fer"
        )
    return rate


def _number(cell: str, heading: str) -> Fraction | None:
    number = number_in(cell)
    is_percent = re.search("%|percent", heading.lower()) and "%" not in cell
    return number / 100 if number and is_percent else number


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(in )?(%|percent)", "", plain(heading))))


def _key_of(heading: str) -> str | None:
    """The axis or option that a heading names. It may add a symbol, as in "Crossover probability (p)"."""
    for words in (_words(heading), _words(re.sub(r"[(\[].*[)\]]|(?<=\w\w) \w$", "", heading))):
        for name, axis in LABEL_AXES.items():
            if words in (_words(name), _words(axis.long_name), *_OTHER_HEADINGS.get(name, ())):
                return name
    return None


def _is_note(row: Row) -> bool:
    return sum(map(bool, row.cells)) == 1 or row.is_comment


def _are_numbers(row: Row) -> bool:
    return all(number_in(cell) is not None for cell in row.cells)
