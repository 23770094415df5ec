"""The reasons that end a run are SLURM's own words, and lie in the request."""

import re
from pathlib import Path

import pytest

from oacdist.clusters.slurm_commands import QueuedJob
from oacdist.clusters.slurm_reasons import REMEDIES
from tests.programs import go_without

PERMANENT = {
    "walltime": "PartitionTimeLimit AssocMaxWallDurationPerJobLimit QOSMaxWallDurationPerJobLimit",
    "larger": "AssocMaxCpuPerJobLimit AssocMaxCpuMinutesPerJobLimit AssocMaxMemPerNode QOSMaxMemoryPerJob",
    "smaller": "QOSMinGRES QOSMinCpuNotSatisfied",
    "account": "AccountNotAllowed InvalidAccount",
    "qos": "QOSNotAllowed InvalidQOS",
    "partition": "PartitionNodeLimit PartitionConfig",
    "memory": "MaxMemPerLimit",
    "constraint": "BadConstraints",
    "gone": "DependencyNeverSatisfied ReservationDeleted",
}
PASSING = """Priority PartitionDown PartitionInactive ReqNodeNotAvail JobHeldAdmin AssocMaxJobsLimit
    AssocGrpCpuLimit AssocMaxSubmitJobLimit QOSMaxJobsPerUserLimit QOSMaxNodePerUserLimit QOSGrpMemLimit
    MaxCpuPerAccount"""


def remedy(reason, state="PENDING"):
    return QueuedJob("1", state, reason, "").remedy


@pytest.mark.parametrize("word", PERMANENT)
def test_a_reason_that_lies_in_the_request_has_its_remedy(word):
    for reason in PERMANENT[word].split():
        assert word in remedy(reason) and not remedy(reason, "RUNNING")


def test_a_reason_that_may_clear_has_none():
    assert not any(map(remedy, ["None", "Resources", *PASSING.split()]))


def test_each_name_is_one_that_slurm_itself_holds():
    """Its reasons are a run of strings in its library. Flags, such as PartitionMaxNodes, lie elsewhere."""
    if not (library := next(Path("/usr/lib").glob("*/slurm-wlm/libslurmfull.so"), None)):
        go_without("needs Debian's slurm-wlm")
    strings = library.read_bytes().decode("latin-1").split("\0")
    start = strings.index("PartitionNodeLimit")
    stored_apart = {"Priority", "AssocMaxWallDurationPerJobLimit"} & set(strings)
    reasons = {*strings[start : start + 250], *stored_apart}
    assert "PartitionMaxNodes" not in reasons
    assert reasons >= {*" ".join([*PERMANENT.values(), PASSING]).split()}
    for pattern in REMEDIES:
        for name in [pattern] if "(" in pattern else pattern.split("|"):
            assert any(re.fullmatch(name, reason) for reason in reasons), name
