"""The active patterns after some symbols: atoms where they are few, and a density elsewhere."""

import math

import numpy as np

from oacdist.counting.transfer import atoms, density
from oacdist.counting.transfer.atoms import NO_ATOMS, Floats, Step
from oacdist.counting.transfer.tail import through_tail

_WIDEST_ZERO = 2.0**-32  # past this, an atom would too often be within its own error of 0 by chance
_SPARE_COLUMNS = 32


class Patterns:
    """The patterns with a symbol that is not zero. A pattern and its negative weigh 2^(1-d) together.

    The patterns of one distance are atoms until they are too many, or some come from the density.
    """

    def __init__(self, cells: int, reach: float, most_atoms: int, scale: int) -> None:
        self._reach, self._most_atoms = reach, most_atoms
        self._scale = scale  # weights are held times 2^scale
        self.atoms: dict[int, Floats] = {}  # by d
        self.length = 0
        self._drift = 0.0  # bounds the error of an atom
        self.poured = range(0)  # the distances that the density holds
        self._density, self._next = np.zeros((2, cells, 1))  # [cell, d]

    @property
    def cells(self) -> int:
        return len(self._density)

    def advance(self, step: Step, may_vanish: bool = False) -> dict[int, int]:
        """Read one more symbol. The first is not zero.

        With `may_vanish`, the atoms that come back to u = 0 leave, and their numbers by d are returned.
        """
        self.length += 1
        self._drift = self._drift * step.x[0] + atoms.STEP_ERROR
        self._advance_density(step)
        zero = self._drift if may_vanish and self._drift < _WIDEST_ZERO else 0.0
        old, self.atoms, returns = self.atoms, {}, {}
        for row in old.values():
            atoms.stretch(row, step.x)
        for d in sorted({*old, *(d + 1 for d in old)}):
            same, fewer = old.get(d, NO_ATOMS), old.pop(d - 1, NO_ATOMS)
            self.atoms[d], returns[d] = atoms.children(same, fewer, step.jump, zero)
        if self.length == 1 and step.jump < (1.0, 0.0):
            self.atoms[1] = np.array([step.jump])
        self.atoms = {d: row for d, row in self.atoms.items() if len(row)}
        self._pour()
        return {d: count for d, count in returns.items() if count}

    def overlaps(self) -> Floats:
        """The sum of weight (1 - |u|), for d = 0..length."""
        totals = np.zeros(self.length + 1)
        if self.poured:
            totals[: self.poured.stop] = density.overlaps(self._density, self._reach, self.poured[-1])
        for d, row in self.atoms.items():
            totals[d] += self._weight(d) * atoms.overlap(row)
        return np.ldexp(totals, -self._scale)

    def take_in(self, other: "Patterns", with_atoms: bool = True) -> None:
        """Add patterns that end at the same symbol as these, and have the same cells."""
        self.length = max(self.length, other.length)
        if other.poured:
            self._hold(other.poured[0])
            self._hold(other.poured[-1])
            density.add(other._density, self._density, other.poured[0], other.poured[-1])
        for d, row in other.atoms.items() if with_atoms else ():
            self.atoms[d] = np.vstack((self.atoms.get(d, NO_ATOMS), row))
        self._pour()

    def atoms_through(self, tail: int) -> Floats:
        """Return what the atoms add to `overlaps` after some last symbols of rate 1."""
        totals = np.zeros(self.length + tail + 1)
        for d, row in self.atoms.items():
            totals[d : d + tail + 1] += np.ldexp(through_tail(row, tail), 1 - d)
        return totals

    def finish(self, tail: int) -> Floats:
        """Return `overlaps` after some last symbols of rate 1, through which no atom is poured.

        It uses the patterns up.
        """
        totals, self.atoms = self.atoms_through(tail), {}
        for _ in range(tail):
            self.advance(Step((2.0, 0.0), (1.0, 0.0)))
            if self.cells % 2 == 0:  # doubling u has left the cells equal in pairs
                self.coarsen(self.cells // 2)
        return totals + self.overlaps()

    def coarsen(self, cells: int) -> None:
        """Halve the number of cells until it is no more than this."""
        while self.cells > cells:
            self._density = self._density[::2] + self._density[1::2]
            self._next = np.zeros_like(self._density)

    def _advance_density(self, step: Step) -> None:
        if self.poured:
            self._hold(self.poured.stop)
            jump = step.jump[0] * self.cells / self._reach
            density.advance(self._density, self._next, step.x[0], jump, self.poured[0], self.poured[-1])
            self._density, self._next = self._next, self._density

    def _pour(self) -> None:
        while sum(len(row) for d, row in self.atoms.items() if d not in self.poured) > self._most_atoms:
            kept = (d for d in self.atoms if d not in self.poured)
            self._hold(max(kept, key=lambda d: len(self.atoms[d])))
        for d in [d for d in self.atoms if d in self.poured]:
            shares = atoms.poured(self.atoms.pop(d), self.cells, self._reach)
            self._density[:, d] += self._weight(d) * shares

    def _hold(self, d: int) -> None:
        """Make the density hold this distance too."""
        first, last = (self.poured[0], self.poured[-1]) if self.poured else (d, d)
        self.poured = range(min(first, d), max(last, d) + 1)
        cells, columns = self._density.shape
        if d >= columns:
            held = self._density
            self._density, self._next = np.zeros((2, cells, d + _SPARE_COLUMNS))
            self._density[:, :columns] = held

    def _weight(self, d: int) -> float:
        return math.ldexp(2, self._scale - d)
