"""The scales of a panel of points."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

from oacdist.codes.axes import Axis
from oacdist.errors import InputError, unknown_name
from oacdist.plots.labels import as_text
from oacdist.plots.style import SMALL, whole_ticks
from oacdist.store.parameters import sortable, text_of

TOP = 1.3  # of the y axis: a bound over 1 says nothing, and runs off it
_SCALES = ("log", "linear")
_TICKED = 8  # so many values, or fewer, each get a tick
_TICK_CHARACTERS = 44  # that fit side by side under a panel


class Abscissa:
    """Where the values of one key lie along the x axis. Words and seeds have no scale, and lie evenly."""

    def __init__(self, axis: Axis, values: Iterable[Any], is_channel: bool, scale: str | None = None) -> None:
        """`scale` is "log" or "linear". By default it is the one on which the values lie more evenly."""
        self.name, self._values = axis.name, sorted(set(values), key=sortable)
        self._axis, self._is_channel = axis, is_channel
        self.has_scale = axis.dtype in (int, float)
        places = list(map(self.at, self._values))
        self._is_log = self.has_scale and _is_geometric(places) if scale is None else scale == "log"
        if self._is_log and not self.has_scale:
            raise InputError(f"{self.name} has no scale, and so cannot be logarithmic; try it without")

    def at(self, value: Any) -> float:
        if not self.has_scale:
            return self._values.index(value)
        return float(value)

    def label(self, axes: Axes) -> None:
        places, texts = [*map(self.at, self._values)], [text_of(self.name, one) for one in self._values]
        axes.set_xlabel(as_text(self._axis.long_name, 60))
        if is_log := self._is_log:
            set_log_scale(axes, places)
        if not self.has_scale:
            width = max(_TICK_CHARACTERS // max(len(texts), 1) - 1, 1)
            is_turned = any(len(word) > width for text in texts for word in text.split())
            texts = [as_text(text, 24 if is_turned else width) for text in texts]
            axes.set_xticks(places, texts, fontsize=SMALL, rotation=90 * is_turned)
            axes.set_xlim(-0.5, len(places) - 0.5)
        elif not self._is_channel and _fit_as_ticks(np.log(places) if is_log else places, texts):
            axes.set_xticks(places, list(map(as_text, texts)))
            axes.xaxis.set_minor_locator(NullLocator())
        elif not is_log and self.name != "r" and self._axis.dtype is int:
            whole_ticks(axes)
        elif not is_log:
            axes.locator_params("x", nbins=6)


def set_log_scale(axes: Axes, places: Sequence[float]) -> None:
    """Make the x axis logarithmic, with ticks that suit these places along it."""
    if (least := min(places)) <= 0:
        raise InputError(f"a logarithmic axis has no place for {least:g}; try leaving that value out")
    axes.set_xscale("log")
    if (span := max(places) / least) < 200:  # the powers of 10 alone would be too few
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if span > 5 else MaxNLocator(5))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())


def read_scale(scale: object) -> str | None:
    if scale is None:
        return None
    if (name := {"logarithmic": "log"}.get(typed := str(scale).strip().lower(), typed)) not in _SCALES:
        raise unknown_name("scale", scale, _SCALES)
    return name


def _is_geometric(places: Sequence[float]) -> bool:
    """Whether they span a wide range, and lie more evenly on a logarithmic scale than on a linear one."""
    if len(places) < 3 or places[0] <= 0 or places[-1] < 8 * places[0]:
        return False
    linear, logarithmic = np.diff(places), np.diff(np.log(places))
    return bool(logarithmic.std() / logarithmic.mean() < linear.std() / linear.mean())


def _fit_as_ticks(places: Any, texts: Sequence[str]) -> bool:
    if not 0 < len(texts) <= _TICKED:
        return False
    room = np.diff(places).min() / np.ptp(places) if len(texts) > 1 and np.ptp(places) else 1
    return bool(max(map(len, texts)) + 1 <= room * _TICK_CHARACTERS)


def fit_rates(axes: Axes, needed: Sequence[float], limits: Sequence[Sequence[float]], top: float) -> None:
    """A logarithmic y axis with the `needed` values up to `top`, and a part of each curve in `limits`.

    A limit can fall by dozens of decades, and would press the error rates into one line.
    """
    others = [kept for curve in limits if (kept := [value for value in curve if value > 0])]
    shown = [value for value in needed if 0 < value < np.inf]
    if shown and others:
        floor = min(min(shown) / 100, *(max(curve) / 10 for curve in others))
        shown += [max(value, floor) for curve in others for value in curve]
    shown = shown or [value for curve in others for value in curve] or [0.1, 1]
    low, high = max(min(shown), 1e-300) / 2, max(shown) * 2
    axes.set_autoscaley_on(False)
    axes.set_yscale("log", nonpositive="mask")
    axes.set_ylim(low, min(high, top) if min(shown) <= 1 else high)
