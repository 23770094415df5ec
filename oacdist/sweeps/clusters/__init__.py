"""Where a sweep runs: on this machine, on a standing Dask scheduler, on SLURM or on Kubernetes."""

from oacdist.sweeps.clusters.connection import connect, current_client
from oacdist.sweeps.clusters.reading import read_cluster
from oacdist.sweeps.clusters.settings import ClusterSettings
from oacdist.sweeps.clusters.watch import ClusterError, check_workers

__all__ = ["ClusterError", "ClusterSettings", "check_workers", "connect", "current_client", "read_cluster"]
