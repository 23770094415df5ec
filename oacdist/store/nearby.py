"""Saying what a store holds that is close to a choice, where it lacks what was chosen."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from typing import Any

from oacdist.codes.axes import ALL, AXES, values_of
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job
from oacdist.quantities.options import option_text
from oacdist.store.selection import Selection

_LISTED = 8  # values of a key


def nearby(jobs: Sequence[Job], selection: Selection) -> str:
    """The other values that it holds of each key, with the rest of the choice kept; or else an overview."""
    if not jobs:
        return "it is empty"
    found = {}
    for name in (*selection.axes, *selection.options, "methods"):
        wider = _without(selection, name)
        if listed := _listed(name, (job for job in jobs if job in wider)):
            asked = selection.methods if name == "methods" else {**selection.axes, **selection.options}[name]
            if not set(listed) <= {_text(name, value) for value in asked}:
                found[name] = listed
    if found:
        return "with the rest of that choice, it holds " + "; or ".join(starmap(_phrase, found.items()))
    return "it holds " + "; ".join(_phrase(name, _listed(name, jobs)) for name in ("methods", "r", "n"))


def unmet_keys(held: Sequence[Job], found: Sequence[Job], selection: Selection) -> Iterator[str]:
    """A sentence for each key that has shut out every result which depends on it, though others were found.

    For example, a tail that no stored code has still finds the rivals and the limits, which serve any tail.
    """
    for name, values in {**selection.axes, **selection.options}.items():
        if values == ALL or any(_depends_on(job, name) for job in found):
            continue
        wider = _without(selection, name)
        others = _listed(name, (job for job in held if _depends_on(job, name) and job in wider))
        if others and set(others).isdisjoint(asked := [_text(name, value) for value in values]):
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
    return [_text(name, value) for value in sorted(values - {None})]


def _text(name: str, value: Any) -> str:
    return AXES[name].text(value) if name in AXES else option_text(name, value)


def _phrase(name: str, texts: list[str]) -> str:
    texts = [repr(text) if " " in text else text for text in texts]
    return (
        f"{name} = {', '.join(texts if len(texts) <= _LISTED else [*texts[: _LISTED - 1], '...', texts[-1]])}"
    )
