"""Reading the value of each key, as flags, sweep files and Python give it."""

import os
import re
from collections.abc import Collection
from datetime import UTC, date, datetime
from fractions import Fraction
from itertools import islice
from typing import Any

from oacdist.codes.axes import ALL
from oacdist.codes.families.biased import read_bias
from oacdist.codes.families.letters import read_alphabet
from oacdist.codes.families.register import MOST_REGISTER, read_register
from oacdist.codes.labels import as_typed, read_level
from oacdist.codes.numerals import read_number
from oacdist.codes.profile import tidy_profile
from oacdist.decoding.decoder import MAX_PATHS
from oacdist.decoding.folding import MAX_FOLD
from oacdist.errors import InputError, shown, unknown_name
from oacdist.limits import MAX_ALPHABET, MAX_CELLS, MAX_DISTANCE, MAX_N
from oacdist.quantities.catalogue import METHODS
from oacdist.simulation.channels import CHANNELS
from oacdist.simulation.importance import SAMPLINGS
from oacdist.simulation.schemes.built_in import TOLD
from oacdist.sweeps.ranges import items, read_numbers, read_whole_numbers

_IN_THE_PAPER = {"exp": "exact", "th1": "binomial", "th2": "soft", "th3": "hard", "th4": "fast"}


def read_counts(value: object, name: str, least: int, most: int, example: int) -> tuple[int, ...]:
    """Whole numbers, or ALL. Spaces part them too, as in the label of pooled seeds."""
    is_spaced = isinstance(value, str) and name == "the seed" and re.fullmatch(r"[0-9 ]+", value)
    given = str(value).split() if is_spaced else value
    return ALL if is_all(value) else read_whole_numbers(given, name, most, example, least=least)


def read_registers(value: object) -> tuple[int, ...]:
    return tuple(map(read_register, read_counts(value, "the register", 0, MOST_REGISTER, 32)))


def read_alphabets(value: object) -> tuple[int, ...]:
    return tuple(map(read_alphabet, read_counts(value, "the alphabet", 2, MAX_ALPHABET, 256)))


def read_biases(value: object) -> tuple[Fraction, ...]:
    return ALL if is_all(value) else tuple(map(read_bias, read_numbers(value, "the bias", "0.1")))


def read_profiles(value: object) -> tuple[str, ...]:
    """
    >>> read_profiles("4@0.125,*; *, 2@1")
    ('4@1/8, *', '*, 2@1')
    """
    if is_all(value):
        return ALL
    given: list[Any] = list(islice(items(value, ";"), MAX_CELLS + 1))
    return tuple(dict.fromkeys(map(tidy_profile, given or [""])))


def is_all(value: object) -> bool:
    given = [value] if isinstance(value, str) else value if isinstance(value, list) else []
    return len(given) == 1 and isinstance(given[0], str) and given[0].strip().lower() == "all"


def read_positions(value: object) -> tuple[int, ...]:
    """Spaces part them too, as in an export."""
    is_spaced = isinstance(value, str) and re.fullmatch(r"[0-9 ]+", value)
    return read_whole_numbers(str(value).split() if is_spaced else value, "a position", MAX_N, 1)


def read_distances(value: object) -> tuple[int, ...] | None:
    """None stands for every distance."""
    return None if value is None else read_whole_numbers(value, "the distance d", MAX_DISTANCE, 3, least=0)


def read_methods(value: object) -> tuple[str, ...]:
    """The distinct methods, in the order given.

    >>> read_methods("Exact, TH-2 exact")
    ('exact', 'soft')
    """
    given = islice(items(value), MAX_CELLS)
    names = [
        name
        for item in given
        for name in (item.replace("/", " ").split() if isinstance(item, str) else [shown(item)])
    ]
    if not names:
        raise InputError("no method is given; try exact")
    names = [_IN_THE_PAPER.get(name.replace("-", ""), name) for name in names]
    for name in names:
        if name not in METHODS:
            raise unknown_name("method", name, METHODS)
    return tuple(dict.fromkeys(names))


def read_levels(value: object, channel: str) -> tuple[Fraction, ...]:
    """
    >>> [str(level) for level in read_levels([0.07, "1/30", "2e-2"], "crossover")]
    ['1/50', '1/30', '7/100']
    """
    if is_all(value):
        return ALL
    levels = read_numbers(value, f"a {channel}", CHANNELS[channel].example)
    for level in levels:
        CHANNELS[channel].check(level)
    return tuple(levels)


