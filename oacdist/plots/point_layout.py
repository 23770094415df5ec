"""Sorting points into curves and panels, and deciding what a title says and what the legend must."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from oacdist.errors import InputError
from oacdist.export.points import Curve, curves_of, is_measured
from oacdist.store.datasets import channels_of
from oacdist.store.parameters import sortable, without
from oacdist.store.table import Table


class PointPanel(NamedTuple):
    against: str  # the parameter on its x axis
    shared: dict[str, Any]  # the labels of its title
    curves: list[Curve]  # with only the labels that the title lacks


def arrange(points: Table, against: str | None, split: Collection[str]) -> list[PointPanel]:
    """Make a panel for each channel and each value of the parameters in `split`.

    `against` is the parameter on the x axis, by default the channel's level. A curve that does not depend on
    a parameter in `split` is in the panel of each value of it.
    """
    if against and not any(against in one.parameters for one in points):
        raise InputError(
            f"nothing in this choice has a value of {against}; try drawing it against another key"
        )
    rows = [one for one in points if against in one.channel] or points.rows
    panels = []
    for channel in channels_of(Table(rows)):
        of_channel = [
            (one, against or points.level(one) or "") for one in rows if one.channel_name == channel
        ]
        for along in dict.fromkeys(along for _, along in of_channel):
            panels += _panels(curves_of(one for one in of_channel if one[1] == along), along, split)
    in_titles = [name for name in points.axes if all(_is_shared(name, panel.curves) for panel in panels)]
    return [_titled(panel, points.in_order([*panel.shared, *in_titles])) for panel in panels]


def _panels(curves: Sequence[Curve], against: str, split: Collection[str]) -> list[PointPanel]:
    places = [{name: value for name, value in curve.labels.items() if name in split} for curve in curves]
    distinct = list({tuple(place.items()): place for place in places}.values())
    fullest = [place for place in distinct if not any(place.items() < other.items() for other in distinct)]
    fullest.sort(key=lambda place: [(name, sortable(value)) for name, value in place.items()])
    return [
        PointPanel(
            against,
            place,
            [one for one, at in zip(curves, places, strict=True) if at.items() <= place.items()],
        )
        for place in fullest
    ]


def _is_shared(name: str, curves: Sequence[Curve]) -> bool:
    """A title may say it only if it is true of every error rate in the panel, and false of nothing."""
    values = {curve.labels[name] for curve in curves if name in curve.labels}
    main = [curve for curve in curves if is_measured(curve.first)] or curves
    return not values or (len(values) == 1 and all(name in curve.labels for curve in main))


def _titled(panel: PointPanel, names: Sequence[str]) -> PointPanel:
    held = {name: value for curve in panel.curves for name, value in curve.labels.items()}
    return panel._replace(
        shared={name: held[name] for name in names if name in held},
        curves=[curve._replace(labels=without(curve.labels, *names)) for curve in panel.curves],
    )
