"""How often the questions' answers hold the truth, and their cost beside a plain grid's.

python -m tests.benchmarks.questions coverage | cost
"""

import argparse
import math
import time

import numpy as np
from scipy.optimize import brentq

import oacdist
from oacdist.theory.intervals import clopper_pearson
from tests.questions import known


def coverage(seeds):
    """Through the public functions, with a scheme whose error rate is known."""
    keys = {"seed": range(seeds), "scheme": known.Blocks()}
    found, truth = oacdist.threshold("1/2", 16, fer=0.05, **keys), known.threshold(16, 8, 0.05)
    print(
        "threshold:",
        int(((found.crossover_low <= truth) & (truth <= found.crossover_high)).sum()),
        "of",
        seeds,
    )
    found = oacdist.least_bits(32, crossover=0.01, fer=0.1, **keys)
    truth = next(bits for bits in range(33) if known.rate(32, bits, 0.01) <= 0.1)
    print("least_bits:", int(((found.bits_low <= truth) & (truth <= found.bits_high)).sum()), "of", seeds)
    # Suffix(0) is just as good, and fails on other frames.
    schemes = [known.Blocks(), known.Suffix(0), known.Suffix(1)]
    found = oacdist.best("1/2", 32, crossover=0.01, **keys | {"scheme": schemes})
    print("best:", int(found.tied[found.scheme == "blocks"].sum()), "of", seeds)


def timed(function, *arguments, **keys):
    start = time.process_time()
    return function(*arguments, **keys), time.process_time() - start


def grid_interval(points, name, target):
    """The nearest values on either side whose 96% intervals leave out the target, as a search's ends do."""
    low, high = clopper_pearson(points.frame_errors.values.ravel(), points.frames.values.ravel(), 0.02)
    return points[name].values[high < target], points[name].values[low > target]


def cost(folder):
    """The grid has the same stop rule as a search's full look, and the range that a user would guess."""
    code, target = oacdist.Code("1/2", 128, register=24), 1e-3
    rule = {"max_errors": 100, "max_frames": math.ceil(100 / target)}
    oacdist.error_rates(code, crossover=0.05, max_frames=10)  # loads the kernels

    found, asked = timed(oacdist.threshold, code, fer=target)
    low, high, limit = (
        found[name].item() for name in ("crossover_low", "crossover_high", "converse_crossover")
    )
    # A grid is about as sharp if its step is half of the interval.
    levels = np.arange(limit / 2, limit, (high - low) / 2).round(4)
    points, plain = timed(oacdist.error_rates, code, crossover=levels, **rule)
    under, over = grid_interval(points, "crossover", target)
    report("threshold", asked, (low, high), plain, (under.max().item(), over.min().item()), len(levels))

    found, asked = timed(oacdist.least_bits, 64, crossover=0.03, fer=target, register=20)
    rates = [f"{bits}/64" for bits in range(found.converse_bits.item(), 48)]
    points, plain = timed(
        oacdist.sweep,
        r=rates,
        n=64,
        register=20,
        crossover=0.03,
        methods="fer",
        store=folder,
        quiet=True,
        **rule,
    )
    under, over = grid_interval(points, "r", target)
    ends = found.bits_low.item(), found.bits_high.item()
    report(
        "least_bits", asked, ends, plain, (round(64 * over.max()) + 1, round(64 * under.min())), len(rates)
    )

    keys = {"r": "1/2", "n": 128, "register": range(20, 41, 2), "crossover": 0.06}
    found, asked = timed(oacdist.best, **keys)
    plain = 0
    for errors in (100, 200, 400, 800):  # each goes on from the last
        points, seconds = timed(
            oacdist.sweep, **keys, methods="fer", max_errors=errors, store=f"{folder}-best", quiet=True
        )
        plain += seconds
        # The same allowance for the number of codes, without which a grid would drop the best too often.
        spread = brentq(lambda z: math.erfc(z / 2**0.5) / 2 - 0.05 / 10, 0, 9) * math.sqrt(2 / errors)
        if (tied := int((np.log(points.fer / points.fer.min()) <= spread).sum())) <= found.tied.sum():
            break
    report("best", asked, f"{int(found.tied.sum())} tied", plain, f"{tied} tied at {errors} errors", 11)


def report(name, asked, answer, plain, of_grid, points):
    print(
        f"{name}: {asked:.1f} core-s for {answer}; "
        f"{points} points take {plain:.1f} for {of_grid}; ratio {asked / plain:.2f}",
        flush=True,
    )


if __name__ == "__main__":
    import tempfile

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["coverage", "cost"])
    parser.add_argument("--seeds", type=int, default=200)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        coverage(options.seeds) if options.what == "coverage" else cost(f"{scratch}/results")
