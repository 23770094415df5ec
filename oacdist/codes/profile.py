"""Profiles: the rate of each symbol, written as runs `count@rate` with the heaviest first."""

import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from oacdist.codes.numerals import plain, read_number, scalar
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_DIGITS, MAX_N

Run = tuple[int, Fraction]
BODY = "*"

_EXAMPLE = "try '4@1/8, *, 2@1'"
_RUN = re.compile(r"([0-9]{1,9}) ?@ ?(.+)")
_MAX_CHARACTERS = MAX_N * (2 * MAX_DIGITS + 10)  # a run for each symbol, each with the longest fraction


class DoesNotFitError(InputError):
    """Each keyword is well formed, but no code of this rate and length has them all."""


def tidy_profile(text: str) -> str:
    """The normal spelling of a profile, whatever the code's rate and length.

    >>> tidy_profile("4 @ 0.125,*, 1@1, 1@1")
    '4@1/8, *, 2@1'
    """
    return _write(_read(text))


def fit(rate: Rate, n: int, tail: int, profile: str) -> list[Run]:
    """The merged runs of the code with this profile and then this tail. A plain code has none.

    >>> [f"{count}@{r}" for count, r in fit(Rate("17/32"), 256, 16, "*")]
    ['240@1/2', '16@1']
    """
    if profile == BODY and not tail:  # a large store makes this code many thousand times
        return []
    given = _read(profile)
    written = _merged([*given, (tail, Fraction(1))])
    if written == [None]:
        return []
    fixed = [run for run in written if run]
    only_tail = given == [None]
    name = f"a tail of {tail}" if only_tail else f"the profile {shown(_write(written))}"
    if rate.fraction is None:
        raise DoesNotFitError(
            f"{name} needs a rational rate, and {rate} is not; try a fraction such as "
            f"{Fraction(rate.r).limit_denominator(100) or Fraction(1, 100)}, or the plain code"
        )
    count, bits = sum(c for c, _ in fixed), sum(c * r for c, r in fixed)
    left, spare = n - count, n * rate.fraction - bits
    if not (left == spare == 0 or (None in written and 0 < spare <= left)):
        advice = _longest_tail(rate.fraction, n) if only_tail else _what_fits(written, n)
        raise DoesNotFitError(f"{name} does not fit r = {rate}, n = {n}: {advice}")
    runs = [run for run in _merged(run or (left, spare / (left or 1)) for run in written) if run]
    if not is_body_and_tail(runs):
        _check_digits(runs)  # so that the canonical text can be read back
    return runs if len(runs) > 1 else []


def tail_alone(profile: str) -> int | None:
    """The length of the tail, if the profile has nothing else beside its body.

    >>> tail_alone("*"), tail_alone("*, 4@1"), tail_alone("2@1/4, *")
    (0, 4, None)
    """
    match _read(profile):
        case [None]:
            return 0
        case [None, (count, 1)]:
            return count
    return None


def without_tail(profile: str, tail: int) -> str:
    """A profile in its normal spelling, less the run of its tail."""
    return profile.removesuffix(f", {tail}@1")


def is_body_and_tail(runs: Sequence[Run]) -> bool:
    return len(runs) == 2 and runs[-1][1] == 1


def body_index(runs: Sequence[Run]) -> int:
    """Which run is the body: the longest but for the tail, and the heaviest of those."""
    counts = [count for count, _ in (runs[:-1] if runs[-1][1] == 1 else runs)]
    return counts.index(max(counts))


def canonical_text(runs: Sequence[Run]) -> str:
    body = body_index(runs)
    return _write(None if i == body else run for i, run in enumerate(runs))


def _read(text: object) -> list[Run | None]:
    """The runs as written, merged, with None for the body."""
    if not isinstance(text := scalar(text), str):
        raise InputError(f"a profile is text that lists runs count@rate, not {shown(text)}; {_EXAMPLE}")
    if len(text) > _MAX_CHARACTERS:
        raise TooLargeError(f"a profile passes the limit of {_MAX_CHARACTERS:,} characters; {_EXAMPLE}")
    written = _merged(_read_run(part.strip()) for part in plain(text).split(","))
    if written.count(None) > 1:
        raise InputError(f"the profile {shown(text)} has more than one *, which is the body; {_EXAMPLE}")
    fixed = [run for run in written if run]
    if not written or sum(count for count, _ in fixed) > MAX_N:
        raise InputError(f"the profile {shown(text)} must name from 1 to {MAX_N} symbols; {_EXAMPLE}")
    _check_digits(fixed)
    return written


def _read_run(text: str) -> Run | None:
    if text == BODY:
        return None
    if not (match := _RUN.fullmatch(text)):
        raise InputError(
            f"cannot read {shown(text)} as a run of a profile, which is count@rate or *; {_EXAMPLE}"
        )
    rate = read_number(match[2])
    if rate is None or not 0 < rate <= 1:
        raise InputError(
            f"the rate in the run {shown(text)} must be a fraction or a decimal with 0 < r <= 1; "
            f"try {match[1]}@1/2"
        )
    return int(match[1]), rate


def _merged(written: Iterable[Run | None]) -> list[Run | None]:
    merged: list[Run | None] = []
    for run in written:
        if run and merged and (last := merged[-1]) and last[1] == run[1]:
            merged[-1] = (last[0] + run[0], run[1])
        elif run is None or run[0]:
            merged.append(run)
    return merged


def _write(written: Iterable[Run | None]) -> str:
    return ", ".join(f"{run[0]}@{run[1]}" if run else BODY for run in written)


def _check_digits(runs: Iterable[Run]) -> None:
    common = 1
    for _, rate in runs:
        if (common := math.lcm(common, rate.denominator)) >= 10**MAX_DIGITS:
            raise TooLargeError(
                f"the common denominator of a profile's rates passes the limit of {MAX_DIGITS} digits; "
                "try simpler fractions"
            )


def _longest_tail(r: Fraction, n: int) -> str:
    longest = n if r == 1 else math.ceil(n * r) - 1
    reason = "it is longer than the code" if r == 1 else "it leaves the body no bits"
    return f"{reason}; try a tail of at most {longest}"


def _what_fits(written: Sequence[Run | None], n: int) -> str:
    fixed = [run for run in written if run]
    count, bits = sum(c for c, _ in fixed), Fraction(sum(c * r for c, r in fixed))
    if None not in written:
        return f"with no * for a body, it is a whole code; try r = {bits / count}, n = {count}, or add a *"
    if count >= n:
        return f"its runs take {count} symbols, and leave none for the body; try n above {count}"
    return (
        f"the body's rate would lie outside (0, 1]; try r above {bits / n} and at most "
        f"{(bits + n - count) / n}"
    )
