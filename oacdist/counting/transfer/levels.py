"""One count of the whole spectrum, at one level of detail."""

import math
from dataclasses import dataclass

import numpy as np

from oacdist.codes.code import Code
from oacdist.counting.transfer.atoms import Floats, Step, step_of
from oacdist.counting.transfer.patterns import Patterns
from oacdist.counting.transfer.returns import with_returns
from oacdist.counting.walk.excursions import may_vanish

# Excursions of up to so many symbols get so many times a level's cells. Longer ones are spread more evenly.
REFINEMENT = {64: 128, 96: 64, 128: 16, 192: 8, 256: 4, 512: 2, 1024: 1}
LEVEL_RATIO = 1.9  # of the cells and the atoms of one level to those of the next
BITS_PER_LEVEL = math.log2(LEVEL_RATIO)
RESOLVED_BITS = 16
_TAIL_TERMS_PER_NODE = 1000  # an atom takes tail^2 terms to go through a tail


@dataclass(frozen=True)
class Level:
    cells: int  # of the density, at their fewest
    nodes: int  # about how many atoms are made in all
    nudge: int

    def seconds(self, code: Code) -> float:
        terms = sum(m * _refinement(m) for m in range(1, code.n + 1))
        passes = 1 if len(code.runs) == 1 else 2  # as measured: with runs, the patterns are also gathered
        return passes * (self.cells * terms * 2e-9 + self.nodes * 8e-9)

    def memory(self, code: Code) -> int:
        return 500 * 2**20

    def count(self, code: Code) -> Floats:
        """For each d, sum 2^-d (1 - |tau|) over the active patterns."""
        return self._of_plain(code) if len(code.runs) == 1 else self._of_runs(code)

    def _of_plain(self, code: Code) -> Floats:
        """An excursion is the same wherever it starts, so follow one start, and read it at every length."""
        n, step, vanishes = code.n, step_of(code.rate, self.nudge), may_vanish(code.rate)
        patterns = _patterns(code, self.cells * _refinement(1), self.nodes / _duration(code.rate.r, n))
        overlaps = np.zeros((n + 1, n + 1))  # [length, d]
        returns = {}
        for m in range(1, n + 1):
            for d, count in self._advance(patterns, step, vanishes).items():
                returns[m, d] = math.ldexp(count, 1 - d)
            overlaps[m, : m + 1] = patterns.overlaps()
        return with_returns(returns, overlaps)

    def _of_runs(self, code: Code) -> Floats:
        """Follow one start in each run. Its excursions of every length may end the run, and go on."""
        tail, body = code.tail, code.runs[:-1] if code.tail else code.runs
        nodes = self.nodes / len(body) * min(1, 3 / (1 + tail / 16 + tail**2 / 480))
        overlap = np.zeros(code.n + 1)
        groups: list[Patterns] = []  # of those under way, one for each number of cells

        def gather(patterns: Patterns, with_atoms: bool = True) -> None:
            if all(group.cells != patterns.cells for group in groups):
                groups.append(_patterns(code, patterns.cells, nodes / _duration(code.rate.r, code.n)))
            next(group for group in groups if group.cells == patterns.cells).take_in(patterns, with_atoms)

        for run, (count, rate) in enumerate(body, 1):
            step, earlier, groups = step_of(rate, self.nudge), groups, []
            while earlier:
                patterns = earlier.pop()
                for _ in range(count):
                    self._advance(patterns, step)
                gather(patterns)
            patterns = _patterns(code, self.cells * _refinement(1), nodes / _duration(rate.r, count))
            for m in range(1, count + 1):
                self._advance(patterns, step)
                gather(patterns, with_atoms=run < len(body))
                if run == len(body):  # where a group would have to pour them
                    overlap[: m + tail + 1] += patterns.atoms_through(tail)
        while groups:
            part = groups.pop().finish(tail)
            overlap[: len(part)] += part
        overlap[0] = 1
        return overlap

    def _advance(self, patterns: Patterns, step: Step, may_vanish: bool = False) -> dict[int, int]:
        patterns.coarsen(self.cells * _refinement(patterns.length + 1))
        return patterns.advance(step, may_vanish)


def _refinement(length: int) -> int:
    return next(multiple for most, multiple in REFINEMENT.items() if length <= most)


def _duration(r: float, n: int) -> float:
    """Estimate for how many symbols the atoms stay at their limit.

    That is long where they die or multiply slowly.
    """
    return min(n, 16 / r + 8 / max(1 - r, 1 / n))


def _patterns(code: Code, cells: int, atoms: float) -> Patterns:
    bits = code.n * code.rate.r
    # |u| < 2^bits - 1, which is under `bits` if that is under 1. The cells reach further, as a density blurs.
    # Weights run from about 2^-bits to 2^(n - bits), and the scale keeps them clear of float64's ends.
    return Patterns(cells, min(1.0, 2 * bits), int(atoms), int(bits / 2))
