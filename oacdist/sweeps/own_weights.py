"""The key `weights`. Unlike the other axes of codes, a list of weights brings its own rate and length."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from oacdist.codes.axes import ALL, AXES
from oacdist.codes.code import Code
from oacdist.codes.families.whole import WholeWeights
from oacdist.codes.numerals import scalar
from oacdist.codes.profile import DoesNotFitError
from oacdist.codes.weight_list import NO_WEIGHTS, WeightList, from_label, read_weight_list
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_N, MAX_NESTING
from oacdist.sweeps.keys import KEYS
from oacdist.sweeps.readers import is_all
from oacdist.sweeps.weights_file import read_weights_file

Table = Mapping[str, object]
Stored = Callable[[], Iterable[WeightList]]

_NUMBERS = re.compile(r"[-+0-9.,;\s]+")


def read_weight_lists(value: object, folder: Path = Path()) -> tuple[WeightList, ...]:
    """The distinct lists that files, labels, codes or numbers give. Files are looked for in `folder`.

    >>> [str(one) for one in read_weight_lists(["none", "1,2,4", {"twice": [2, 4, 8]}, [1, 2, 4]])]
    ['none', 'own-a9eed93a4dbf', 'twice-9dabab7f5b3a']
    """
    if is_all(value):
        return ALL
    if not (lists := tuple(dict.fromkeys(_lists(value, folder, 0)))):
        raise InputError('no weights are given; try a file, as in weights = "mine.txt"')
    return lists


def with_numbers(weights: WeightList, stored: Stored) -> WeightList:
    """The list itself, where only its label was given."""
    if weights.numbers or not weights:
        return weights
    held = list(stored())
    if weights not in held:
        advice = f"try a file, or one of {', '.join(map(str, held[:8]))}" if held else "try a file"
        raise InputError(f"{weights} is neither a file nor the label of weights in the store; {advice}")
    return held[held.index(weights)]


def with_own_sizes(table: Table, stored: Stored) -> Iterator[Table]:
    """The table, split so that each list of weights stands beside its own rate and length.

    The value `none` stands for the codes that the other axes name. Without it, r and n must fit each list.
    """
    if table.get("weights") is None or not any(lists := read_weight_lists(table["weights"])):
        yield table
        return
    if NO_WEIGHTS in lists:
        yield {**table, "weights": NO_WEIGHTS}
        table = {name: value for name, value in table.items() if name not in AXES}
    by_size = defaultdict(list)
    for weights in filter(None, lists):
        code = WholeWeights.with_weights(with_numbers(weights, stored))
        _check_size(code, table)
        by_size[code.rate, code.n].append(code.own)
    for (rate, n), alike in by_size.items():
        yield {**table, "r": rate, "n": n, "weights": alike}


def _check_size(code: WholeWeights, table: Table) -> None:
    rates = (code.rate,) if table.get("r") is None else KEYS["r"].read(table["r"])
    lengths = (code.n,) if table.get("n") is None else KEYS["n"].read(table["n"])
    misfits = []
    for rate in rates:
        try:
            return code.check_fits(rate, code.n if code.n in lengths else lengths[0])
        except DoesNotFitError as error:
            misfits.append(error)
    raise misfits[0]


def _lists(value: object, folder: Path, depth: int) -> Iterator[WeightList]:
    value = scalar(value)
    if depth > MAX_NESTING:
        raise TooLargeError(f"lists are nested past the limit of {MAX_NESTING}; try one list of files")
    if isinstance(value, WeightList):
        yield value
    elif isinstance(value, Code):
        yield value.own_weights or read_weight_list(value.weights)
    elif isinstance(value, os.PathLike):
        yield read_weights_file(folder / os.path.expanduser(value))  # noqa: PTH111 (Path's fails on a ~name)
    elif isinstance(value, str):
        yield from _lists_in_text(value.strip(), folder)
    elif isinstance(value, Mapping):
        for name, one in value.items():
            yield from (read_weight_list(found, name) for found in _lists(one, folder, depth + 1))
    elif isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        given: list[Any] = list(
            islice(np.asarray(value) if hasattr(value, "__array__") else value, MAX_N + 1)
        )
        if given and _is_number(given[0]):
            yield read_weight_list(given)
        else:
            yield from (found for one in given for found in _lists(one, folder, depth + 1))
    else:
        raise InputError(f"weights are a file or a list of whole numbers, not {shown(value)}; try [1, 3, 5]")


def _is_number(value: object) -> bool:
    """A TOML file must quote a number of over 63 bits."""
    if isinstance(value, str):
        return value.isdigit()
    return not isinstance(scalar(value), Iterable | WeightList | Code | os.PathLike)


def _lists_in_text(text: str, folder: Path) -> Iterator[WeightList]:
    path = folder / os.path.expanduser(text)  # noqa: PTH111
    parts = [part for part in map(str.strip, re.split("[,;]", text)) if part]
    if text.lower() != NO_WEIGHTS.name and os.path.exists(path) and parts:  # noqa: PTH110 (it never raises)
        yield read_weights_file(path)
    elif _NUMBERS.fullmatch(text):
        yield read_weight_list(" ".join(parts).split())
    elif len(parts) != 1:
        yield from (found for part in parts for found in _lists_in_text(part, folder))
    elif (labelled := from_label(parts[0])) is not None:
        yield labelled
    else:
        yield read_weights_file(folder / os.path.expanduser(parts[0]))  # noqa: PTH111
