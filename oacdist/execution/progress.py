"""How far a run has got, and how long it has left."""

import sys
import time
from collections import deque

from oacdist.amounts import counted, duration

REFRESH_SECONDS = 0.5
SAMPLES = 1200  # the pace is that of the last ten minutes, since workers come and go


class Display:
    """Shows only what the user must know, as under --quiet."""

    _told_of_compiling = False

    def compiling(self, where: str = "") -> None:
        if not self._told_of_compiling:
            self._told_of_compiling = True
            self.note(f"Compiling the counting kernels{where}, as a first run must.")

    def update(self, progress: "Progress") -> None:
        pass

    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class Progress:
    """Work is in any one unit. What a checkpoint or a colleague supplies does not count towards the pace."""

    def __init__(self, jobs: int, work: float, display: Display) -> None:
        self.jobs, self.done, self.failed = jobs, 0, 0
        self.may_stop_early = 0  # jobs left that may; while there is one, the time left is an upper limit
        self.display = display
        self._work, self._worked, self._spared = work, 0.0, 0.0
        self._samples = deque([(time.monotonic(), 0.0)], maxlen=SAMPLES)

    def advance(self, work: float, *, spared: bool = False) -> None:
        if spared:
            self._spared += work
        else:
            self._worked += work

    def write_off(self, work: float) -> None:
        """Take it out of the whole, since it will hardly be needed. A negative amount is put back."""
        self._work -= work

    @property
    def fraction(self) -> float:
        settled = self.done + self.failed == self.jobs
        return 1.0 if settled else min((self._worked + self._spared) / self._work, 0.999)

    @property
    def seconds_left(self) -> float | None:
        if self.fraction == 1:
            return 0.0
        then, worked_then = self._samples[0]
        if self._worked <= worked_then:
            return None
        left = max(self._work - self._worked - self._spared, self._worked / 1000)
        return left * (time.monotonic() - then) / (self._worked - worked_then)

    def show(self, *, now: bool = False) -> None:
        if now or time.monotonic() - self._samples[-1][0] >= REFRESH_SECONDS:
            self._samples.append((time.monotonic(), self._worked))
            self.display.update(self)

    @property
    def summary(self) -> str:
        failed = f", {self.failed:,} failed" if self.failed else ""
        return f"{int(100 * self.fraction)}%, {self.done:,} of {counted(self.jobs, 'job')} done{failed}"

    def __str__(self) -> str:
        left, about = self.seconds_left, "at most" if self.may_stop_early else "about"
        return f"{self.summary}, {about} {duration(max(left, 1))} left" if left else self.summary
