"""From the answers of a question's searches to what its user gets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from oacdist.api.compare import comparison, dataset_of_comparison
from oacdist.export.answers import Answers
from oacdist.questions.search import Answer
from oacdist.store.job_store import JobStore
from oacdist.store.readings import Held, rows_of
from oacdist.store.table import Table, Values
from oacdist.sweeps.sweep import Sweep


def dataset_of(sweep: Sweep, answers: Sequence[Answer], store: JobStore | None) -> xr.Dataset:
    found = result_of(sweep, answers, store)
    return found.dataset() if isinstance(found, Answers) else dataset_of_comparison(found)


def result_of(sweep: Sweep, answers: Sequence[Answer], store: JobStore | None) -> Answers | Table:
    """The answers; or, for `best`, the rows of `compare`."""
    assert sweep.question
    listed = sweep.question.listed.union(*(grid.dimensions for grid in sweep.grids))
    if sweep.question.name != "best":
        return Answers(sweep.question.name, answers, listed)
    rows = [
        replace(row, values={**row.values, "tied": Values(np.array([one.is_tied]), {})})
        for answer in answers
        for one in answer.candidates
        for row in rows_of([Held(one.job, one.result)], (), pools_seeds=False)
    ]
    return comparison(store, Table(rows), 0)