def read_paths(value: object) -> tuple[int, ...]:
    paths = read_counts(value, "paths", 1, MAX_PATHS, 1024)
    for text in re.findall(r"(?<![0-9,])[0-9]+,[0-9]{3}(?![0-9,])", " ".join(_texts(value))):
        if int(text.replace(",", "")).bit_count() == 1:
            raise InputError(f"{text!r} is ambiguous: a comma separates values; try {text.replace(',', '')}")
    return paths


def _texts(value: object) -> list[str]:
    """The text that was typed: a string, or those of a repeated flag."""
    return [one for one in (value if isinstance(value, list) else [value]) if isinstance(one, str)]


def read_risk(value: object) -> Fraction:
    if (risk := read_level(value)) is None or not 0 <= risk < 1:
        raise InputError(f"max_risk is a chance, from 0 to below 1, not {as_typed(value)}; try 0.02")
    return risk


def read_risks(value: object) -> tuple[Fraction, ...]:
    return ALL if is_all(value) else tuple(map(read_risk, read_numbers(value, "max_risk", "0.02")))


def read_folds(value: object) -> tuple[int, ...]:
    return read_counts(value, "fold", 1, MAX_FOLD, 8)


def read_told(value: object) -> tuple[str, ...]:
    return _read_names(value, "value of told", TOLD)


def read_samplings(value: object) -> tuple[str, ...]:
    return _read_names(value, "sampling", SAMPLINGS)


def read_spectra(value: object) -> tuple[str, ...]:
    return _read_names(value, "spectrum", ("exact", "transfer"))


def _read_names(value: object, kind: str, valid: Collection[str]) -> tuple[str, ...]:
    if is_all(value):
        return ALL
    given = [item.split() if isinstance(item, str) else [item] for item in islice(items(value), MAX_CELLS)]
    names = [name for group in given for name in group] or [value]
    for name in names:
        if not isinstance(name, str) or name not in valid:
            raise unknown_name(kind, name, valid)
    return tuple(dict.fromkeys(map(str, names)))


def read_time(value: object) -> datetime:
    """A moment, in UTC unless it says otherwise. A day means its end.

    >>> print(read_time("2026-03-01"), read_time("2026-03-01T12:00+02:00"), sep=", ")
    2026-03-01 23:59:59+00:00, 2026-03-01 10:00:00+00:00
    """
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    try:
        moment = datetime.fromisoformat(f"{text}T23:59:59" if len(text) == len("2026-03-01") else text)
    except ValueError:
        raise InputError(
            f"cannot read {shown(value)} as a time; try 2026-03-01 or 2026-03-01T14:30Z"
        ) from None
    try:
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except OverflowError:
        raise InputError(f"in UTC, {shown(value)} lies outside the years 1 to 9999; try 2026-03-01") from None


def read_budget(value: object) -> float:
    if isinstance(value, str | float) and str(value).lower() == "inf":
        return float("inf")
    if (hours := read_number(value)) is None or hours <= 0:
        raise InputError(f"the budget must be a number of core-hours above 0, not {shown(value)}; try 100")
    return float(hours)


def read_store(value: object) -> str:
    location = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(location, str) or not location.strip():
        raise InputError(f'the store must be a folder or an s3:// address, not {shown(value)}; try "results"')
    if any(character < " " for character in location):
        raise InputError(
            f"the store {shown(location)} holds a control character, as a backslash in double quotes "
            'gives; try forward slashes: "data/results"'
        )
    try:
        os.fsencode(location)
    except UnicodeEncodeError:
        raise InputError(f"this locale cannot spell the store {shown(location)}; try PYTHONUTF8=1") from None
    return location


def read_cluster(value: object) -> dict[str, Any] | str:
    """It stays as it is written, for `clusters.read_cluster`."""
    if not isinstance(value, dict | str):
        raise InputError(f'the cluster must be a name or a table, not {shown(value)}; try "local"')
    return value


def read_switch(value: object, name: str) -> bool:
    if (text := str(value).strip().lower()) not in ("true", "false"):
        raise InputError(f"{name} is true or false, not {shown(value)}; try {name} = true")
    return text == "true"
