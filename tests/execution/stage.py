"""Real counts, cut into many chunks that a test can watch, hold up and break from another process.

`python -m tests.execution.stage ...` is the command line, and `--preload tests.execution.stage` a worker,
with the jobs of length N staged in the folder that the environment names.
"""

import os
import signal
import sys
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from oacdist.cli import main
from oacdist.execution import collector
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job

N = 12
CHUNKS = 120
VARIABLE = "OACDIST_TEST_STAGE"

real_algorithm = Job.algorithm


class Stage:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)

    def set(self, action, chunks):
        """`action` is hold, raise, lie or kill."""
        (self.folder / "new").write_text(" ".join(map(str, chunks)))
        (self.folder / "new").replace(self.folder / action)

    def asks(self, action, chunk):
        return chunk in self._numbers(action)

    def log(self, event, number):
        with (self.folder / event).open("a") as file:
            file.write(f"{number}\n")

    @property
    def started(self):
        return Counter(self._numbers("started"))

    @property
    def finished(self):
        return Counter(self._numbers("finished"))

    def _numbers(self, name):
        path = self.folder / name
        return [int(word) for word in path.read_text().split()] if path.exists() else []


@dataclass(frozen=True)
class Staged:
    """Every chunk holds a share of every large count, so a chunk that is lost or doubled shows."""

    real: object
    folder: str
    name: str = "staged"
    chunks: int = CHUNKS
    seconds: float = 600.0
    memory: int = 0

    def count(self, chunk):
        stage = Stage(self.folder)
        stage.log("started", chunk)
        while stage.asks("hold", chunk):
            time.sleep(0.02)
        if stage.asks("kill", chunk):
            os.kill(os.getpid(), signal.SIGKILL)
        if stage.asks("raise", chunk):
            raise ZeroDivisionError("staged")
        whole = sum(map(self.real.count, range(self.real.chunks)), Tally())
        lie = stage.asks("lie", chunk)
        stage.log("finished", chunk)
        return Tally({name: (counts + chunk) // self.chunks + lie for name, counts in whole.counts.items()})


def staged_algorithm(job):
    algorithm = real_algorithm(job)
    return Staged(algorithm, os.environ[VARIABLE]) if job.code.n == N else algorithm


def dask_setup(worker):
    Job.algorithm = staged_algorithm
    collector.CHECKPOINT_SECONDS = float(
        os.environ.get("OACDIST_TEST_CHECKPOINT", collector.CHECKPOINT_SECONDS)
    )


if __name__ == "__main__":
    from tests.execution import stage  # workers find Staged under this name, and not under __main__

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    stage.dask_setup(None)
    sys.exit(main())
