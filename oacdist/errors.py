"""The errors that oacdist raises on purpose. Their messages say how to put the problem right."""

import difflib
import sys
import warnings
from collections.abc import Iterable

_LONGEST_SHOWN = 60


class OacdistError(Exception):
    """The base of them all. The command line prints its message, with no traceback."""


class InputError(OacdistError, ValueError):
    """Something that the user gave cannot be used. The command line exits with status 2."""


class TooLargeError(InputError):
    """A job cannot fit, or passes a limit or a budget."""


class OacdistWarning(UserWarning):
    """The input is used as given, but may not be what was meant. The command line prints a note."""


def warn(text: str, category: type[OacdistWarning] = OacdistWarning) -> None:
    """Give a warning that names the user's line, however deep in oacdist it arises."""
    level, frame = 1, sys._getframe()  # not through `inspect`, which is slow to import
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("oacdist."):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, category, stacklevel=level)


def shown(value: object) -> str:
    r"""The user's value, fit for a message: short, on one line, and with no control codes.

    >>> print(shown("a\nb"), shown(10**5000))
    'a\nb' a huge value
    """
    try:
        text = " ".join(map(str.strip, repr(value).splitlines()))
    except (ValueError, RecursionError):
        return "a huge value"
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 13]}...{text[-10:]}"


def unknown_name(kind: str, given: object, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among the valid ones.

    >>> print(unknown_name("method", "exakt", ["exact", "soft", "hard"]))
    unknown method 'exakt'; did you mean 'exact'? Valid: exact, soft, hard
    """
    names = list(valid)
    typed = given[:_LONGEST_SHOWN].lower() if isinstance(given, str) else ""
    alike = [name for name in names if typed[:1] == name[0]]
    nearest = difflib.get_close_matches(typed, names, 1, 0.7) or alike
    advice = f"did you mean {nearest[0]!r}? Valid:" if nearest else "try one of"
    return InputError(f"unknown {kind} {shown(given)}; {advice} {', '.join(names)}")
