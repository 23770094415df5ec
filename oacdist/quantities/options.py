"""The options of a job that can lie along a dimension, as the axes of codes do."""

from fractions import Fraction
from typing import Any

import numpy as np

from oacdist.codes.axes import Axis, NumberAxis
from oacdist.simulation.channels import CHANNELS
from oacdist.simulation.importance import PLAIN
from oacdist.simulation.schemes.overlapped import Overlapped

OPTION_AXES = {
    axis.name: axis
    for axis in (
        Axis("scheme", "scheme that sends the bits", object, plain=Overlapped.name),
        Axis("paths", "paths that the decoder keeps"),
        NumberAxis("max_risk", "chance of a miss at which a search is widened"),
        Axis("fold", "stretches into which a word is folded"),
        Axis("told", "what the decoder is told of the noise", object),
        Axis("sampling", "how frames are drawn", object, plain=PLAIN),
        Axis("seed", "seed of the random draws", np.uint64),
        Axis("max_errors", "wrong frames at which a point stops"),
        Axis("max_frames", "frames at which a point stops"),
        Axis("words", "words that are sampled"),
        Axis("spectrum", "spectrum on which the bounds rest", object),
        Axis("channel", "channel that gives the side information", object),
        *(NumberAxis(name, channel.long_name) for name, channel in CHANNELS.items()),
    )
}


def axis_of(name: str, value: Any) -> Axis:
    """The axis of a setting: one of ours, or that of a field of a user's class, by the kind of its value."""
    return OPTION_AXES.get(name) or _axis_of_field(name, type(value))


def option_text(name: str, value: Any) -> str:
    """For people to read. Given back, it names the same value."""
    if isinstance(value, tuple):  # positions, or seeds that are pooled
        return " ".join(map(str, value))
    return axis_of(name, value).text(value)


def option_datum(name: str, value: Any) -> Any:
    """For a file of data: a number if one names the value, and else its text."""
    return value if isinstance(value, tuple) else axis_of(name, value).datum(value)


def _axis_of_field(name: str, kind: type) -> Axis:
    if name in ("channel_revision", "scheme_revision"):
        return Axis(name, f"revision of the {name.partition('_')[0]}", plain=1)
    return (
        NumberAxis(name, name)
        if kind is Fraction
        else Axis(name, name, kind if kind in (int, bool) else object)
    )
