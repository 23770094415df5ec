"""Finding where an error rate crosses a target, by looking at few rungs of a ladder.

The interval rests on no model of the curve, but only on its being monotonic. One end is a rung whose rate is
shown to be under the target, and the other a rung whose rate is shown to be over it. A line through the
probits of the rates only chooses where to look, and gives the value between the ends.

Each step follows from the results of the looks before it, and never from the order in which they finished.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from oacdist.questions.ladders import Ladder
from oacdist.questions.probit_line import FEWEST_ERRORS, Line, fit_line
from oacdist.theory.evidence import Evidence, is_worse

GLANCE, CLOSER, FULL = range(3)  # how long a look is
# For a look of each length: the chance that it puts a rung on the wrong side of the target, at most. They add
# up to under 2.5%, which allows for looking at one rung three times.
_CHANCES = (0.001, 0.002, 0.02)
_MOST_STEPS = 60
# In margins: a rung will serve as an end if it lies so much short of where one is wanted, or so much past it.
_SHORT, _PAST = 0.3, 0.6

Outcome = Literal["found", "not monotonic", "over budget", "unreachable", "always met", "undecided"]


class Look(NamedTuple):
    rung: int
    length: int


class Crossing(NamedTuple):
    outcome: Outcome
    under: int | None  # the nearest rung whose rate is shown to be under the target
    over: int | None  # and the nearest whose rate is shown to be over it
    place: float  # where the line meets the target, on the ladder's scale; NaN unless both rungs are known
    is_rising: bool
    foretold: float  # where the line meets the target, be that between the ends or not; NaN if there is none


# It yields looks, and is sent what each has shown, or None if the budget did not allow it.
Steps = Generator[list[Look], list[Evidence | None], Crossing]


def stop_rule(length: int, target: float, errors: int) -> tuple[int, int]:
    """Return the errors and the frames at which a look stops. Far from the target it stops soon."""
    expected = max(FEWEST_ERRORS, (0, errors / 3, errors)[length])  # errors, at a rate on the target
    return max(2 * FEWEST_ERRORS, math.ceil(expected)), math.ceil(expected / target)


def find_crossing(ladder: Ladder, start: int, target: float, errors: int, is_rising: bool | None) -> Steps:
    """Search from the rung `start`. A full look counts so many `errors`.

    `is_rising` says whether the rate rises along the ladder, or is None if the search must find that out.
    """
    search = _Search(ladder, target, errors, is_rising is not False)
    looks = [Look(start, GLANCE)]
    for _ in range(_MOST_STEPS):
        shown = yield looks
        for look, evidence in zip(looks, shown, strict=True):
            if evidence:
                search.record(look, evidence)
        if None in shown:
            return search.crossing("over budget")
        if is_rising is None:
            if (is_rising := search.direction()) is not None:
                search.is_rising = is_rising
            elif looks := search.look_for_direction(start):
                continue
            else:
                is_rising = True
        if not (looks := search.next_looks()):
            break
    return search.crossing()


@dataclass
class _Search:
    """A *position* is a place on the ladder's scale, with the sign that makes the rate rise along it."""

    ladder: Ladder
    target: float
    errors: int
    is_rising: bool
    seen: dict[int, Evidence] = field(default_factory=dict)
    lengths: dict[int, int] = field(default_factory=dict)
    sides: dict[int, int] = field(default_factory=dict)  # -1 under the target, 1 over it, and 0 not yet known

    def record(self, look: Look, evidence: Evidence) -> None:
        low, high = evidence.interval(_CHANCES[look.length])
        self.seen[look.rung], self.lengths[look.rung] = evidence, look.length
        self.sides[look.rung] = (low > self.target) - (high < self.target)

    def crossing(self, outcome: Outcome | None = None) -> Crossing:
        under, over = self._end(-1), self._end(1)
        place, line = math.nan, self._line()
        if under is not None and over is not None:
            ends = sorted(map(self._position, (under, over)))
            place = self._sign * (float(np.clip(line.meets, ends[0], ends[1])) if line else sum(ends) / 2)
        foretold = self._sign * line.meets if line else math.nan
        return Crossing(outcome or self._outcome(under, over), under, over, place, self.is_rising, foretold)

    def direction(self) -> bool | None:
        """Whether the rate rises along the ladder, once two rungs tell."""
        for lower, higher in combinations(sorted(self.seen), 2):
            for rises, (worse, better) in ((True, (higher, lower)), (False, (lower, higher))):
                if self._is_plainly_worse(worse, better):
                    return rises
        return None

    def look_for_direction(self, start: int) -> list[Look]:
        """Go ever further from the start: twice as if the rate rose, for each time as if it fell."""
        usual = -1 if self.seen[start].rate > self.target else 1
        for way in (usual, -usual) if len(self.seen) % 3 else (-usual, usual):
            last = max(self.seen) if way > 0 else min(self.seen)
            distance = max(self.ladder.first_step, abs(self._position(last) - self._position(start)))
            if (rung := self._rung_at(self._position(last) + way * distance, way)) not in self.seen:
                return [Look(rung, GLANCE)]
        return []

    def next_looks(self) -> list[Look]:
        """Glance until a rung is too near the target to tell, look closer there, and then fix the ends."""
        if not (inside := self._inside()):
            return []
        line, unsure = self._line(), [rung for rung in self.seen if rung in inside]
        if not unsure:
            return [Look(self._rung_for(self._aim(line), line.margin if line else 0, inside), GLANCE)]
        middle = sum(map(self._position, unsure)) / len(unsure)
        line = line or Line(middle, self.ladder.first_step)
        if all(self.lengths[rung] == GLANCE for rung in unsure):
            rung = min(unsure, key=lambda rung: abs(self._position(rung) - line.meets))
            if abs(self._position(rung) - line.meets) >= line.margin:
                rung = self._rung_for(self._aim(line), line.margin / 2, inside)
            return [Look(rung, CLOSER)]
        looks = [look for side in (-1, 1) for look in self._look_for_end(side, line, inside)]
        return list(dict.fromkeys(looks))

    def _aim(self, line: Line | None) -> float:
        """Return the position at which the crossing is sought next."""
        ends = [self._position(rung) for rung in (self._end(-1), self._end(1)) if rung is not None]
        if len(ends) == 2:
            # Keeping away from both ends makes the gap shrink, however poor the line is.
            rim = (ends[1] - ends[0]) / 8
            return float(np.clip(line.meets, ends[0] + rim, ends[1] - rim)) if line else sum(ends) / 2
        if line and not ends:
            return line.meets
        way, positions = 1 if self._end(1) is None else -1, list(map(self._position, self.seen))
        span = max(max(positions) - min(positions), self.ladder.first_step / (2 if line else 1))
        wanted = way * (line.meets - ends[0]) if line else span
        # A curve that flattens into a floor would otherwise be followed in ever smaller steps.
        least = span * max(0, len(positions) - 4) / 16
        return ends[0] + way * float(np.clip(wanted, least, 3 * span))

    def _look_for_end(self, side: int, line: Line, inside: range) -> Iterator[Look]:
        """Yield a look that may bring this end nearer, unless it is as near as a full look can bring it."""

        def beyond(rung: int) -> float:
            return side * (self._position(rung) - line.meets)

        unsure = [rung for rung in self.seen if rung in inside and beyond(rung) > 0]
        # After each full look that could not tell, the next goes twice as much further out.
        spent = [beyond(rung) for rung in unsure if self.lengths[rung] == FULL]
        wanted = max([line.margin, *(one + line.margin * 2 ** (len(spent) - 2) for one in spent)])
        if (end := self._end(side)) is not None and beyond(end) <= wanted + _PAST * line.margin:
            return
        begun = [
            rung
            for rung in unsure
            if self.lengths[rung] < FULL and -_SHORT < (beyond(rung) - wanted) / line.margin < _PAST
        ]
        outwards = side * self._sign
        rung = min(begun, key=beyond) if begun else self._rung_at(line.meets + side * wanted * 0.95, outwards)
        if end is None:
            rung = min(max(rung, inside[0]), inside[-1])
        if rung in inside and self.lengths.get(rung) != FULL:
            yield Look(rung, self.lengths.get(rung, GLANCE) + 1)

    def _line(self) -> Line | None:
        """Rungs at which no frame or nearly all fail say little of the slope, and are used only if needed."""
        nearly_all = 1 - (1 - self.target) / 10
        telling = [rung for rung, one in self.seen.items() if one.errors and one.rate < nearly_all]
        ends = [rung for rung in (self._end(-1), self._end(1)) if rung is not None]
        line = self._line_through(telling)
        if line and all(self.sides[rung] * (self._position(rung) - line.meets) > 0 for rung in ends):
            return line
        return self._line_through(list(dict.fromkeys([*telling, *ends])))

    def _line_through(self, rungs: list[int]) -> Line | None:
        positions, points = [self._position(rung) for rung in rungs], [self.seen[rung] for rung in rungs]
        return fit_line(positions, points, self.target, self.errors)

    def _outcome(self, under: int | None, over: int | None) -> Outcome:
        quietest_first = sorted(self.seen, key=self._position)
        if any(self._is_plainly_worse(*pair) for pair in combinations(quietest_first, 2)):
            return "not monotonic"
        if under is not None and over is not None:
            return "found" if self._position(under) < self._position(over) else "not monotonic"
        quietest, noisiest = sorted((0, len(self.ladder.values) - 1), key=self._position)
        return "unreachable" if over == quietest else "always met" if under == noisiest else "undecided"

    def _is_plainly_worse(self, rung: int, other: int) -> bool:
        return is_worse(self.seen[rung], self.seen[other], 1e-5)

    def _end(self, side: int) -> int | None:
        """The rung on this side of the target that is nearest to the other side."""
        known = (rung for rung, one in self.sides.items() if one == side)
        return min(known, key=lambda rung: side * self._position(rung), default=None)

    def _inside(self) -> range:
        """The rungs between the two ends."""
        lower, upper = (self._end(-self._sign), self._end(self._sign))
        return range(0 if lower is None else lower + 1, len(self.ladder.values) if upper is None else upper)

    def _rung_for(self, position: float, tolerance: float, inside: range) -> int:
        """The rung inside that is nearest to a position; or a rounder one, if that is near enough."""
        first, last = sorted(
            self._rung_at(position + way * tolerance / 2, way * self._sign) for way in (-1, 1)
        )
        first, last = (min(max(rung, inside[0]), inside[-1]) for rung in (first, last))

        def merit(rung: int) -> tuple[float, float]:
            distance = abs(self._position(rung) - position)
            return self.ladder.values[rung].denominator if distance <= tolerance / 2 else math.inf, distance

        return min(range(first, last + 1), key=merit)

    def _rung_at(self, position: float, way: int) -> int:
        """The first rung at or past a position, going this way along the ladder; else the ladder's end."""
        places, place = self.ladder.places, self._sign * position
        if way > 0:
            return min(bisect_left(places, place), len(places) - 1)
        return max(bisect_right(places, place) - 1, 0)

    def _position(self, rung: int) -> float:
        return self._sign * self.ladder.places[rung]

    @property
    def _sign(self) -> int:
        return 1 if self.is_rising else -1
