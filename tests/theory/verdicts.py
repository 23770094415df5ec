"""The marks of the approximations, judged by the exact spectrum."""

import numpy as np

from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job

JUDGED = ("soft", "hard", "binomial", "fast", "recommended")


def served(method, code):
    job = Job.for_method(method, code)
    return job.served(job.compute())


def verdicts(code):
    """For each method and each d > 0: whether its value is within a factor of 2, and whether it is marked."""
    exact = served("exact", code).psi_exact.values
    results = {name: served(name, code) for name in JUDGED if name != "hard"}
    for name in JUDGED:
        result = results.get(name, results["soft"])
        psi = result[f"psi_{name}"].values
        good = (psi <= 2 * exact) & (exact <= 2 * psi)
        yield name, good[1:], ~np.all([result[mark.variable] for mark in METHODS[name].marks], axis=0)[1:]
