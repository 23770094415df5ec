"""The one-way decoder's speed, its error rates beside published ones, and its planned costs.

    python -m tests.benchmarks.decoding [speed] [published] [more_paths] [planning] [--tiny] [-n N]

It needs one idle core, and runs every part unless some are named.
"""

import argparse
import math
import tracemalloc
from fractions import Fraction

import numpy as np

from oacdist.codes.code import Code
from oacdist.decoding import decoder
from oacdist.decoding.coder import coder_of, encode
from oacdist.simulation.costs import memory_of, seconds_per_frame
from oacdist.simulation.failures import failed_frames
from oacdist.simulation.frames import draw_frames
from oacdist.theory.intervals import clopper_pearson
from tests.benchmarks.shared import scalar_decoder
from tests.benchmarks.shared.figures import rate, timed
from tests.simulation.support import experiment

CODES = {256: Code("17/32", 256, tail=16), 1024: Code("65/128", 1024, tail=16)}
CROSSOVERS = [Fraction(percent, 100) for percent in range(6, 11)]
# Y. Fang's frame error rates for these codes with 1,024 paths, from github.com/fy79/HDS.
PUBLISHED = {
    256: [0.013909, 0.037171, 0.089354, 0.186182, 0.320802],
    1024: [0.043316, 0.13545, 0.31411, 0.593968, 0.820513],
}
ERRORS = 300  # expected at a point, if the published rate holds


def points(options):
    for n in options.n or CODES:
        for crossover, published in zip(CROSSOVERS, PUBLISHED[n], strict=True):
            frames = 4 if options.tiny else math.ceil(max(ERRORS / published, 2000) / 1000) * 1000
            yield CODES[n], crossover, published, frames


def speed(options):
    """The decoders take turns on the same frames, so that a change in the machine's load hits them all."""
    code, crossover = CODES[256], Fraction(7, 100)
    point = experiment(code, crossover)
    decoders = {
        "vector": lambda bits, ratios: decoder.decode(code, bits, ratios, 1024),
        "scalar": lambda bits, ratios: scalar_decoder.decode(code, bits, ratios, 1024),
        "scalar, no lookahead": lambda bits, ratios: scalar_decoder.decode(
            code, bits, ratios, 1024, look_ahead=False
        ),
    }
    size, rounds = (4, 2) if options.tiny else (500, 20)
    seconds, errors = {name: [] for name in decoders}, dict.fromkeys(decoders, 0)
    for start in range(0, size * rounds, size):
        words, side = draw_frames(point, range(start, start + size))
        arguments = encode(coder_of(code), words), point.channel.llr(side)
        for name, decode in decoders.items():
            took, found = timed(decode, *arguments)
            seconds[name].append(took)
            errors[name] += (found != words).any(axis=1).sum()
    print(f"{code.label}, crossover {float(crossover)}, 1,024 paths, {size * rounds:,} frames")
    for name in decoders:
        slower = np.median(np.divide(seconds[name], seconds["vector"]))
        print(
            f"  {name}: {size / np.median(seconds[name]):,.0f} frames/s, {slower:.2f} of the time, "
            f"fer {rate(errors[name], size * rounds)}"
        )


def simulate(code, crossover, paths, frames):
    failed_frames(experiment(code, crossover, 1), range(1))  # loads the kernels
    seconds, failures = timed(failed_frames, experiment(code, crossover, paths), range(frames))
    print(
        f"n = {code.n}, crossover {float(crossover)}, {paths:,} paths: fer {rate(len(failures), frames)} in "
        f"{frames:,} frames, {failures[:, 2].sum()} search errors of {len(failures)}, "
        f"{frames / seconds:,.0f} frames/s",
        flush=True,
    )
    return clopper_pearson(len(failures), frames)


def published(options):
    for code, crossover, theirs, frames in points(options):
        low, high = simulate(code, crossover, 1024, frames)
        verdict = "beaten" if high < 0.9 * theirs else "matched" if low <= 1.1 * theirs else "MISSED"
        print(f"  published {theirs:.4f}: {verdict}")


def more_paths(options):
    for paths in (64, 256, 4096):
        simulate(CODES[256], Fraction(7, 100), paths, 4 if options.tiny else 20_000)


def planning(options):
    """Measured time and memory, as shares of what the planner is told."""
    codes = [Code("1/2", 12), Code("1/2", 64), Code("1/100", 256), Code("9/10", 256), Code(1, 256)]
    for code in [*codes, *CODES.values()]:
        for paths in (1, 32, 1024) if options.tiny else (1, 32, 1024, 32768):
            crossover = Fraction(7, 100)
            point = experiment(code, crossover, paths)
            planned = seconds_per_frame(point)
            frames = math.ceil((0.001 if options.tiny else 0.1) / planned)
            failed_frames(experiment(code, crossover, 1), range(1))
            seconds, _ = timed(failed_frames, experiment(code, crossover, paths), range(frames))
            tracemalloc.start()
            failed_frames(point, range(min(frames, 10_000)))
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{code.label}, {paths:,} paths: time {seconds / frames / planned:.2f}, "
                f"memory {peak / memory_of(point):.2f}"
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, published, more_paths, planning)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    parser.add_argument("-n", type=int, choices=CODES, action="append", help="only this length's points")
    chosen = parser.parse_args()
    for part in chosen.parts or parts.values():
        part(chosen)
