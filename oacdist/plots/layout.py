"""Which codes get a panel of their own, and which are laid over one another as series."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oacdist.codes.axes import AXES, OPTIONAL_AXES
from oacdist.errors import shown, unknown_name
from oacdist.plots.labels import LEGEND_WIDTH, is_plain, labels_text
from oacdist.plots.lettering import add_legend
from oacdist.plots.series import looks_for, looks_on
from oacdist.plots.style import MARKERS, panels
from oacdist.store.parameters import BUILT_IN, text_of, with_own_tail
from oacdist.sweeps.ranges import items

MAX_PANELS, MAX_SERIES = 12, len(MARKERS)
SHAPES = ("tail", "profile")  # to overlay both is to overlay every optional axis
_OTHER_NAMES = {"rate": ["r"], "length": ["n"], "none": []}

OverlayLike = str | Iterable[str]
T = TypeVar("T")


class Series(NamedTuple):
    index_in_key: int
    look: int  # the number of its colour and marker
    label: str  # empty if the panel's title says all
    item: Any


class Panel(NamedTuple):
    axes: Axes
    title: str
    series: list[Series]


@dataclass(frozen=True)
class Arrangement:
    figure: Figure
    panels: list[Panel]
    ax: Axes | None = None  # the user's own
    key_title: str | None = None

    def finish(self) -> Figure:
        add_legend(self.figure, self.ax, self.key_title)
        return self.figure


def read_overlay(overlay: OverlayLike, known: Iterable[str] = BUILT_IN) -> set[str]:
    """
    >>> sorted(read_overlay("n, tail")), read_overlay("none"), "register" in read_overlay(SHAPES)
    (['n', 'tail'], set(), True)
    """
    axes = _read_names(overlay, "axis to overlay", known, all=[*AXES])
    return axes | set(OPTIONAL_AXES) if axes >= set(SHAPES) else axes


def read_keys(names: OverlayLike, known: Iterable[str]) -> set[str]:
    return _read_names(names, "axis or option", known)


def _read_names(names: OverlayLike, kind: str, known: Iterable[str], **others: list[str]) -> set[str]:
    words = (
        {name.lower(): [name] for name in known} | others | _OTHER_NAMES
    )  # what is typed is read in lower case
    given = [item.replace("-", "_") if isinstance(item, str) else shown(item) for item in items(names)]
    for name in set(given) - set(words):
        raise unknown_name(kind, name, words)
    return {key for name in given for key in words[name]}


def lay_out(
    labelled: Sequence[tuple[Mapping[str, Any], Any]],
    overlay: Collection[str],
    ax: Axes | None = None,
    noun: str = "codes",
) -> Arrangement:
    """Items whose labels differ only in `overlay` share a panel.

    On the user's own axes all do, and each series is named in full, since others may come to lie there too.
    """
    labelled = [
        ({name: text_of(name, one) for name, one in with_own_tail(labels).items() if one is not None}, item)
        for labels, item in labelled
    ]
    if any("tail" in labels for labels, _ in labelled):
        labelled = [({"tail": "0", **labels}, item) for labels, item in labelled]
    every_name = list(dict.fromkeys(name for labels, _ in labelled for name in labels))
    names = [
        name for name in (*AXES, *(name for name in every_name if name not in AXES)) if name in every_name
    ]
    values = {name: {labels.get(name) for labels, _ in labelled} - {None} for name in names}
    names = [
        name
        for name in names
        if name not in OPTIONAL_AXES or not all(is_plain(name, one) for one in values[name])
    ]
    keyed = [name for name in names if ax or name not in AXES or (name in overlay and len(values[name]) > 1)]
    groups: dict[str, dict[str, Any]] = {}
    named: dict[str, dict[str, Any]] = {}  # the labels of each series, by its name in the legend
    for labels, item in labelled:
        title = labels_text({name: labels.get(name) for name in names if name not in keyed})
        own = {name: labels.get(name) for name in keyed}
        named[label := labels_text(own, LEGEND_WIDTH)] = own
        groups.setdefault(title, {})[label] = item

    chosen = spread(list(groups), MAX_PANELS)
    every_label = list(dict.fromkeys(label for title in chosen for label in groups[title]))
    key = spread(every_label, MAX_SERIES)
    chosen = [title for title in chosen if not groups[title].keys().isdisjoint(key)]
    figure, axes = panels(len(chosen), ax=ax)
    if len(chosen) < len(groups):
        figure.suptitle(f"{len(chosen)} of {len(groups):,} {noun}; select fewer to see the others")
    taken = looks_on(ax)
    looks = looks_for([named[label] for label in key], taken)
    places = {label: (len(taken) + index, looks[index]) for index, label in enumerate(key)}
    series = (
        [Series(*places[label], label, one) for label, one in groups[title].items() if label in key]
        for title in chosen
    )
    key_title = f"{len(key)} of {len(every_label):,}; select fewer" if key != every_label else None
    return Arrangement(figure, list(map(Panel, axes, chosen, series)), ax, key_title)


def spread(every: list[T], most: int) -> list[T]:
    """All of them; or, if they are too many, so many at even steps."""
    return [every[i] for i in np.linspace(0, len(every) - 1, min(len(every), most)).round().astype(int)]
