"""The error rates and speeds of the polar and LDPC schemes, and their planned costs.

    python -m tests.benchmarks.rivals [polar] [ldpc] [planning] [--tiny]

It needs one idle core, and runs every part unless some are named. Each part takes about a minute.
"""

import argparse
import math
import time
import tracemalloc
from fractions import Fraction

from oacdist.codes.code import Code
from oacdist.simulation.costs import batch_of, memory_of, seconds_per_frame
from oacdist.simulation.failures import failed_frames
from oacdist.theory.intervals import clopper_pearson
from tests.simulation.support import experiment

# n, bits, crossover, frames, and the error rate to compare with.
POLAR = [  # of a separate list-32 decoder, with a code designed at each crossover
    (256, 128, "0.06", 50_000, 0.0077),
    (256, 136, "0.06", 100_000, 0.0023),
    (256, 136, "0.07", 50_000, 0.011),
    (256, 136, "0.08", 20_000, 0.042),
    (1024, 520, "0.06", 40_000, 0),
    (1024, 520, "0.07", 80_000, 0.0015),
    (1024, 520, "0.08", 20_000, 0.021),
]
LDPC = [  # of the WiMAX code, from the AFF3CT project's references
    (576, 288, "0.05", 50_000, 0.00107),
    (576, 288, "0.06", 30_000, 0.0120),
    (576, 288, "0.07", 6_000, 0.0665),
]


def warmed(name, n, bits, **options):
    """The scheme, with its code built and its kernels loaded."""
    made = experiment(Code(Fraction(bits, n), n), scheme=name, **options)
    failed_frames(made, range(1))
    return made


def simulate(made, frames):
    """The errors, and the seconds for a frame."""
    start = time.thread_time()
    return len(failed_frames(made, range(frames))), (time.thread_time() - start) / frames


def compare(name, points, options):
    for n, bits, crossover, frames, theirs in points:
        frames = 4 if options.tiny else frames
        errors, seconds = simulate(warmed(name, n, bits, crossover=crossover), frames)
        low, high = clopper_pearson(errors, frames)
        print(
            f"{name}, n = {n}, {bits} bits, crossover {crossover}: "
            f"{errors} errors in {frames:,} frames, "
            f"fer {errors / frames:.2g} ({low:.2g} to {high:.2g}) against {theirs}, "
            f"{1 / seconds:,.0f} frames/s",
            flush=True,
        )


def polar(options):
    compare("polar", POLAR, options)


def ldpc(options):
    compare("ldpc", LDPC, options)


def planning(options):
    """Measured time and memory, as shares of what the planner is told. `ldpc`'s own memory is not seen."""
    cases = [("polar", {"paths": paths, "crossover": "0.07"}) for paths in (1, 32, 1024)]
    cases += [("ldpc", {"crossover": level}) for level in ("0.03", "0.07", "0.1")] + [
        ("ldpc", {"sigma": "0.8"})
    ]
    for n in (32,) if options.tiny else (32, 256, 1024, 4096):
        for name, keys in cases:
            made = warmed(name, n, n // 2, **keys)
            frames = math.ceil((0.001 if options.tiny else 0.3) / seconds_per_frame(made))
            _, seconds = simulate(made, frames)
            tracemalloc.start()
            failed_frames(made, range(min(frames, batch_of(made))))
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            share = seconds / seconds_per_frame(made)
            print(
                f"{name}, n = {n}, {keys}: time {share:.2f}, memory {peak / memory_of(made):.2f}", flush=True
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (polar, ldpc, planning)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    chosen = parser.parse_args()
    for part in chosen.parts or parts.values():
        part(chosen)
