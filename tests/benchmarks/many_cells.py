"""How a sweep and its store scale with the number of small cells.

    python -m tests.benchmarks.many_cells --cells 1000 10000

Each step runs in a new process, after a one-cell sweep has loaded the libraries and kernels. Memory is how
far the step raises that process's peak. A cell is the exact spectrum of one rate at one n from 1 to 10.
"""

import argparse
import gc
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import xarray as xr

import oacdist
from oacdist.store.job_store import JobStore
from oacdist.store.sealed import as_stored
from tests.benchmarks.shared.memory import peak_mib

LENGTHS = range(1, 11)


def sweep(folder, cells):
    count = cells // len(LENGTHS)
    rates = [f"{count + i}/{2 * count + 1}" for i in range(count)]
    oacdist.sweep(r=rates, n=LENGTHS, methods="exact", store=folder / "store", quiet=True)


def bare_writes(folder, cells):
    """The same results, each as a plain Zarr folder. Only the writing is timed."""
    inventory, seconds = JobStore(folder / "store").inventory(), 0.0
    for key, result in inventory.results(inventory.entries):
        plain, start = as_stored(result), time.perf_counter()
        plain.to_zarr(folder / "bare" / key, consolidated=False)
        seconds += time.perf_counter() - start
    return seconds


def open_every_result(folder, cells):
    for path in (folder / "bare").iterdir():
        xr.open_zarr(path, consolidated=False, chunks=None)


def open_store(folder, cells):
    oacdist.Store(folder / "store").dataset()


def add_long_code(folder, cells):
    oacdist.sweep(r="1/2", n=1024, methods="binomial", store=folder / "store", quiet=True)


def read_long_code(folder, cells):
    assert oacdist.Store(folder / "store").dataset().psi_binomial.sel(r=0.5, n=1024).count() == 1025


STEPS = {
    "sweep": sweep,
    "bare xarray writes": bare_writes,
    "open every result": open_every_result,
    "open the store": open_store,
    "rerun with nothing to do": sweep,
    "add one n = 1024 result": add_long_code,
    "open the store and read it": read_long_code,
}
RATIOS = [
    ("sweep", "bare xarray writes", "at most 3"),
    ("open every result", "open the store", "at least 10"),
    ("open every result", "rerun with nothing to do", "at least 10"),
]


def measure(step, folder, cells):
    with tempfile.TemporaryDirectory() as scratch:
        oacdist.sweep(r="0.51", n=10, methods="exact", store=scratch, quiet=True)
    gc.collect()  # else a collection of what the imports left falls in some steps and not in others
    memory, start = peak_mib(), time.perf_counter()
    seconds = step(folder, cells) or time.perf_counter() - start
    return seconds, peak_mib() - memory


def run(cells):
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        return {
            name: pool.submit(measure, step, Path(folder), cells).result() for name, step in STEPS.items()
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cells", type=int, nargs="+", default=[1000, 10000])
    runs = {cells: run(cells) for cells in parser.parse_args().cells}
    lines = [["", *(f"{cells:,} cells" for cells in runs)], ["---"] * (len(runs) + 1)]
    for name in STEPS:
        lines.append([name, *("{:.3g} s, +{:.0f} MiB".format(*one[name]) for one in runs.values())])
    for slow, quick, target in RATIOS:
        lines.append(
            [
                f"{slow} / {quick} ({target})",
                *(f"{one[slow][0] / one[quick][0]:.1f}" for one in runs.values()),
            ]
        )
    print("\n".join(f"| {' | '.join(line)} |" for line in lines))
