"""Real processes for the runner's tests, and what they leave in a store."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from oacdist.codes.code import Code
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from oacdist.store.checkpoints import saved_checkpoints
from oacdist.store.job_store import JobStore
from tests.clusters.support import until
from tests.execution.stage import N, real_algorithm

ROOT = Path(__file__).parents[2]
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
NO_OACDIST = "import sys; sys.modules['oacdist'] = None"
OLD_OACDIST = "import oacdist; oacdist.__version__ = oacdist.version.__version__ = '0.0.1'"
STAGED_JOB = Job.for_method("exact", Code("1/2", N))
STAGED_FLAGS = ("-r", "1/2", "-n", str(N), "--methods", "exact")


@cache
def true_pairs():
    algorithm = real_algorithm(STAGED_JOB)
    tally = sum(map(algorithm.count, range(algorithm.chunks)), Tally())
    return STAGED_JOB.result(tally).pairs.values.tolist()


def stored_pairs(store):
    return JobStore(store).read(STAGED_JOB).pairs.values.tolist()


def checkpointed(store):
    """How many chunks the furthest checkpoint holds."""
    return max((saved.done for saved in saved_checkpoints(JobStore(store).files)), default=0)


class Processes:
    """Starts Python processes, each in a group of its own, and kills those groups at the end."""

    def __init__(self, folder):
        self.folder, self._started = folder, []

    def python(self, *arguments, **environment):
        output = self.folder / f"process-{len(self._started)}"
        with output.with_suffix(".out").open("w") as out, output.with_suffix(".err").open("w") as err:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=self.folder,
                env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        process.out, process.err = (output.with_suffix(suffix).read_text for suffix in (".out", ".err"))
        self._started.append(process)
        return process

    def oacdist(self, *arguments, **environment):
        return self.python("-m", "tests.execution.stage", *arguments, **environment)

    def scheduler(self, **environment):
        """Its address. It has no oacdist, as a site's own scheduler need not."""
        file = self.folder / f"scheduler-{len(self._started)}.json"
        options = ("--port", "0", "--scheduler-file", file, "--preload", NO_OACDIST)
        self.last_scheduler = self.python("-m", "dask", "scheduler", *LOOPBACK, *options, **environment)

        def address():
            with suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]

        return until(address)

    def worker(self, address, preload="tests.execution.stage", **environment):
        options = ("--nthreads", "1", "--no-nanny", "--preload", preload, "--local-directory", self.folder)
        return self.python("-m", "dask", "worker", address, *LOOPBACK, *options, **environment)

    def respawner(self, address):
        return psutil.Process(self.python("-m", "tests.execution.respawner", address).pid)

    def close(self):
        for process in self._started:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
