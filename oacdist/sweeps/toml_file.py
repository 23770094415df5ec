"""Reading a TOML file as editors save it."""

import os
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from oacdist.errors import InputError, TooLargeError, shown, unknown_name
from oacdist.limits import MAX_NESTING
from oacdist.text_files.encoding import UNDECODED, decode, read_bytes

_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)
_ADVICE = {
    "[\udc80-\udcff]": "the file is not in UTF-8; save it as UTF-8",
    "[\u2018\u2019\u201c\u201d\u201e]": 'it has curly quotes; type straight ones, as in r = "1/2"',
    "[\u2000-\u200b\u202f\u3000]": "it has a special space; type a plain one",
    "^```": "it is a Markdown fence; remove it",
    r"= *[0-9]+,[0-9]": "a comma is not a decimal point, and a list needs brackets; try 0.5 or [8, 12]",
    r"\\": 'a backslash in double quotes is an escape; try forward slashes, as in store = "data/results"',
    "": 'text needs quotes and a list needs brackets, as in r = ["1/2", "golden"]',
}


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's tables, with each float as the text that was typed, so that no digit is rounded.

    The messages of its errors leave the naming of the file to the caller.
    """
    text = decode(read_bytes(path, 'ranges, as "8:24:4"'))  # undecoded bytes do no harm in a comment
    try:
        if _DEEP_KEY.search(text):  # tomllib needs memory as the square of a key's depth
            raise RecursionError
        table = tomllib.loads(text, parse_float=lambda typed: typed.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text) from None
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        raise TooLargeError("a number has thousands of digits; try fewer") from None
    _check_values(table, "", 0)
    return table


def with_known_keys(table: dict[str, Any], valid: Iterable[str]) -> dict[str, Any]:
    """The table with its keys in their valid spelling, whatever their case and with - or _.

    >>> with_known_keys({"Max-D": 6}, ["max_d"])
    {'max_d': 6}
    """
    names = list(valid)
    known: dict[str, Any] = {}
    for key, value in table.items():
        name = key.strip().lower().replace("-", "_")
        if name not in names:
            raise unknown_name("key", key, names)
        if name in known and known[name] != value:
            raise InputError(f"the key {name!r} is given twice, with different values; keep one")
        known[name] = value
    return known


def _syntax_error(message: str, text: str) -> InputError:
    lines = text.rstrip().split("\n")
    cause, _, place = message.rpartition(" (at ")
    number = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", place)) else len(lines)
    line = lines[number - 1].strip()
    if cause.startswith(("Cannot overwrite", "Cannot declare")):
        advice = "its key is given twice; keep one"
    else:
        advice = next(advice for pattern, advice in _ADVICE.items() if re.search(pattern, line.split("#")[0]))
    return InputError(f"line {number}, {shown(line)}, is not valid TOML ({cause:.60}): {advice}")


def _too_deep() -> TooLargeError:
    return TooLargeError(f"lists or tables are nested past the limit of {MAX_NESTING}; try one flat list")


def _check_values(value: object, key: str, depth: int) -> None:
    if depth > MAX_NESTING:
        raise _too_deep()
    if isinstance(value, dict):
        for name, inner in value.items():
            _check_values(inner, name, depth + 1)
    elif isinstance(value, list):
        for inner in value:
            _check_values(inner, key, depth + 1)
    elif isinstance(value, str) and UNDECODED.search(value):
        raise InputError(
            f"the value of {shown(key)}, {shown(UNDECODED.sub('?', value))}, is in a legacy code page that "
            "cannot be told from others; save the file as UTF-8"
        )
