"""Results go to stdout, and all else to stderr, as plain text that survives a pipe."""

import json
import math
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from oacdist.errors import OacdistWarning


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: Iterable[str] = ()) -> None:
    """Columns in full, however narrow the terminal; those named in `left` are aligned left.

    >>> print_table(["rate", "pairs"], [["golden", 2**70], ["1/2", 3]], left=["rate"])
    rate                     pairs
    golden  1180591620717411303424
    1/2                          3
    """
    lines = [list(header), *([printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    flush_left = set(left)
    pads = [str.ljust if name in flush_left else str.rjust for name in header]
    for line in lines:
        cells = (pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True))
        print("  ".join(cells).rstrip())


def print_json(value: object) -> None:
    """Strict JSON: whole numbers keep every digit, and NaN is null."""
    print(json.dumps(_jsonable(value), indent=2))


def print_note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_error(text: str) -> None:
    for line in f"oacdist: {text}".split("\n"):
        print_note(line)


def printable(text: str) -> str:
    r"""Text from a user or a store, with no code that a terminal would obey.

    >>> print(printable("\x1b[31mJos\u00e9"))
    \x1b[31mJosé
    """
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def show_notes_once() -> None:
    """Print our warnings as notes, each once, with no source line."""
    seen: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        if not issubclass(category, OacdistWarning):
            show_other(message, category, *place, **options)
        elif str(message) not in seen:
            seen.add(str(message))
            print_note(f"Note: {message}")

    warnings.showwarning = show
    warnings.simplefilter("always", OacdistWarning)


def _jsonable(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _jsonable(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(inner) for inner in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | None) else str(value)
