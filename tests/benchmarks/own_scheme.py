"""What the service adds to a user's decoder that takes a millisecond a frame, on all cores.

python -m tests.benchmarks.own_scheme [FRAMES]
"""

import os
import sys
import tempfile
import time
from dataclasses import dataclass

import oacdist

SECONDS = 1e-3


@dataclass(frozen=True)
class Busy(oacdist.Scheme):
    """It holds the GIL for a millisecond of its own processor time for each frame."""

    name = "busy"

    def encode(self, code, words):
        return words[:, : code.bits]

    def decode(self, code, bits, received):
        end = time.process_time() + SECONDS * len(bits)
        while time.process_time() < end:
            pass
        return received.side


if __name__ == "__main__":
    frames, cores = int(sys.argv[1]) if sys.argv[1:] else 60_000, len(os.sched_getaffinity(0))
    error_rates = oacdist.error_rates
    with tempfile.TemporaryDirectory() as store:
        start = time.perf_counter()
        error_rates("1/2", 256, crossover=1e-6, scheme=Busy(), max_frames=frames, store=store)
        seconds = time.perf_counter() - start
    ideal = frames * SECONDS / cores
    print(
        f"{frames:,} frames, {cores} cores: {seconds:.1f} s against {ideal:.1f}, {seconds / ideal - 1:+.1%}"
    )
