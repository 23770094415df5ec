"""What an interrupted simulation has counted so far, from its checkpoint."""

from collections.abc import Callable, Iterator

import xarray as xr

from oacdist.quantities.job import Job
from oacdist.store.backends.files import Files
from oacdist.store.checkpoints import load_checkpoint, resumable
from oacdist.store.records import Record


def unfinished_results(
    files: Files, is_wanted: Callable[[Job], bool]
) -> Iterator[tuple[Job, xr.Dataset, Record]]:
    """Chunks count up to the first that is missing, so that each is the start of the true result."""
    for record in resumable(files).values():
        job = record.job
        if job and job.simulated and job.simulated.unfinished_mark and is_wanted(job):
            checkpoint = load_checkpoint(files, job, record.layout)
            if checkpoint and (chunks := checkpoint.done.first_missing()):
                yield (
                    job,
                    job.simulated.so_far(job.request, job.algorithm(), chunks, checkpoint.tally),
                    record,
                )
