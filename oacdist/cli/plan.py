"""`oacdist plan`"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from oacdist.cli import options
from oacdist.cli.output import print_json, print_note, print_table
from oacdist.errors import InputError
from oacdist.sweeps.keys import KEYS

if TYPE_CHECKING:
    from oacdist.clusters.settings import Kubernetes, Local, Slurm
    from oacdist.execution.forecast import Forecast
    from oacdist.execution.plan import PlanRow
    from oacdist.sweeps.sweep import Sweep


@options.with_flags(*KEYS)
def plan(
    file: options.SweepFile = None,
    *,
    workers: options.Workers = None,
    json: options.Json = False,
    **keys: Any,
) -> None:
    """Estimate what a sweep would cost, without computing it.

    For each job: its algorithm, chunks, core-time, memory for one thread, size before compression, and how
    much of it the store holds. A job that `run` would refuse is listed with what would fit instead. With
    workers or a cluster, it adds the wall time, and the memory and walltime to ask for.

    Examples:
      oacdist plan sweeps/paper.toml
      oacdist plan -r 1/2 -n 32:48:4 --methods exact
      oacdist plan -r 1/2 -n 56 --methods exact --cluster slurm --workers 10
    """
    cluster = keys.pop("cluster")
    sweep = options.read_sweep(file, **keys)
    settings = _sized_cluster(sweep, file, cluster, workers)
    from oacdist.execution.compile_notice import on_compiling
    from oacdist.execution.forecast import forecast
    from oacdist.execution.plan import plan_sweep

    with on_compiling(lambda: print_note("Compiling the kernels for a pilot, as a first run must.")):
        rows = plan_sweep(sweep)
    if json:
        whole = {"forecast": asdict(forecast(rows, settings))} if settings else {}
        print_json([vars(row) | {"job": row.job.definition} | whole for row in rows])
        return
    _print_plan(rows)
    if settings and any(row.is_waiting for row in rows):
        _print_forecast(forecast(rows, settings), settings, _about(rows))


def _sized_cluster(
    sweep: "Sweep", file: str | None, flag: str | None, workers: str | None
) -> "Local | Slurm | Kubernetes | None":
    """The cluster that the flags or the file name, if its size can be told with no connection."""
    if flag is None and workers is None and not sweep.cluster:
        return None
    try:
        settings = options.read_settings(sweep, file, flag, workers)
    except InputError as error:
        if flag is not None or workers is not None:
            raise
        print_note(f"Note: no wall time is given: {error}")  # a file is often planned away from its cluster
        return None
    if settings.kind == "scheduler" or settings.standing:
        print_note(
            "Note: a standing cluster has its own size; for the wall time on 64 cores, "
            "try --cluster local --workers 64"
        )
        return None
    return settings


def _about(rows: list["PlanRow"]) -> str:
    return "at most" if any(row.is_waiting and row.is_upper_limit for row in rows) else "about"


def _print_plan(rows: list["PlanRow"]) -> None:
    from dask.utils import format_bytes

    from oacdist.amounts import counted, duration

    def line(row: "PlanRow") -> list[object]:
        costs = [
            row.algorithm,
            f"{row.chunks:,}",
            f"{'at most ' * row.is_upper_limit}{duration(row.core_seconds)}",
        ]
        costs += [format_bytes(row.memory), format_bytes(row.size)]
        state = f"{int(100 * row.done)}% done" if row.state == "partial" else row.state
        return [row.job, *(costs if row.algorithm else ["-"] * len(costs)), state]

    header = ["job", "algorithm", "chunks", "core-time", "memory", "size", "state"]
    print_table(header, map(line, rows), left=["job", "algorithm", "state"])
    waiting = [row for row in rows if row.is_waiting]
    seconds = sum(row.seconds_left for row in waiting)
    jobs = f"{len(waiting):,} of {counted(len(rows), 'job')}"
    print(
        f"\nTo compute: {jobs}"
        + (f", in {_about(rows)} {duration(seconds)} of one core." if waiting else ".")
    )
    if any(row.is_upper_limit for row in waiting):
        print("A simulation stops once it has its errors, which may be far sooner.")
    if any(row.job.may_stop_early and not row.is_upper_limit for row in waiting):
        print('A time without "at most" is from a short pilot, and may be some three times off.')
    for row in rows:
        if row.refusal:
            print(f"Refused: {row.refusal}")


def _print_forecast(found: "Forecast", settings: "Local | Slurm | Kubernetes", about: str) -> None:
    from oacdist.amounts import counted, duration

    cores, memory = found.workers * found.threads, f"{found.memory // 2**30}GiB"
    where = counted(cores, "core")
    if settings.kind != "local":
        noun = "SLURM job" if settings.kind == "slurm" else "pod"
        where = f"{counted(found.workers, noun)} of {counted(found.threads, 'core')}, once started"
    print(f"Wall time: {about} {duration(found.wall_seconds)} on {where}.")
    if found.busy_cores < cores:
        print(f"The work can keep only {found.busy_cores:,} of the {cores:,} cores busy.")
    hours, minutes = divmod(found.walltime // 60, 60)
    asked = f'memory = "{memory}"'
    if settings.kind != "kubernetes":
        asked += f' and walltime = "{hours:02}:{minutes:02}:00"'
    whose = {"local": "in all, if it runs as one batch job", "slurm": "for each job"}
    print(f"Ask for {asked} {whose.get(settings.kind, 'for each pod')}.")
    if settings.kind != "local" and settings.memory_bytes < found.memory:
        print(f"The cluster's settings give only {settings.memory_bytes / 2**30:.3g}GiB, which may not do.")
    if settings.kind == "slurm" and settings.walltime < found.walltime:
        print("A shorter walltime works too: a job that reaches it is replaced, and waits in the queue.")
