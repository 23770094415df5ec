"""sbatch, squeue and scancel, run so that neither the user's defaults nor the site's can hide a job."""

import asyncio
import os
import re
import shlex
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import NamedTuple

from oacdist.clusters.settings import Slurm
from oacdist.clusters.slurm_reasons import remedy_for

COMMAND_SECONDS = 180.0  # sbatch itself retries a full queue for two minutes
LATE_SECONDS = 5.0  # for a job to show in the queue after its sbatch timed out: half a MessageTimeout
# An SBATCH_ variable overrides the job's script. These would change what we ask for, or how we follow it.
_OURS_TO_SET = re.compile(
    r"SQUEUE_\w+|SCANCEL_\w+|SBATCH_(ARRAY_INX|CLUSTERS|ERROR|MEM_PER_\w+|SIGNAL|TIMELIMIT|WAIT)"
)
_DEFAULTS = ("partition", "account", "qos", "constraint")  # their variables hold unless a setting is given
# SLURM's words for a controller that did not answer. It may have carried out the request all the same.
_NO_ANSWER = re.compile(
    r"timed out|unable to contact|zero bytes|communication \w+ failure|standby|temporarily", re.IGNORECASE
)
_LINE = re.compile(r"(?P<id>\d+)\|(?P<state>\w+)\|(?P<reason>[^|]*)\|(?P<name>[^|]*)\|(?P<script>.*)")


class SlurmError(Exception):
    """What a command wrote to stderr, on one line."""

    @property
    def is_refusal(self) -> bool:
        return not _NO_ANSWER.search(str(self))


class QueuedJob(NamedTuple):
    id: str
    state: str
    reason: str
    script: str  # the name of the file that was submitted

    @property
    def remedy(self) -> str | None:
        """What to change, if the job can never start."""
        return remedy_for(self.reason) if self.state == "PENDING" else None

    def __str__(self) -> str:
        return self.state if self.reason == "None" else f"{self.state} ({self.reason})"


class SlurmCommands:
    """For the jobs of one cluster: those with its name or, if the site renames them, its ids or scripts."""

    def __init__(self, job_name: str, settings: Slurm) -> None:
        self._name, self._user = job_name, f"--user={os.getuid()}"
        self._ours: set[str] = set()
        self.expected_until = 0.0  # when no job can any longer come of an sbatch that got no answer
        self._environment = _environment(settings)
        self.cancel_by_name = ["scancel", f"--name={job_name}", self._user]

    async def submit(self, script: Path, log: Path) -> str:
        options = [f"--job-name={self._name}", "--no-requeue", f"--output={str(log).replace('%', '%%')}"]
        self._ours.add(str(script))
        try:
            answer = await self._run("sbatch", *options, str(script))
        except SlurmError as error:
            if not error.is_refusal:
                self.expected_until = time.monotonic() + LATE_SECONDS
            raise
        if not (found := re.search(r"(?m)^(?:Submitted batch job )?(\d+)\b", answer)):
            raise SlurmError(f"sbatch gave no job id: {shlex.quote(answer.strip()[:100])}")
        self._ours.add(found[1])
        return found[1]

    async def queue(self) -> list[QueuedJob]:
        """--all includes hidden partitions."""
        listing = await self._run("squeue", "--all", "--noheader", "--format=%i|%T|%r|%j|%o", self._user)
        return [
            QueuedJob(line["id"], line["state"], line["reason"], Path(line["script"]).name)
            for line in map(_LINE.fullmatch, listing.splitlines())
            if line and (line["name"] == self._name or {line["id"], line["script"]} & self._ours)
        ]

    async def cancel(self, ids: Collection[str]) -> None:
        """A failure is left for the next look at the queue to find: the job may just have ended."""
        if ids:
            with suppress(SlurmError):
                await self._run("scancel", *ids)

    async def cancel_all(self) -> None:
        await self._run(*self.cancel_by_name)

    async def _run(self, *command: str) -> str:
        try:
            process = await asyncio.create_subprocess_exec(
                *command, stdin=DEVNULL, stdout=PIPE, stderr=PIPE, env=self._environment
            )
        except OSError as error:
            raise SlurmError(f"cannot run {command[0]}: {error.strerror}") from None
        try:
            output, errors = await asyncio.wait_for(process.communicate(), COMMAND_SECONDS)
        except TimeoutError:
            raise SlurmError(f"{command[0]} timed out") from None
        finally:
            with suppress(ProcessLookupError):
                process.kill()
        if process.returncode:
            lines = errors.decode(errors="replace").strip().splitlines() or [f"{command[0]} failed"]
            raise SlurmError("; ".join(line.partition("error: ")[2] or line for line in lines))
        return output.decode(errors="replace")


def _environment(settings: Slurm) -> dict[str, str]:
    given = {f"SBATCH_{key.upper()}" for key in _DEFAULTS if getattr(settings, key)}
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in given and not _OURS_TO_SET.fullmatch(name)
    }
    # All three commands read SLURM_CLUSTERS, and they must look at one and the same cluster.
    if clusters := os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS"):
        kept["SLURM_CLUSTERS"] = clusters.partition(",")[0]
    return kept
