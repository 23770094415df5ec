"""Which results go into one file."""

from collections.abc import Sequence
from dataclasses import replace

from oacdist.errors import InputError
from oacdist.quantities.catalogue import POINT_METHODS, QUANTITY_OF
from oacdist.store.job_store import JobStore
from oacdist.store.selection import Selection


def kinds_held(store: JobStore, selections: Sequence[Selection]) -> list[tuple[str, ...]]:
    """Of the selections' methods that have results, those that can share a file, for each such file.

    Spectra come first, unless the selections name an option that only other methods have.
    """
    named = {name for one in selections for name in one.options}
    kinds: dict[tuple[str, ...], list[str]] = {}
    for name in QUANTITY_OF:
        if any(name in one.methods for one in selections):
            kinds.setdefault(_kind(name), []).append(name)
    jobs = [job for job in store.require().readable().current() if any(job in one for one in selections)]
    held = {name for job in jobs for name in job.methods}
    found = [tuple(name for name in names if name in held) for names in kinds.values()]
    return sorted(
        filter(None, found),
        key=lambda names: (
            bool(named) and all(named.isdisjoint(QUANTITY_OF[name].options) for name in names),
            [("d",), _kind(POINT_METHODS[0]), _kind(names[0])].index(_kind(names[0])),
        ),
    )


def of_first_kind(store: JobStore, selections: Sequence[Selection]) -> list[Selection]:
    """What is exported if no methods are named: the spectra, or else what the store does hold."""
    kinds = kinds_held(store, selections)
    kind = _kind(kinds[0][0] if kinds else POINT_METHODS[0])  # a point may be begun, if nothing is finished
    narrowed = [
        replace(one, methods=tuple(name for name in one.methods if _kind(name) == kind)) for one in selections
    ]
    return [one for one in narrowed if one.methods] or [
        replace(selections[0], methods=selections[0].methods[:1])
    ]


def check_one_kind(selections: Sequence[Selection]) -> None:
    if len({_kind(method) for one in selections for method in one.methods}) > 1:
        raise InputError(
            "spectra, error rates, histograms and coset sizes each need a file of their own; "
            "try --methods exact,soft or --methods fer,bounds"
        )


def _kind(method: str) -> tuple[str, ...]:
    """Methods of one kind can share a file. A single number goes with the spectra."""
    return QUANTITY_OF[method].dims or ("d",)
