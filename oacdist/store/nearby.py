"""Saying what a store holds that is close to a choice, where it lacks what was chosen."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap

from oacdist.codes.axes import ALL, AXES, axes_of, values_of
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job
from oacdist.store.inventory import Inventory
from oacdist.store.parameters import sortable, text_of
from oacdist.store.selection import Selection

_LISTED = 8  # values of a key


def too_late(inventory: Inventory, selection: Selection) -> str:
    """If the store is read as it once was, and has got results of this choice since, say so."""
    if not (times := [entry.record.time for job, entry in inventory.later if job in selection]):
        return ""
    return (
        f"it is read {inventory.when}, and the first result of that choice is of {min(times)}; try the store "
        "as it is now, or a later time"
    )


def unnamed_axes(inventory: Inventory, selection: Selection) -> str:
    """If a dataset lacks results only because their axes were not named, say which, and how to ask."""
    hidden = [job for job in inventory.current() if job in selection and job.lies_in_cube]
    axes = [axis.name for axis in axes_of(job.code for job in hidden) if axis.is_optional]
    if not (names := [name for name in axes if name not in selection.axes]):
        return ""
    held = " and ".join(_phrase(name, _listed(name, hidden)) for name in names)
    keywords = ", ".join(f'{name}="all"' for name in names)
    return f"an axis that is not named means the plain codes, and the store holds {held}; try {keywords}"


def nearby(inventory: Inventory, selection: Selection) -> str:
    """Name the other values of each key, with the rest of the choice kept; or else give an overview."""
    it = f"{inventory.when}, it" if inventory.when else "it"
    if not (jobs := inventory.current()):
        is_empty = not (inventory.later or inventory.entries or inventory.problems)
        return "it is empty" if is_empty else f"{it} has no result that can be read"
    found = {}
    for name in (*selection.axes, *selection.options, "methods"):
        wider = _without(selection, name)
        if listed := _listed(name, (job for job in jobs if job in wider)):
            asked = selection.methods if name == "methods" else {**selection.axes, **selection.options}[name]
            if not set(listed) <= {text_of(name, value) for value in asked}:
                found[name] = listed
    if found:
        return f"with the rest of that choice, {it} holds " + "; or ".join(starmap(_phrase, found.items()))
    return f"{it} holds " + "; ".join(_phrase(name, _listed(name, jobs)) for name in ("methods", "r", "n"))


def unmet_keys(held: Sequence[Job], found: Sequence[Job], selection: Selection) -> Iterator[str]:
    """A sentence for each key that has shut out every result which depends on it, though others were found.

    For example, a tail that no stored code has still finds the rivals and the limits, which serve any tail.
    """
    for name, values in {**selection.axes, **selection.options}.items():
        if values == ALL or any(_depends_on(job, name) for job in found):
            continue
        wider = _without(selection, name)
        others = _listed(name, (job for job in held if _depends_on(job, name) and job in wider))
        if others and set(others).isdisjoint(asked := [text_of(name, value) for value in values]):
            lacking, nearest = _phrase(name, asked), _phrase(name, others)
            yield f"nothing in this choice has {lacking}; the store holds {nearest}"


def _depends_on(job: Job, name: str) -> bool:
    return name not in job.ignored if name in AXES else job.request.get(name) is not None


def _without(selection: Selection, name: str) -> Selection:
    return replace(
        selection,
        axes={key: values for key, values in selection.axes.items() if key != name},
        options={key: values for key, values in selection.options.items() if key != name},
        methods=tuple(METHODS) if name == "methods" else selection.methods,
        is_sweep=False,
    )


def _listed(name: str, jobs: Iterable[Job]) -> list[str]:
    if name == "methods":
        held = {method for job in jobs for method in job.methods}
        return [method for method in METHODS if method in held]
    values = {values_of(job.code, [name])[name] if name in AXES else job.request.get(name) for job in jobs}
    return [text_of(name, value) for value in sorted(values - {None}, key=sortable)]


def _phrase(name: str, texts: list[str]) -> str:
    texts = [repr(text) if " " in text else text for text in texts]
    return (
        f"{name} = {', '.join(texts if len(texts) <= _LISTED else [*texts[: _LISTED - 1], '...', texts[-1]])}"
    )
