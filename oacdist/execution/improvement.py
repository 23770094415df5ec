"""Raising a code's least distance one step at a time, on this thread and within a budget."""

import math
import time
from contextlib import closing
from functools import partial

from oacdist.amounts import duration
from oacdist.codes.code import Code
from oacdist.codes.families.whole import WholeWeights
from oacdist.codes.numerals import whole_number
from oacdist.codes.weight_list import read_weight_list
from oacdist.counting.register.avoided import OutOfMemoryError
from oacdist.counting.register.choosing import choose_weights
from oacdist.counting.register.search import ever_deeper
from oacdist.errors import InputError, shown
from oacdist.execution.displays import choose_display
from oacdist.execution.progress import Display, Progress
from oacdist.limits import MAX_N, MAX_SEED
from oacdist.sweeps import keys


class _OutOfBudgetError(Exception):
    """The core-time is used up."""


class _Step(Progress):
    def __init__(self, least_distance: int, n: int, display: Display) -> None:
        super().__init__(1, n, display)
        self._aim, self._n, self.chosen = least_distance, n, 0

    @property
    def summary(self) -> str:
        return f"least distance {self._aim}: {self.chosen:,} of {self._n:,} weights chosen"


class Improvement:
    """After `run`, or if that is interrupted, `best` is the best code so far.

    Each step starts again from the given code, and follows from the seed and its own distance. So the budget
    decides only how many steps are made.
    """

    def __init__(self, code: Code, least_distance: object, seed: object, budget: object, name: str) -> None:
        if not isinstance(code, Code) or not isinstance(code.family, WholeWeights):
            raise InputError(
                "only a code with a register or with weights of one's own can be improved, and not "
                f"{code.label if isinstance(code, Code) else shown(code)}; try a register of 32"
            )
        self._given, self._name = code, read_weight_list([1], name).name
        self.aim = (
            None
            if least_distance is None
            else whole_number(least_distance, "the least distance", 1, MAX_N + 1, 14)
        )
        self.seed, self._budget = whole_number(seed, "the seed", 0, MAX_SEED, 0), keys.read("budget", budget)
        self.best = code
        self.reached = 1  # no two words of a coset of `best` are nearer
        self.before: int | None = None  # the given code's least distance, once it is known
        self.obstacle = ""  # why it went no further
        self._start, self._is_out_of_budget = 0.0, False

    @property
    def shortfall(self) -> str | None:
        """What to tell the user if it missed the aim. With no aim, any gain will do unless time ran out."""
        has_gained = self.best is not self._given
        if not self.obstacle or (self.aim is None and has_gained and not self._is_out_of_budget):
            return None
        aim = f", and not {self.aim}" if self.aim else ""
        return f"the least distance of the best code found is at least {self.reached}{aim}: {self.obstacle}"

    def run(self, quiet: bool) -> None:
        self._start = time.thread_time()
        with closing(choose_display(quiet)) as display:
            try:
                self._measure()
                while self.before and self._wants_more and not self.obstacle:
                    self._step(display)
            except _OutOfBudgetError:
                self.obstacle = f"the budget of {self._budget:g} core-hours is used up; try a larger one"
                self._is_out_of_budget = True
            except OutOfMemoryError:
                self.obstacle = "the next step would not fit the memory"

    @property
    def _wants_more(self) -> bool:
        return self.reached < min(self.aim or math.inf, self._given.n + 1)

    def _measure(self) -> None:
        """Find the given code's least distance, unless it already meets the aim."""
        for search in ever_deeper(self._given, math.inf):
            if not self._wants_more:
                return
            for chunk in range(search.chunks):
                self._check_budget(search.seconds / search.chunks)
                if any(search.meetings(chunk)):
                    self.before = self.reached
                    return
            self.reached += 1
        if self._wants_more:
            raise OutOfMemoryError

    def _step(self, display: Display) -> None:
        aim, family = self.reached + 1, self._given.family_as(WholeWeights)
        on_step = partial(self._on_step, _Step(aim, family.n, display))
        if (weights := choose_weights(family, aim, self.seed, on_step)) is None:
            self.obstacle = f"no weights near these reach {aim}; try a longer register, or more bits"
            return
        self.best, self.reached = Code.from_weights(weights, self._name), aim
        display.note(f"Reached the least distance {aim} after {duration(time.thread_time() - self._start)}.")

    def _on_step(self, progress: _Step, chosen: int) -> None:
        self._check_budget()
        if chosen > progress.chosen:
            progress.advance(chosen - progress.chosen)
            progress.chosen = chosen
        progress.show()

    def _check_budget(self, next_seconds: float = 0.0) -> None:
        if time.thread_time() - self._start + next_seconds > 3600 * self._budget:
            raise _OutOfBudgetError
