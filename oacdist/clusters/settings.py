"""The keys of a [cluster] table, for each kind of cluster."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from oacdist.clusters.values import (
    Address,
    Count,
    ExistingFile,
    Folder,
    Host,
    Image,
    KubernetesName,
    Memory,
    Seconds,
    SlurmName,
    Walltime,
    located,
)

DEFAULT_WAIT = 30 * 60.0  # seconds; a busy queue takes that long
MEMORY_PER_CORE = 2 * 2**30  # twice the 1 GiB a core that docs/explanations/performance.md plans with
# Dask scales up until the tasks that it holds would take this long. The runner hands over only a few for
# each thread at a time, so the target must be less than one task, or the cluster would never grow.
ADAPTIVE_TARGET = "100ms"


class Common(BaseModel):
    """Each key's example is shown when its value is refused."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    wait: Seconds = Field(default=DEFAULT_WAIT, examples=['"2h"'])

    @property
    def standing(self) -> bool:
        """Whether the cluster outlives the command that uses it."""
        return isinstance(self, Scheduler) or (isinstance(self, Kubernetes) and self.name is not None)


class Certified(Common):
    tls_ca_file: ExistingFile | None = Field(default=None, examples=['"~/tls/ca.pem"'])
    tls_cert: ExistingFile | None = Field(default=None, examples=['"~/tls/me.pem"'])
    tls_key: ExistingFile | None = Field(default=None, examples=['"~/tls/me.key"'])

    @model_validator(mode="after")
    def _certificates_are_complete(self) -> Self:
        if (self.tls_ca_file or self.tls_cert or self.tls_key) and not (self.tls_ca_file and self.tls_cert):
            raise ValueError("TLS needs tls_ca_file and tls_cert, and tls_key unless tls_cert holds the key")
        return self


class Scalable(Common):
    """Workers of one size: a fixed number of them, or, if adaptive, from none up to that number."""

    cores: Count = Field(default=4, examples=["16"])
    memory: Memory | None = Field(default=None, examples=['"32GiB"'])
    adaptive: bool = Field(default=False, examples=["true"])

    @property
    def memory_bytes(self) -> int:
        return self.memory or MEMORY_PER_CORE * self.cores


class Local(Common):
    kind: Literal["local"] = "local"
    workers: Count | None = Field(default=None, examples=["2"])
    threads: Count | None = Field(default=None, examples=["4"])
    processes: bool = Field(default=False, examples=["true"])


class Scheduler(Certified):
    kind: Literal["scheduler"] = "scheduler"
    address: Address | None = Field(default=None, examples=['"tls://scheduler:8786"'])
    scheduler_file: Annotated[Path, located] | None = Field(default=None, examples=['"~/scheduler.json"'])
    timeout: Seconds = Field(default=10.0, examples=['"60s"'])

    @model_validator(mode="after")
    def _has_one_way_in(self) -> Self:
        if self.address and self.scheduler_file:
            raise ValueError("give either address or scheduler_file, not both")
        return self


class Slurm(Certified, Scalable):
    kind: Literal["slurm"] = "slurm"
    jobs: Count = Field(default=1, examples=["10"])
    walltime: Walltime = Field(default=3600.0, examples=['"04:00:00"'])
    partition: SlurmName | None = Field(default=None, examples=['"compute"'])
    account: SlurmName | None = Field(default=None, examples=['"coding-theory"'])
    qos: SlurmName | None = Field(default=None, examples=['"normal"'])
    constraint: SlurmName | None = Field(default=None, examples=['"avx2"'])
    host: Host | None = Field(default=None, examples=['"login1"'])
    interface: Host | None = Field(default=None, examples=['"ib0"'])
    directory: Folder | None = Field(default=None, examples=['"/scratch/me"'])
    tls: bool = Field(default=True, examples=["false"])

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.host and self.interface:
            raise ValueError("give either host or interface, not both")
        if self.tls_cert and not self.tls:
            raise ValueError("tls = false leaves no use for tls_cert; remove one of them")
        return self


class Kubernetes(Scalable):
    kind: Literal["kubernetes"] = "kubernetes"
    image: Image | None = Field(default=None, examples=['"my-group/oacdist:1.3.0"'])
    name: KubernetesName | None = Field(default=None, examples=['"oacdist"'])
    namespace: KubernetesName | None = Field(default=None, examples=['"oacdist"'])
    workers: Count = Field(default=1, examples=["10"])

    @model_validator(mode="after")
    def _starts_or_joins(self) -> Self:
        if (self.image is None) == (self.name is None):
            raise ValueError(
                'give either image = "my-group/oacdist:1.3.0" to start a cluster, '
                'or name = "oacdist" to join a standing one'
            )
        if self.name and (unused := self.model_fields_set & {"workers", "cores", "memory", "adaptive"}):
            raise ValueError(f"a standing cluster has its own size; remove {', '.join(sorted(unused))}")
        return self


ClusterSettings = Local | Scheduler | Slurm | Kubernetes
