"""A stored error rate as evidence, which can be set against a target or against another rate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from oacdist.quantities.job import Job
from oacdist.theory.evidence import Evidence


def evidence_of(job: Job, result: xr.Dataset) -> Evidence:
    """From a point's result as it is stored, which lists its wrong frames."""
    evidence = evidence_in({str(name): one.item() for name, one in job.served(result).items()})
    return evidence if evidence.weighted_interval else replace(evidence, failed=result["failed_frame"].values)


def evidence_in(values: Mapping[str, Any]) -> Evidence:
    """From the variables that users get of a point."""
    if "fer_converged" not in values:
        return Evidence(values["fer"], values["frame_errors"], values["frames"])
    interval = values["fer_low"], values["fer_high"]
    return Evidence(
        values["fer"], values["effective_errors"], values["frames"], interval, not values["fer_converged"]
    )


def contest_of(job: Job) -> tuple[object, ...]:
    """Points compete if they have the same source, length, bits and channel."""
    code = job.code
    size = code.bits if code.bias * 2 == 1 else code.rate  # a biased code's indices vary in length
    return (
        code.alphabet,
        code.bias,
        code.n,
        size,
        *((name, job.settings[name]) for name in job.channel_settings),
    )
