"""The counting algorithms against brute force, their growth with n, other rates, huge jobs, and reach.

    python -m tests.benchmarks.speed [speed_up] [growth] [rates] [tails] [chunks] [reach] [--tiny] [--store S]

It needs two idle cores, and runs every part unless some are named. `reach` runs sweeps/records.toml.
"""

import argparse
import multiprocessing
import time
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from oacdist import Code, Store, sweep
from oacdist.codes.weights import weights_of
from oacdist.counting.pairs.plan import plan_pairs
from oacdist.kernels import sharing
from oacdist.quantities.job import Job
from oacdist.sweeps.sweep_file import read_sweep_file
from tests.benchmarks.shared import brute_force
from tests.benchmarks.shared.memory import peak_mib
from tests.counting.support import total

ROWS = [  # method, rate, and the lengths over which growth is measured
    ("exact", "0.501", range(28, 37, 4)),
    ("exact", "1/2", range(40, 49, 4)),
    ("soft", "0.501", range(32, 45, 4)),
    ("soft", "1/2", range(44, 57, 4)),
    ("histogram", "1/2", range(24, 33, 4)),
]
COUNTS = {"exact": "pairs", "soft": "active", "histogram": "shift_histogram"}
RATES = ["1/10", "1/4", "plastic", "1/2", "0.501", "golden", "3/4", "9/10"]
HUGE = [
    ("exact", "0.501", 48),
    ("exact", "1/2", 64),
    ("exact", "1/10", 40),
    ("exact", "golden", 48),
    ("soft", "0.501", 54),
    ("histogram", "1/2", 40),
]
RECORDS = Path(__file__).parents[2] / "sweeps" / "records.toml"


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def split(method, rate, n):
    """A whole job on this thread, with its plan, tables and labels: the best of up to five runs."""
    runs = []
    while len(runs) < 5 and sum(seconds for seconds, _ in runs) < 5:
        weights_of.cache_clear()
        sharing.forget()
        runs.append(timed(Job.for_method(method, Code(rate, n)).compute))
    return min(seconds for seconds, _ in runs), runs[0][1][COUNTS[method]].values


def speed_up(options):
    n = 14 if options.tiny else 24
    for method, rate, _ in ROWS:
        baseline = getattr(brute_force, method)
        baseline(rate, 8)  # compiles it
        (slow, expected), (fast, counts) = timed(baseline, rate, n), split(method, rate, n)
        assert np.array_equal(counts, expected)
        print(f"{method}, r = {rate}, n = {n}: {slow:.1f} s against {fast:.4f} s: {slow / fast:,.0f} times")


def growth(options):
    for method, rate, lengths in ROWS:
        seconds = {n: split(method, rate, n // 2 if options.tiny else n)[0] for n in lengths}
        ratios = ", ".join(f"{after / before:.1f}" for before, after in pairwise(seconds.values()))
        times = ", ".join(f"n = {n}: {taken:.2f} s" for n, taken in seconds.items())
        print(f"{method}, r = {rate}: {times}; growth {ratios}")


def rates(options):
    for method, n in (("exact", 28), ("soft", 32), ("histogram", 22)):
        times = (f"{rate}: {split(method, rate, n // 2 if options.tiny else n)[0]:.3f} s" for rate in RATES)
        print(f"{method}, n = {n}: {', '.join(times)}")


def tails(options):
    """Beside the plain code of the body's rate, under the general algorithm."""
    n = 20 if options.tiny else 32
    for body in map(Fraction, ("2/5", "1/2", "3/5")):
        codes = [Code((body * (n - tail) + tail) / n, n, tail=tail) for tail in (0, 1, 2, 4, 8, 16)]
        for code in codes:
            plan_pairs(code).count(0)  # loads the kernels
        sharing.forget()
        plain, *others = (timed(total, plan_pairs(code))[0] for code in codes)
        ratios = ", ".join(f"{code.tail}: {s / plain:.2f}" for code, s in zip(codes[1:], others, strict=True))
        print(f"body {body}, n = {n}: {plain:.1f} s with no tail; times that, by tail: {ratios}")


def chunks(options):
    """Samples of jobs too long to run here. Each is counted by a new process, which must build its tables."""
    for method, rate, n in HUGE:
        algorithm = Job.for_method(method, Code(rate, n // 2 if options.tiny else n)).algorithm()
        sample = np.random.default_rng(0).integers(algorithm.chunks, size=3)
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            seconds, memory = np.array([pool.apply(one_chunk, (method, algorithm, int(i))) for i in sample]).T
        hours, planned = seconds.mean() * algorithm.chunks / 3600, algorithm.seconds / 3600
        print(f"{method}, r = {rate}, n = {n}: {algorithm.chunks:,} chunks of {seconds.round(1).tolist()} s")
        print(f"  {hours:,.1f} core-hours, planned {planned:,.1f}")
        print(f"  {memory.max():.0f} MiB, planned {algorithm.memory >> 20}")


def one_chunk(method, algorithm, chunk):
    """Its seconds, and the MiB that it adds to the process's peak."""
    Job.for_method(method, Code("0.501", 18)).compute()  # loads the kernels
    before = peak_mib()
    seconds, _ = timed(algorithm.count, chunk)
    return seconds, peak_mib() - before


def reach(options):
    with TemporaryDirectory() as scratch:
        store = options.store or scratch
        for job in read_sweep_file(RECORDS).jobs():
            method = {"pairs": "exact", "active": "soft"}.get(job.quantity, job.quantity)
            if job.code.n <= 20 or not options.tiny:
                seconds, _ = timed(sweep, r=job.code.rate, n=job.code.n, methods=method, store=store)
                print(f"{job}: {seconds:.1f} s, planned {job.algorithm().seconds:.1f} core-seconds")
        assert not Store(store).verify().problems


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed_up, growth, rates, tails, chunks, reach)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    parser.add_argument("--store", help="where `reach` keeps its results")
    chosen = parser.parse_args()
    for part in chosen.parts or parts.values():
        part(chosen)
