"""Can one driver keep a large cluster busy? Its chunks only wait, so that two cores can play a thousand.

    python -m tests.benchmarks.many_workers [job] [points] [memory] [--threads 1024] [--rounds 5] [--stretch
    1]

The scheduler, the workers and the store are real, and talk over TLS on loopback. As on SLURM, the scheduler
shares the driver's process. A share of time is of all threads, from the call of the sweep to its return.
A run loses some seconds at each end, so the shares rise with --rounds. It needs two idle cores; on a
busy machine, --stretch multiplies every wait, which is as if the processor were so much faster.
"""

import argparse
import asyncio
import gc
import itertools
import logging
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import dask
import numpy as np
import psutil
from dask.utils import key_split
from distributed import Security, SpecCluster

from oacdist.clusters import distributed_internals as internals
from oacdist.clusters.connection import OwningClient
from oacdist.clusters.tls import temporary_security
from oacdist.clusters.watch import Started
from oacdist.codes.code import Code
from oacdist.execution.runner import run_sweep
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep

CHUNK_SECONDS = 10.0
WORKER_THREADS, PROCESS_THREADS = 32, 512
# The workers' profilers and clocks would run on cores of their own, which they lack here.
QUIET_WORKERS = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}

real_algorithm = Job.algorithm
waits = []  # in a process of workers: (job's key, chunk, start, end) for each chunk that has begun


def wait(key, chunk, seconds):
    if seconds:
        waits.append((key, chunk, time.time(), time.time() + seconds))
        time.sleep(seconds)


def take_waits():
    return [waits.pop() for _ in range(len(waits))]


@dataclass(frozen=True)
class WaitingCount:
    """Chunk 0 holds the whole of a real count, and the others nothing."""

    key: str
    whole: Tally
    chunks: int
    pause: float
    name = "waiting"
    memory = 0

    @property
    def seconds(self):
        return self.chunks * CHUNK_SECONDS

    def count(self, chunk):
        wait(self.key, chunk, self.pause)
        return Tally({name: counts * (chunk == 0) for name, counts in self.whole.counts.items()})


@dataclass(frozen=True)
class WaitingSimulation:
    """A real simulation's chunks. Each waits for as long as is planned, and its frames fail at random."""

    key: str
    real: object
    error_rate: float
    stretch: float

    def __getattr__(self, name):
        return getattr(object.__getattribute__(self, "real"), name)

    def count(self, chunk):
        first, stop, frames = map(self.first_frame, (chunk, chunk + 1, self.chunks))
        wait(self.key, chunk, self.stretch * self.seconds * (stop - first) / frames)
        random = np.random.default_rng([int(self.key, 16), chunk])
        failed = random.choice(stop - first, random.binomial(stop - first, self.error_rate), replace=False)
        ones = np.ones_like(failed)
        return Tally(rows={"failures": np.column_stack([first + failed, ones, ones])})


def serve(address, folder, threads):
    """The main function of a process of workers."""
    files = {"tls_ca_file": "cert.pem", "tls_worker_cert": "cert.pem", "tls_worker_key": "key.pem"}
    security = Security(require_encryption=True, **{role: f"{folder}/{name}" for role, name in files.items()})
    options = {"host": internals.LOOPBACK, "security": security, "memory_limit": 0, "local_directory": folder}
    sizes = [min(WORKER_THREADS, threads - first) for first in range(0, threads, WORKER_THREADS)]

    async def work():
        workers = [await internals.Worker(address, nthreads=size, **options) for size in sizes]
        await asyncio.gather(*(worker.finished() for worker in workers))

    logging.disable()
    sys.setswitchinterval(1)  # or hundreds of threads that wait for the GIL would each wake every 5 ms
    with dask.config.set(QUIET_WORKERS):
        asyncio.run(work())


