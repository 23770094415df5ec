"""`oacdist run`"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from oacdist.cli import options
from oacdist.cli.output import print_json, print_note
from oacdist.sweeps.keys import KEYS

if TYPE_CHECKING:
    from oacdist.clusters import ClusterSettings
    from oacdist.sweeps.sweep import Sweep

Detach = Annotated[
    bool, Option("--detach", help="Hand the sweep to a standing cluster, and print its run id.")
]


@options.with_flags(*KEYS)
def run(
    file: options.SweepFile = None,
    *,
    workers: options.Workers = None,
    detach: Detach = False,
    quiet: options.Quiet = False,
    json: options.Json = False,
    **keys: Any,
) -> None:
    """Compute and store what a sweep's store lacks.

    The default methods are exact, soft and hard. The output is the path of a cube of all the store's
    spectra, which xarray.open_zarr opens. An interrupted run resumes when it is started again.

    Examples:
      oacdist run sweeps/paper.toml
      oacdist run -r 1/2,golden -n 8:24:4 --methods exact,soft --store results
      oacdist run -r 1/2 -n 1024 --methods soft --max-d 6
      oacdist run sweep.toml --cluster slurm --workers 10
    """
    cluster = keys.pop("cluster")
    sweep = options.read_sweep(file, **keys)
    settings = options.read_settings(sweep, file, cluster, workers)
    (hand_over if detach else _compute)(sweep, settings, quiet, json)


def _compute(sweep: "Sweep", settings: "ClusterSettings", quiet: bool, json: bool) -> None:
    from oacdist.execution.runner import run_sweep

    report = run_sweep(sweep, settings=settings, quiet=quiet)
    if json:
        failed = [job.definition | {"error": reason} for job, reason in report.failures.items()]
        print_json(
            {"computed": report.computed, "skipped": report.skipped, "failed": failed, "cube": report.cube}
        )
    else:
        print(report.cube)
    report.raise_failures()


def hand_over(sweep: "Sweep", settings: "ClusterSettings", quiet: bool, json: bool) -> None:
    from oacdist.execution.detached import detach

    run_id = detach(sweep, settings=settings, quiet=quiet)
    if not quiet:
        following = "The cluster has the sweep: `oacdist status` follows it, and `oacdist cancel` ends it."
        print_note(following if run_id else "The store holds all of this sweep already.")
    if json:
        print_json({"run": run_id})
    elif run_id:
        print(run_id)
