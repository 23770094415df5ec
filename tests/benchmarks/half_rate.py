"""The count by classes beside the dominance count: equality, speed, growth, workers and the longest codes.

    python -m tests.benchmarks.half_rate [equality] [speed_up] [growth] [workers] [chunks] [rates] [--tiny]

It needs two idle cores, and runs every part unless some are named.
"""

import argparse
import multiprocessing
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np

import oacdist
from oacdist import Code
from oacdist.counting.classes.plan import plan_classes
from oacdist.counting.classes.split import ClassSplit
from oacdist.counting.pairs.plan import plan_pairs
from oacdist.kernels import sharing
from tests.benchmarks.shared.memory import peak_mib
from tests.counting.support import total


def timed(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def load_kernels():
    for plan in (plan_classes, plan_pairs):
        total(plan(Code("1/2", 16)))


def whole(algorithm):
    """Seconds on this thread, with the tables."""
    sharing.forget()
    return timed(total, algorithm)


def sampled(algorithm, size):
    """Seconds for the whole job, from random chunks, once the tables are built."""
    sample = np.random.default_rng(0).integers(algorithm.chunks, size=size + 1).tolist()
    return np.mean([timed(algorithm.count, chunk) for chunk in sample][1:]) * algorithm.chunks


def variants(code):
    """The plan, and other splits and chunkings of it."""
    plan = plan_classes(code)
    yield plan
    for shift, chunks, batch in ((-3, 7, 1024), (-1, 1, 100), (2, 31, 1024)):
        if 0 < (k := code.n // 2 + shift) < code.n:
            yield replace(plan, k=k, tabled=min(plan.tabled, k - 1), chunks=chunks, batch=batch)


def equality(options):
    for rate, longest in (("1/2", 36), ("1/3", 32)):
        for n in range(2, 13 if options.tiny else longest + 1):
            expected = total(plan_pairs(Code(rate, n)))["pairs"].tolist()
            assert all(total(split)["pairs"].tolist() == expected for split in variants(Code(rate, n)))
        print(f"r = {rate}: equal up to n = {n}")


def speed_up(options):
    code = Code("1/2", 20 if options.tiny else 40)
    slow, fast = sampled(plan_pairs(code), 4), min(whole(plan_classes(code)) for _ in range(3))
    print(f"r = 1/2, n = {code.n}: {slow:,.0f} s against {fast:.2f} s: {slow / fast:,.0f} times")


def growth(options):
    plans = [plan_classes(Code("1/2", n // 2 if options.tiny else n)) for n in range(36, 49, 4)]
    seconds = [whole(plan) for plan in plans]
    for plan, taken in zip(plans, seconds, strict=True):
        print(f"r = 1/2, n = {plan.code.n}: {taken:.2f} s, planned {plan.seconds:.2f}")
    steps = ", ".join(f"{after / before:.1f}" for before, after in pairwise(seconds))
    print(f"  growth {steps}; on average {(seconds[-1] / seconds[0]) ** (1 / 3):.1f}")


def workers(options):
    for kind, processes in (("threads", False), ("processes", True)):
        seconds = []
        for count in (1, 2):
            with oacdist.cluster("local", workers=count, threads=1, processes=processes) as client:
                client.wait_for_workers(count)
                client.run(plan_classes(Code("1/2", 16)).count, 0)  # loads the kernels
                sharing.forget()
                seconds.append(timed(oacdist.hds, "1/2", 24 if options.tiny else 48, methods=["exact"]))
        one, two = seconds
        print(f"{kind}: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times")


def chunks(options):
    """Samples of long jobs. Each is counted by a new process, which must build its tables."""
    for n in (48, 52, 60):
        plan = plan_classes(Code("1/2", n // 2 if options.tiny else n))
        sample = np.random.default_rng(0).integers(plan.chunks, size=3).tolist()
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            seconds, memory = np.array([pool.apply(one_chunk, (plan, chunk)) for chunk in sample]).T
        print(f"r = 1/2, n = {plan.code.n}: {plan.chunks} chunks of {seconds.round(1).tolist()} s")
        print(f"  {seconds.mean() * plan.chunks:,.0f} core-seconds, planned {plan.seconds:,.0f}")
        print(f"  {memory.max():.0f} MiB, planned {plan.memory >> 20}")


def one_chunk(plan, chunk):
    """Its seconds, and the MiB that it adds to the process's peak."""
    load_kernels()
    before = peak_mib()
    return timed(plan.count, chunk), peak_mib() - before


def rates(options):
    """The plan takes neither 2/3 nor 1/4, so those splits are the best that were found by trial."""
    third = [plan_classes(Code("1/3", n)) for n in ((20,) if options.tiny else (30, 36, 39))]
    others = [ClassSplit(Code("2/3", 27), 14, 7, 8), ClassSplit(Code("1/4", 30), 16, 8, 64)]
    for split in third if options.tiny else third + others:
        slow, fast = sampled(plan_pairs(split.code), 2), sampled(split, 2)
        print(
            f"r = {split.code.rate}, n = {split.code.n}: {slow:.1f} s against {fast:.1f} s: {slow / fast:.2f}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (equality, speed_up, growth, workers, chunks, rates)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    chosen = parser.parse_args()
    load_kernels()
    for part in chosen.parts or parts.values():
        part(chosen)
