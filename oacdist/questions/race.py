"""Finding the best of several codes or schemes, and dropping the clear losers early."""

import math
from collections.abc import Generator
from typing import NamedTuple

from oacdist.theory.evidence import Evidence, tied_with_leader
from oacdist.theory.intervals import CONFIDENCE

# For each round: its share of the errors, and its share of the chance that the truly best is dropped.
_ROUNDS = ((1 / 8, 0.1), (1 / 4, 0.15), (1 / 2, 0.25), (1, 0.5))
_FIRST_FRAMES, _GROWTH = 1000, 10
_FEWEST_ERRORS = 10  # of a round, unless it is the last


class Entry(NamedTuple):
    """One candidate's point under a stop rule."""

    candidate: int
    max_errors: int
    max_frames: int


class Standing(NamedTuple):
    entries: dict[int, Entry]  # the last of each candidate that the budget allowed
    tied: set[int]
    is_over_budget: bool


def race(
    candidates: int, errors: int, frames: int
) -> Generator[list[Entry], list[Evidence | None], Standing]:
    """Simulate until one candidate is left, or until each that is left has so many errors or frames.

    It yields entries, and is sent what each has shown, or None if the budget did not allow it.
    """
    alive, limit = list(range(candidates)), min(_FIRST_FRAMES, frames)
    entries: dict[int, Entry] = {}
    seen: dict[int, Evidence] = {}
    for share, risk in _ROUNDS:
        if (wanted := math.ceil(share * errors)) < _FEWEST_ERRORS and share < 1:
            continue
        behind = alive
        while True:
            asked = [Entry(candidate, wanted, limit) for candidate in behind]
            shown = yield asked
            for entry, evidence in zip(asked, shown, strict=True):
                if evidence:
                    entries[entry.candidate], seen[entry.candidate] = entry, evidence
            if None in shown:
                return Standing(entries, set(alive), is_over_budget=True)
            # One that still lacks its errors when all others have theirs is ahead, and needs no more frames.
            behind = [one for one in behind if seen[one].errors < wanted and seen[one].frames == limit]
            if limit == frames or len(behind) < min(2, len(alive)):
                break
            limit = min(limit * _GROWTH, frames)
        tied = tied_with_leader([seen[one] for one in alive], risk * (1 - CONFIDENCE), candidates - 1)
        alive = [one for one, stays in zip(alive, tied, strict=True) if stays]
        if len(alive) == 1 < candidates:
            break
    return Standing(entries, set(alive), is_over_budget=False)
