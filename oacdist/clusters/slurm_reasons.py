"""The reasons for which SLURM keeps a job pending that no waiting can clear, each with its remedy.

The names are those of SLURM's "Job Reason Codes". Limits on the total of a user, an account or a group are
not here, since they clear as other jobs end.
"""

import re

_LIMIT = "(Assoc|QOS)Max"
_PER_JOB = "Per(Job|Node)(Limit)?"
# The first that matches holds.
REMEDIES = {
    "PartitionTimeLimit": "The walltime is over the partition's limit; lower it, or name another partition",
    "PartitionNodeLimit": (
        "Each job asks for one node, and the partition's limits on nodes rule that out, or it has none in "
        "service; name another partition"
    ),
    "PartitionConfig": (
        "A job breaks one of the partition's limits on time, cores, memory or nodes (it asks for one); "
        "see `scontrol show partition`"
    ),
    "MaxMemPerLimit": "The memory is over the limit for a core or a node; lower it",
    "BadConstraints": "No node suits the job; check constraint, cores and memory",
    "InvalidAccount|AccountNotAllowed": "The account is not valid there; name another account or partition",
    "InvalidQOS|QOSNotAllowed": "The qos is not valid there; name another qos or partition",
    f"{_LIMIT}WallDuration{_PER_JOB}": "The walltime is over the limit of the account or the qos; lower it",
    rf"{_LIMIT}\w+{_PER_JOB}": (
        "A job is larger than the account or the qos allows; lower cores, memory or walltime"
    ),
    r"QOSMin\w+": "A job is smaller than the qos allows; raise cores or memory, or name another qos",
    "DependencyNeverSatisfied|ReservationDeleted": (
        "What the jobs wait for is gone; check job-extra-directives in dask-jobqueue's configuration, and "
        "your SBATCH_ variables"
    ),
}


def remedy_for(reason: str) -> str | None:
    """None if a job that is pending for this reason may yet start."""
    return next((remedy for pattern, remedy in REMEDIES.items() if re.fullmatch(pattern, reason)), None)
