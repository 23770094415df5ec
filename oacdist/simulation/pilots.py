"""Short runs on this machine: to time an experiment, and to see that a user's class has not changed.

A user's class may crash or hang, so it runs in a process of its own, as it does on a worker.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import filterfalse, islice
from typing import Any, NamedTuple, TypeVar

from oacdist.codes.weights import Integers
from oacdist.processes import call_in_process, own_processes
from oacdist.simulation.experiment import Experiment, StopRule
from oacdist.simulation.failures import FRAME, failed_frames
from oacdist.simulation.parts import Absent
from oacdist.simulation.schemes import scheme_settings

Result = TypeVar("Result")

# A check decodes up to so many batches of so many wrong frames and as many right ones, in about so long.
_BATCHES, _OF_EACH_KIND, _CHECK_SECONDS = 8, 4, 1.0
_ONE_IN = 20  # of a point's frames, which a check goes on to decode
_ROUGH_SECONDS = 0.05
_ROUGH: dict[object, float] = {}


class Pilot(NamedTuple):
    """What a short run of a point's first frames gave, on this machine."""

    frames: int
    errors: int
    seconds: float  # of one core

    @property
    def seconds_per_frame(self) -> float:
        return self.seconds / self.frames


def pilot(experiment: Experiment, seconds: float = 1.0, errors: float = math.inf) -> Pilot:
    """Simulate for about so many core-seconds, or until so many errors, once the kernels are loaded."""
    return run_safely(_pilot, experiment, seconds, errors)


def rough_seconds_per_frame(experiment: Experiment) -> float | None:
    """From a very short pilot, which serves every level of a channel and every seed.

    It is None if the pilot fails. The job then fails on a worker, and the others of its sweep go on.
    """
    key = (
        experiment.code,
        type(experiment.scheme),
        str(scheme_settings(experiment.scheme)),
        type(experiment.channel),
    )
    if key not in _ROUGH:
        try:
            _ROUGH[key] = pilot(replace(experiment, stop=StopRule()), _ROUGH_SECONDS).seconds_per_frame
        except Exception:
            return None
    return _ROUGH[key]


def first_changed_frame(experiment: Experiment, failures: Integers, frames: int) -> int | None:
    """Decode a few wrong and a few right frames of a stored point again, and return one that now differs.

    `failures` lists the wrong ones among its first `frames` frames.
    """
    return run_safely(_first_changed_frame, experiment, failures, frames)


def run_safely(function: Callable[..., Result], experiment: Experiment, *more: Any) -> Result:
    """Call `function(experiment, *more)`, in a process of its own if the experiment has a user's class."""
    for part in experiment.users_parts:
        if isinstance(part, Absent):
            raise part.refusal()
    if not experiment.users_parts:
        return function(experiment, *more)
    with own_processes():
        return call_in_process(function, experiment, *more)


def _pilot(experiment: Experiment, seconds: float, errors: float) -> Pilot:
    # A user's class may wait, or start threads of its own.
    clock = time.perf_counter if experiment.users_parts else time.thread_time
    failed_frames(experiment, range(1))
    frames, failed, start, most = 0, 0, clock(), experiment.stop.max_frames
    while not frames or (frames < most and failed < errors and clock() - start < seconds):
        stop = min(frames + max(1, frames // 4), most)
        failed += len(failed_frames(experiment, range(frames, stop)))
        frames = stop
    return Pilot(frames, failed, clock() - start)


def _first_changed_frame(experiment: Experiment, failures: Integers, frames: int) -> int | None:
    stored = {row[FRAME]: row for row in failures.tolist()}
    start = math.inf
    for numbers, seconds in _batches_to_check(list(stored), frames):
        if time.monotonic() > start + seconds:
            break
        today = {row[FRAME]: row for row in failed_frames(experiment, numbers).tolist()}
        for number in numbers:
            if today.get(number) != stored.get(number):
                return int(number)
        start = min(start, time.monotonic())  # from the end of the first batch, which may have compiled
    return None


def _batches_to_check(failed: list[int], frames: int) -> Iterator[tuple[Sequence[int], float]]:
    """Yield each batch, with the seconds after which it is no longer begun.

    An edit for the better shows on the wrong frames. One for the worse shows only on a few of the right
    ones, so a share of all the frames follows, as far as that is quick.
    """
    wrong, right = iter(failed), filterfalse(set(failed).__contains__, range(frames))
    for _ in range(_BATCHES):
        numbers = list(islice(wrong, _OF_EACH_KIND))
        yield sorted([*numbers, *islice(right, 2 * _OF_EACH_KIND - len(numbers))]), _CHECK_SECONDS
    first, last = next(right, frames), frames // _ONE_IN
    while first < last:
        yield range(first, first := min(first + first // 4 + 1, last)), _CHECK_SECONDS / 4
