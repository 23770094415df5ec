"""What Dask and the store cost, how one cell scales, and how good a plan is.

    python -m tests.benchmarks.scaling [scaling] [ldpc] [scheduler] [start] [plans] [--tiny]

It needs two idle cores, and runs every part unless some are named.
"""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import dataclass
from statistics import median
from tempfile import TemporaryDirectory

import xarray as xr

from oacdist.clusters import connect, read_cluster
from oacdist.codes.code import Code
from oacdist.execution.runner import compute, run_sweep
from oacdist.quantities.formulas import NoCounting
from oacdist.quantities.job import Job
from oacdist.quantities.quantity import Request
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep

PLANNED = [
    ("exact", "1/2"),
    ("exact", "0.501"),
    ("exact", "1/4"),
    ("exact", "9/10"),
    ("exact", "golden"),
    ("soft", "1/2"),
    ("soft", "0.501"),
    ("soft", "3/4"),
    ("histogram", "1/2"),
    ("histogram", "1/4"),
]

LDPC_POINT = """
import json, os, sys, time
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
from oacdist import Code, error_rates
start = time.perf_counter()
stop = {"max_errors": 10**5, "max_frames": int(sys.argv[2])}
point = error_rates(Code("1/2", 256), crossover=0.05, scheme="ldpc", **stop)
print(json.dumps([time.perf_counter() - start, [point.frame_errors.item(), point.bit_errors.item()]]))
"""


@dataclass(frozen=True)
class EmptyJob(Job):
    """Chunks that claim a second each and take no time, so that only their overhead is left."""

    chunks: int

    def algorithm(self):
        return NoCounting(chunks=self.chunks, seconds=self.chunks)

    def result(self, tally):
        return xr.Dataset()

    def faults(self, result):
        return []


def cluster(workers, processes=False):
    return read_cluster("local", workers=workers, threads=1, processes=processes)


def first_to_take(seconds, method, rate):
    """The shortest code whose job is planned to take that long."""
    jobs = (Job.for_method(method, Code(rate, n)) for n in range(1, 200))
    return next(job for job in jobs if job.algorithm().seconds >= seconds)


def run(job, method, **where):
    """The wall time of a sweep of one job into a new store, and the core-time of its chunks."""
    with TemporaryDirectory() as store:
        start = time.perf_counter()
        sweep = Sweep.from_values(job.code.rate, job.code.n, method, store=store)
        run_sweep(sweep, quiet=True, **where).raise_failures()
        wall = time.perf_counter() - start
        return wall, JobStore(store).inventory().entries[job.key].record.core_seconds


def on_warm_workers(job, workers, processes):
    """The job's wall time, and the share of it that is not counting."""
    with connect(cluster(workers, processes)) as client:
        client.wait_for_workers(workers)
        client.run(Job.for_method("exact", Code("1/2", 16)).compute)
        wall, counting = run(job, "exact", client=client)
    return wall, 1 - counting / (workers * wall)


def scaling(tiny):
    job = first_to_take(0.3 if tiny else 45, "exact", "0.501")
    print(f"{job}, on workers of one thread that have loaded the kernels")
    for kind, processes in (("threads", False), ("processes", True)):
        # One and two workers take turns, since a machine's pace drifts.
        rounds = [[on_warm_workers(job, w, processes) for w in (1, 2)] for _ in range(1 if tiny else 3)]
        for (one, _), (two, share) in rounds:
            print(f"  {kind}: {one:.1f} s on one; {two:.1f} s on two, of which {share:.1%} is not counting")
        ratio = median(one / two for (one, _), (two, _) in rounds)
        print(f"  {kind}: two workers are {ratio:.2f} times as fast as one")


def ldpc(tiny):
    """Its decoder holds the GIL. Nothing is set but the cores that the program may use."""

    def on(cores, frames):
        command = [sys.executable, "-c", LDPC_POINT, str(cores), str(frames)]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)

    on(1, 10)  # compiles the kernels
    (one, counts), (two, again) = (on(cores, 100 if tiny else 240_000) for cores in (1, 2))
    assert counts == again
    print(f"an LDPC point: {one:.1f} s on one core, {two:.1f} s on two: {one / two:.2f} times as fast")


def scheduler(tiny):
    job = EmptyJob("pairs", Request(Code("1/2", 1)), 100 if tiny else 5000)
    for processes in (False, True):
        with connect(cluster(2, processes)) as client:
            client.wait_for_workers(2)
            compute([EmptyJob(job.quantity, job.request, 20)], client)
            start = time.perf_counter()
            compute([job], client)
            each = (time.perf_counter() - start) / job.chunks
        print(f"an empty chunk, on two {'processes' if processes else 'threads'}: {1000 * each:.2f} ms")


def start(tiny):
    def seconds(*arguments):
        with TemporaryDirectory() as folder:
            begun = time.perf_counter()
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
            return time.perf_counter() - begun

    imports = ("-c", "import dask.distributed, xarray, zarr, numba")
    cell = ("-m", "oacdist", "run", "-r", "1/2", "-n", "20")
    pairs = [(seconds(*imports), seconds(*cell)) for _ in range(1 if tiny else 7)]
    importing, running = map(min, zip(*pairs, strict=True))
    print(f"imports {importing:.2f} s; one n = 20 cell {running:.2f} s: {running / importing:.2f} times")


def plans(tiny):
    for method, rate in PLANNED:
        job = first_to_take(0.01 if tiny else 15, method, rate)
        first_to_take(1e-3, method, rate).compute()  # loads the kernels
        planned, (wall, _) = job.algorithm().seconds, run(job, method, settings=cluster(1))
        print(f"{job}: planned {planned:.1f} s, measured {wall:.1f} s: {wall / planned:.2f} times")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scaling, ldpc, scheduler, start, plans)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    options = parser.parse_args()
    for part in options.parts or parts.values():
        part(options.tiny)
