"""Sorting points into curves and panels, and deciding what a title says and what the legend must."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from oacdist.errors import InputError
from oacdist.export.points import LABEL_AXES, PointValues, sortable, without
from oacdist.simulation.channels import CHANNELS

Labels = dict[str, Any]


class PointCurve(NamedTuple):
    """The points of one method that differ only along the x axis."""

    labels: Labels  # but for the one on the x axis
    points: list[PointValues]  # from left to right

    @property
    def first(self) -> PointValues:
        return self.points[0]


class PointPanel(NamedTuple):
    against: str  # the key on its x axis
    channel: str
    shared: Labels  # for its title
    curves: list[PointCurve]  # with only the labels that the title lacks


def arrange(points: Sequence[PointValues], against: str | None, split: Collection[str]) -> list[PointPanel]:
    """A panel for each channel and each value of the keys in `split`.

    `against` is the key on the x axis, by default the channel's. A curve that does not depend on a key in
    `split` is in the panel of each value of it.
    """
    if against in CHANNELS:
        points = [one for one in points if one.job.channel == against]
    if against and not any(against in one.labels for one in points):
        raise InputError(
            f"nothing in this choice has a value of {against}; try drawing it against another key"
        )
    panels = [
        panel
        for channel in CHANNELS
        for panel in _panels([one for one in points if one.job.channel == channel], against, channel, split)
    ]
    in_titles = [name for name in LABEL_AXES if all(_is_shared(name, panel.curves) for panel in panels)]
    return [_titled(panel, [*panel.shared, *in_titles]) for panel in panels]


def _panels(
    points: Sequence[PointValues], against: str | None, channel: str, split: Collection[str]
) -> list[PointPanel]:
    along = against or channel
    groups: dict[tuple[Any, ...], PointCurve] = {}
    for one in points:
        labels = without(one.labels, along)
        groups.setdefault((one.method.name, *labels.items()), PointCurve(labels, [])).points.append(one)
    curves = list(groups.values())
    for curve in curves:
        curve.points.sort(key=lambda one: sortable(one.labels.get(along)))
    places = [{name: value for name, value in curve.labels.items() if name in split} for curve in curves]
    distinct = list({tuple(place.items()): place for place in places}.values())
    fullest = [place for place in distinct if not any(place.items() < other.items() for other in distinct)]
    fullest.sort(key=lambda place: [(name, sortable(value)) for name, value in place.items()])
    return [
        PointPanel(
            along,
            channel,
            place,
            [one for one, at in zip(curves, places, strict=True) if at.items() <= place.items()],
        )
        for place in fullest
    ]


def _is_shared(name: str, curves: Sequence[PointCurve]) -> bool:
    """A title may say it only if it is true of every error rate in the panel, and false of nothing."""
    values = {curve.labels[name] for curve in curves if name in curve.labels}
    main = [curve for curve in curves if curve.first.is_measured] or curves
    return not values or (len(values) == 1 and all(name in curve.labels for curve in main))


def _titled(panel: PointPanel, names: Collection[str]) -> PointPanel:
    held = {name: value for curve in panel.curves for name, value in curve.labels.items()}
    return panel._replace(
        shared={name: held[name] for name in LABEL_AXES if name in names and name in held},
        curves=[curve._replace(labels=without(curve.labels, *names)) for curve in panel.curves],
    )