@contextmanager
def cluster(threads):
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory())
        security = temporary_security(Path(folder))
        options = {"protocol": "tls", "host": internals.LOOPBACK, "port": 0, "security": security}
        scheduler = {"cls": internals.Scheduler, "options": options}
        started = stack.enter_context(SpecCluster({}, scheduler, security=security))
        client = stack.enter_context(
            OwningClient(Started(started, str, security), ExitStack(), default=False)
        )
        for first in range(0, threads, PROCESS_THREADS):
            arguments = started.scheduler_address, folder, min(PROCESS_THREADS, threads - first)
            script = f"from {__name__} import serve; serve{arguments}"
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", script]))
            stack.callback(process.kill)
        client.wait_for_workers(-(-threads // WORKER_THREADS), 300)
        yield client


def run(client, algorithm, store, *grid, **keys):
    """Sweep with `algorithm(job)` in place of each job's own. It gives the start and the end."""
    sweep = Sweep.from_values(*grid, store=store, budget=1e9, **keys)
    start = time.time()
    with patch.object(Job, "algorithm", algorithm):
        run_sweep(sweep, client=client, quiet=True).raise_failures()
    return start, time.time()


def measure(threads, algorithm, *grid, **keys):
    with cluster(threads) as client, TemporaryDirectory() as folder:
        cpu = time.process_time()
        start, end = run(client, algorithm, folder, *grid, **keys)
        cpu = time.process_time() - cpu
        chunks = [chunk for some in client.run(take_waits).values() for chunk in some]
        store, needed = JobStore(folder), {}
        for job, _ in (inventory := store.inventory()):
            one = algorithm(job)
            last = job.kind.reach(store.read(job, inventory)) - 1
            needed[job.key] = one.chunk_of(last) + 1 if isinstance(one, WaitingSimulation) else one.chunks
    busy = sum(min(stop, end) - begun for _, _, begun, stop in chunks)
    useful = sum(stop - begun for key, chunk, begun, stop in chunks if chunk < needed[key])
    print(
        f"  {len(chunks):,} chunks in {end - start:.1f} s on {threads:,} threads: "
        f"{busy / threads / (end - start):.1%} busy, and {useful / threads / (end - start):.1%} on chunks "
        f"that the results need; driver and scheduler took {cpu / (end - start):.0%} of a core",
        flush=True,
    )


def one_job(chunks, pause):
    real = Job.for_method("soft", Code("1/2", 12)).algorithm()
    whole = sum(map(real.count, range(real.chunks)), Tally())
    return lambda job: WaitingCount(job.key, whole, chunks, pause)


def job(options):
    print("one long job")
    pause = options.stretch * CHUNK_SECONDS
    measure(options.threads, one_job(options.rounds * options.threads, pause), "1/2", 12, "soft")


def points(options):
    """Curves of ten points. Each takes twice as long as the last to fail 100 times, as is not known ahead."""
    curves = max(1, options.threads // 128)
    whole = options.rounds * CHUNK_SECONDS * options.threads / curves
    crossovers = [f"0.0{step}" for step in range(40, 60, 2)]

    def algorithm(job):
        real = real_algorithm(job)
        seconds = whole / 2 ** (1 + round((float(job.request.get("crossover")) - 0.04) / 0.002))
        frames = seconds * real.first_frame(real.chunks) / real.seconds
        return WaitingSimulation(job.key, real, min(1.0, 100 / frames), options.stretch)

    print(f"{10 * curves} simulated points")
    keys = {"crossover": crossovers, "max_errors": 100, "max_frames": 10**9}
    measure(options.threads, algorithm, "1/2", [256 + 2 * curve for curve in range(curves)], "fer", **keys)


def memory(options):
    """Chunks that take no time, so that many are done. The first third of them fill Dask's bounded logs."""
    chunks = 6000 * options.rounds
    algorithm = one_job(chunks, 0)
    added, add = itertools.count(1), Tally.__add__

    def adding(tally, other):
        if (done := next(added)) % 1000 == 0:
            key_split.cache_clear()  # it holds the last 100,000 keys, and until then would look like growth
        if done % (chunks // 3) == 0:
            gc.collect()
            print(f"  after {done:,} chunks: {psutil.Process().memory_info().rss / 2**20:.1f} MiB")
        return add(tally, other)

    print("the memory of driver and scheduler")
    with cluster(32) as client, TemporaryDirectory() as folder, patch.object(Tally, "__add__", adding):
        cpu = time.process_time()
        run(client, algorithm, folder, "1/2", 12, "soft")
        print(f"  a chunk takes them {1000 * (time.process_time() - cpu) / chunks:.2f} ms of a core")


def main():
    parts = {part.__name__: part for part in (job, points, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--threads", type=int, default=1024)
    parser.add_argument("--rounds", type=int, default=5, help="the work for each thread, in chunks of 10 s")
    parser.add_argument("--stretch", type=float, default=1.0)
    options = parser.parse_args()
    logging.disable()
    for part in options.parts or parts.values():
        part(options)


if __name__ == "__main__":
    from tests.benchmarks import many_workers  # workers find its classes under this name

    many_workers.main()
