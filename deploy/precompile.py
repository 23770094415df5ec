"""Compile the kernels for each target of oacdist.kernels.targets: python precompile.py SWEEP FOLDER

The sweep's jobs show which kernels there are, and with which types they are called. A process that has
OACDIST_PRECOMPILED=FOLDER then needs no compiler for jobs like them.
"""

import os
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from oacdist.kernels.numba_internals import processor_features
from oacdist.kernels.targets import TARGETS, Target

FEW_CHUNKS = 12  # which may be of different kinds; of more than this, the first, middle and last are counted


def count_jobs(sweep: str, record: Path) -> None:
    """Compile by running, and record the signatures of each kernel."""
    from oacdist.kernels.compiling import KERNELS
    from oacdist.sweeps.sweep_file import read_sweep_file

    for job in read_sweep_file(sweep).jobs():
        algorithm = job.algorithm()
        last = algorithm.chunks - 1
        for chunk in range(last + 1) if last < FEW_CHUNKS else (0, last // 2, last):
            algorithm.count(chunk)
    signatures = {(one.__module__, one.__name__): one.signatures for one in KERNELS}
    record.write_bytes(pickle.dumps(signatures))
    if unused := [one for one in KERNELS if not (one.signatures or one.inner.signatures)]:
        print(f"No job of {sweep} calls", ", ".join(f"{one.__module__}.{one.__name__}" for one in unused))


def compile_recorded(record: Path) -> None:
    """Compile without running, for a target that this machine could not run."""
    from oacdist.kernels.compiling import KERNELS

    signatures = pickle.loads(record.read_bytes())
    for module, _ in signatures:
        import_module(module)
    for one in KERNELS:
        for signature in signatures.get((one.__module__, one.__name__), []):
            one.compile(signature)


def start(target: Target, folder: str, *step: str | Path) -> subprocess.Popen[bytes]:
    """A step in a process of its own, since Numba compiles for one processor in each."""
    chosen = {"NUMBA_CPU_FEATURES": target.features, "OACDIST_PRECOMPILED": folder, "NUMBA_CACHE_DIR": folder}
    return subprocess.Popen([sys.executable, __file__, *step], env=os.environ | chosen)


def finish(steps: list[subprocess.Popen[bytes]]) -> None:
    if {step.wait() for step in steps} - {0}:
        sys.exit("The kernels could not be compiled.")


def precompile(sweep: str, folder: str) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    runnable = [target for target in TARGETS if target.runs_on(processor_features())]
    if not runnable:
        print("This machine lacks AVX2, so nothing is compiled now. Each worker will compile for itself.")
        return
    with TemporaryDirectory() as scratch:
        finish([start(one, folder, "--count", sweep, Path(scratch, one.name)) for one in runnable])
        record = Path(scratch, runnable[0].name)
        finish([start(one, folder, "--compile", record) for one in TARGETS if one not in runnable])


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--count", sweep, record]:
            count_jobs(sweep, Path(record))
        case ["--compile", record]:
            compile_recorded(Path(record))
        case [sweep, folder]:
            precompile(sweep, folder)
        case _:
            sys.exit(__doc__)
