"""How floats travel in a tally, which holds integers: as their bits."""

import numpy as np

from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.algorithm import Tally


def tally_of(level: int, overlap: Floats) -> Tally:
    """No two chunks give one level, and so the order of adding them cannot matter."""
    return Tally({f"level_{level}": np.ascontiguousarray(overlap).view(np.int64)})


def levels_of(tally: Tally) -> Floats:
    """Return the sums of 2^-d (1 - |tau|) over the active patterns, by [level, d]."""
    names = [f"level_{level}" for level in range(sum(name.startswith("level_") for name in tally.counts))]
    return np.array([tally[name] for name in names], np.int64).view(np.float64)
