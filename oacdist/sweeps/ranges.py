"""Lists and ranges of rates and of whole numbers, as flags, sweep files and Python give them."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from oacdist.codes.labels import label_of, read_level
from oacdist.codes.notation import refuse_decimal_comma
from oacdist.codes.numerals import plain, read_number, scalar, whole_number
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_CELLS, MAX_NESTING

# 0,05 may be one number, but 0,1e-3 and 0,1/30 are two.
_DECIMAL_COMMA = re.compile(r"(?<![\w./-])0,(?:0[0-9]++|[0-9]++(?![./e]))")


def read_rates(value: object, most: int = MAX_CELLS) -> tuple[Rate, ...]:
    """The distinct rates, in the order given.

    >>> [rate.label for rate in read_rates(["golden, 0.5", "1/4:3/4:1/4"])]
    ['golden', '1/2', '1/4', '3/4']
    """
    given = list(islice(items(_labels(value)), most + 1))
    refuse_decimal_comma(_joined(given))
    rates = tuple(dict.fromkeys(map(Rate, _expanded(given, most, None, "the rate r"))))
    if not rates:
        raise InputError("no rate is given; try 1/2")
    return rates


def read_numbers(value: object, name: str, example: str) -> list[Fraction]:
    """The distinct numbers, exactly and in ascending order."""
    given = list(islice(items(_labels(value)), MAX_CELLS + 1))
    if match := _DECIMAL_COMMA.search(_joined(given)):
        raise InputError(
            f"{shown(match[0])} is ambiguous: a comma separates values, and is not a decimal point; "
            f"try {match[0].replace(',', '.'):.20}"
        )
    numbers = set()
    for item in list(_expanded(given, MAX_CELLS, None, name)) or [None]:
        if (number := read_level(item)) is None:
            raise InputError(f"{name} must be a number, not {shown(item)}; try {example}")
        numbers.add(number)
    return sorted(numbers)


def with_known_rates(value: object, known: Callable[[], Mapping[float, Rate]]) -> list[object] | None:
    """The rates, with each number that is the float r of a known rate replaced by that rate.

    A float cannot spell an irrational rate, but it is what a cube's `r` hands out.

    >>> with_known_rates([0.25, "0.5514630897455955"], lambda: {0.5514630897455955: Rate("x^3-x^2-1")})
    [0.25, Rate('x^3-x^2-1')]
    """
    given = list(islice(items(_labels(value)), MAX_CELLS + 1))
    if len(given) <= MAX_CELLS and any(map(_as_printed_float, given)):
        rates = known()
        given = [rates.get(_as_printed_float(item) or 0, item) for item in given]
    return None if value is None else given


def _as_printed_float(item: object) -> float | None:
    """A float with all its digits, as a number or as text. One with few digits says what it means."""
    text = repr(float(item)) if isinstance(item, float) else item
    if isinstance(text, str) and re.fullmatch(r"0\.[0-9]{12,20}", text) and repr(float(text)) == text:
        return float(text)
    return None


def _labels(value: object) -> object:
    """A dataset's coordinate of floats may carry the exact values beside it, as `r` does in `rate`."""
    name, beside = getattr(value, "name", None), getattr(value, "coords", {})
    exact = "rate" if name == "r" else f"{name}_label"
    return beside[exact] if exact in beside and np.array_equal(value, beside[name]) else value  # type: ignore[arg-type]


def is_list(value: object) -> bool:
    """Whether a value is written as a list or a range, though that may have one member.

    >>> is_list([16]), is_list("16,64"), is_list("8:24:4"), is_list(16), is_list("16")
    (True, True, True, False, False)
    """
    if isinstance(value := scalar(value), str):
        return bool(re.search("[,;:]", value))
    return isinstance(value, Iterable)


def read_whole_numbers(value: object, name: str, most: int, example: int, least: int = 1) -> tuple[int, ...]:
    """The distinct numbers, each in least..most, in ascending order.

    >>> read_whole_numbers("20, 8:16:4", "the length n", 1024, 20)
    (8, 12, 16, 20)
    """
    given = list(islice(items(value), MAX_CELLS + 1))
    if match := re.search(r"\b[0-9]+(?:,0[0-9][0-9])+\b", _joined(given)):
        raise InputError(
            f"{match[0]!r} is ambiguous: a comma separates values; try {match[0].replace(',', '')}"
        )
    numbers = {read_whole(item, name, least, most, example) for item in _expanded(given, MAX_CELLS, 1, name)}
    if not numbers:
        raise InputError(f"{name} is missing; try {example}")
    return tuple(sorted(numbers))


