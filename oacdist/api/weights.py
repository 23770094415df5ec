"""Weights of one's own: reading them, and searching for better ones."""

import os

from oacdist.aliases import PathLike, WholeLike
from oacdist.codes.code import Code
from oacdist.errors import InputError, shown, warn
from oacdist.execution.improvement import Improvement
from oacdist.store.job_store import JobStore
from oacdist.sweeps import keys
from oacdist.sweeps.own_weights import read_weight_lists, with_numbers


def improve(
    code: Code,
    least_distance: WholeLike | None = None,
    seed: WholeLike = 0,
    *,
    budget: float | None = None,
    name: str = "improved",
    quiet: bool = False,
) -> Code:
    """A code with as many bits and nearly the same weights, whose words in a coset lie further apart.

    That lowers the error floor. It does not help where the error rate falls steeply. The search raises the
    least distance one step at a time, on one core. If it falls short, it warns, and returns the best code
    that it found. A code that already has the distance comes back as it is.

    Args:
        code: A code with a register, or one from `Code.from_weights`.
        least_distance: The aim. By default it goes as far as it can.
        seed: The same code, distance and seed give the same weights on every machine.
        budget: Stop after so many core-hours (24 by default).
        name: It starts the new code's label.
        quiet: Show no progress.

    >>> import oacdist
    >>> code = Code("1/2", 64, register=20)
    >>> better = improve(code, least_distance=8, quiet=True)
    >>> [oacdist.hds(one, methods="least_distance").least_distance.item() for one in (code, better)]
    [6.0, 8.0]
    """
    improvement = Improvement(code, least_distance, seed, budget, name)
    improvement.run(quiet)
    if improvement.shortfall:
        warn(improvement.shortfall)
    return improvement.best


def read_weights(source: PathLike, *, name: str | None = None, store: PathLike | None = None) -> Code:
    """The code that has the weights of a file, or those that a store holds under a label.

    Args:
        source: A file with one column or one row of whole numbers, the lightest first. Or a label, such as
            "mine-060bc592b90f", as tables and figures show it.
        name: It starts the code's label. By default it is the file's name, or the name in the store.
        store: Where a label is looked for; by default the folder `results`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "mine.txt")).write_text("1, 3, 5, 11, 21")
    ...     read_weights(file).label
    'r = 6/5, n = 5, weights = mine-060bc592b90f'
    """
    lists = read_weight_lists(source) if isinstance(source, str | os.PathLike) else ()
    if len(lists) != 1 or not lists[0]:
        raise InputError(f"{shown(source)} is not one file or one label; try 'mine.txt'")
    weights = with_numbers(lists[0], lambda: JobStore(keys.read("store", store)).weights())
    return Code.from_weights(weights, name)