def read_whole(value: object, name: str, least: int, most: int, example: int) -> int:
    """One number in least..most, which may be written as "20" or 20.0."""
    number = read_number(value)
    whole = number is not None and number.denominator == 1
    return whole_number(int(number or 0) if whole else value, name, least, most, example)


def items(value: object, separators: str = ",;", depth: int = 0) -> Iterator[object]:
    """The single values in a value, in a list or array, or in text with commas or semicolons."""
    if depth > MAX_NESTING:
        raise TooLargeError(f"lists are nested past the limit of {MAX_NESTING}; try one flat list")
    if isinstance(value, str):
        yield from filter(None, map(str.strip, re.split(f"[{separators}]", plain(value))))
    elif hasattr(value, "__array__"):
        array = np.asarray(value)
        for element in array.flat:
            yield from items(element, separators, depth + 1) if array.dtype.kind in "OUT" else [element]
    elif isinstance(value, Iterable) and not isinstance(value, bytes | Mapping):
        for element in value:
            yield from items(element, separators, depth + 1)
    elif value is not None or depth:
        yield value


@dataclass(frozen=True)
class _Range:
    start: Fraction
    step: Fraction
    count: int


def _joined(given: list[object]) -> str:
    """The values as they stood between their commas, in a flag or in a file's list such as [0,5]."""
    return ",".join(v if isinstance(v, str) else shown(v) if isinstance(v, int) else "_" for v in given)


def _expanded(values: list[object], most: int, default_step: int | None, name: str) -> Iterator[Any]:
    """Every single value. They are counted first, so that too many are refused before any is built."""
    given = [
        _read_range(item, default_step) if isinstance(item, str) and ":" in item else item for item in values
    ]
    count = sum(item.count if isinstance(item, _Range) else 1 for item in given)
    if count > MAX_CELLS:
        many = f"{count:,}" if len(given) <= most and count < 10**30 else "too many"  # a list was cut short
        raise TooLargeError(
            f"{name} is given {many} values, and a sweep has a limit of {MAX_CELLS:,} cells, one for each "
            "combination of values; try a larger step, or several sweeps into one store"
        )
    if count > most:  # only the rates are given less room, for they share it with the other keys
        raise TooLargeError(
            f"the sweep passes the limit of {MAX_CELLS:,} cells (rates times lengths); "
            "try a larger step, or several sweeps into one store"
        )
    for item in given:
        if isinstance(item, _Range):
            numbers = (item.start + i * item.step for i in range(item.count))
            yield from (int(number) if number.denominator == 1 else number for number in numbers)
        else:
            yield item


def _read_range(text: str, default_step: int | None) -> _Range:
    def error(cause: str) -> InputError:
        example = "8:24:4" if default_step else _range_like(text)
        return InputError(f"the range {shown(text)} {cause}; write start:stop:step, as in {example}")

    parts: list[object] = [*text.split(":", 3)]
    if len(parts) == 2:
        if default_step is None:
            raise error("has no step")
        parts.append(default_step)
    numbers = [number for part in parts if (number := read_level(part)) is not None]
    if len(parts) != 3 or len(numbers) != 3:
        raise error("is not made of three numbers")
    start, stop, step = numbers
    if not step:
        raise error("has a step of 0")
    if (stop - start) * step < 0:
        raise error("never reaches its stop")
    # MATLAB's start:step:stop would otherwise pass for a range of one value.
    if 0 < start <= stop < step:
        raise error("has a step larger than its stop")
    return _Range(start, step, (stop - start) // step + 1)


def _range_like(text: str) -> str:
    """A range of about five round steps between the ends that were typed, if those are numbers.

    >>> _range_like("0:0.3"), _range_like("0.01:0.001:0.02"), _range_like("a:b")
    ('0:0.3:0.05', '0.001:0.01:0.001', '0.1:0.5:0.1')
    """
    ends = sorted({end for part in text.split(":")[:2] if (end := read_level(part)) is not None})
    if len(ends) < 2:
        return "0.1:0.5:0.1"
    power = Fraction(10) ** math.floor(math.log10((ends[1] - ends[0]) / 5) + 1e-9)
    step = max(power * k for k in (Fraction(1, 2), 1, 2, 5) if 5 * power * k <= ends[1] - ends[0])
    return ":".join(map(label_of, (*ends, step)))
