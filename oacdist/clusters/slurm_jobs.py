"""Follows the workers' jobs in SLURM's queue: replaces those that end, and knows why none is running."""

# mypy: allow-untyped-calls

import asyncio
import shlex
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from distributed import Adaptive, Scheduler, SchedulerPlugin
from distributed.deploy.spec import ProcessInterface

from oacdist.clusters.distributed_internals import ClusterWithCleanup
from oacdist.clusters.interfaces import interfaces
from oacdist.clusters.jobqueue_internals import SLURMCluster, SLURMJob
from oacdist.clusters.settings import ADAPTIVE_TARGET
from oacdist.clusters.slurm_commands import QueuedJob, SlurmCommands, SlurmError
from oacdist.clusters.watch import ClusterError, last_error, logger

# The pause between looks at the queue doubles while nothing changes, to spare SLURM's controller.
SHORTEST_PAUSE, LONGEST_PAUSE = 0.5, 30.0
MAX_FAILED_JOBS = 3  # jobs in a row that end without their worker joining, before no more are submitted
CANCEL_SECONDS = 20.0  # two of SLURM's default MessageTimeout


class WorkerJob(SLURMJob):
    """Keeps sbatch's failure for the cluster to report; raised in the event loop, it would be lost."""

    job_id: str | None

    def __init__(self, *args: Any, folder: Path, commands: SlurmCommands, **options: Any) -> None:
        # The options of TLS come quoted, among the worker's other arguments.
        super().__init__(*args, **options | {"security": None})
        self.script, self.log = folder / f"{self.name}.sh", folder / f"{self.name}.log"
        self.failure: SlurmError | None = None
        self.expected_until = 0.0
        self._commands = commands

    async def start(self) -> None:
        try:
            self.script.write_text(self.job_script())
            self.job_id = await self._commands.submit(self.script, self.log)
        except OSError as error:
            self.failure = SlurmError(f"its script cannot be written ({error.strerror})")
        except SlurmError as error:
            self.failure, self.expected_until = error, self._commands.expected_until
        await ProcessInterface.start(self)

    async def close(self) -> None:
        await self._commands.cancel([self.job_id] if self.job_id else [])
        await ProcessInterface.close(self)


class WorkerEvents(SchedulerPlugin):
    def __init__(self) -> None:
        self.joined: set[str] = set()
        self.changed = asyncio.Event()
        self.failed_jobs = 0  # since a worker last came or went

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self.joined.add(str(scheduler.workers[worker].name))
        self.remove_worker()

    def remove_worker(self, *args: Any, **details: Any) -> None:
        self.failed_jobs = 0
        self.changed.set()


class JobCluster(ClusterWithCleanup, SLURMCluster):
    """Left to itself, dask-jobqueue goes on counting a job that has ended, and submits no other."""

    def __init__(self, commands: SlurmCommands, **options: Any) -> None:
        self._commands = commands
        self._events = WorkerEvents()
        self._following: asyncio.Task[None] | None = None
        self._scaler: Adaptive | None = None
        self._listed: set[str] = set()  # the scripts of all the jobs that a review has met
        self._warned_of: set[str] = set()
        self._state = "the jobs are being submitted"
        self._all_cancelled = False
        self._fault = self._last_failure = self._no_answer = ""
        super().__init__(job_cls=WorkerJob, commands=commands, **options)  # type: ignore[arg-type]
        self.shutdown_on_close = False  # our client closes it at exit, and knows not to in a forked child

    def keep_jobs(self, jobs: int, *, adaptive: bool) -> None:
        """Hold the cluster at so many jobs or, if adaptive, at as many of them as the work calls for."""

        async def begin() -> None:
            cast(Scheduler, self.scheduler).add_plugin(self._events)
            if adaptive:
                # A job takes long to come, so an idle one is kept for half a minute.
                pace: dict[str, Any] = {"interval": "1s", "wait_count": 30}
                self._scaler = self.adapt(maximum_jobs=jobs, target_duration=ADAPTIVE_TARGET, **pace)
            self._following = asyncio.create_task(self._follow_queue(None if adaptive else jobs))

        self.sync(begin)

    def explain(self) -> str:
        if self._fault:
            raise ClusterError(self._fault)
        return self._state

    async def _follow_queue(self, jobs: int | None) -> None:
        pause = SHORTEST_PAUSE
        while True:
            if self._events.failed_jobs < MAX_FAILED_JOBS or self.scheduler_info["workers"]:
                self.scale(jobs=jobs or len(self.worker_spec))
            try:
                await asyncio.wait_for(self._events.changed.wait(), pause)
                self._events.changed.clear()
                pause = SHORTEST_PAUSE
                await asyncio.sleep(pause)
            except TimeoutError:
                pause = min(2 * pause, LONGEST_PAUSE)
            await self._review()

    async def _review(self) -> None:
        # Taken before the listing, which may lack a job that is submitted meanwhile.
        submitted, now = dict(self.workers), time.monotonic()
        self._listed.update(job.script.name for job in submitted.values())
        try:
            queue = await self._commands.queue()
        except SlurmError as error:
            self._state = f"squeue fails ({error})"
            failures = [job.failure for job in submitted.values()]
            if failures and all(failure and failure.is_refusal for failure in failures):
                self._note_refusal(failures[0])
            return
        self._fault = ""
        ids, by_script = {one.id for one in queue}, {one.script: one.id for one in queue}
        for name, job in submitted.items():
            if job.failure and job.script.name in by_script:  # SLURM took it, though sbatch failed
                job.job_id, job.failure = by_script[job.script.name], None
            if job.job_id not in ids and now > job.expected_until and self.workers.pop(name, None):
                self._note_end(name, job, others_queued=bool(queue))
                self.worker_spec.pop(name, None)
                await ProcessInterface.close(job)
        self._note_queue(queue)
        # What is left came after we gave up on it, or outlived a scancel that failed.
        wanted = {job.job_id for job in submitted.values()}
        await self._commands.cancel(
            [one.id for one in queue if one.script in self._listed and one.id not in wanted]
        )

    def _note_end(self, name: str, job: WorkerJob, *, others_queued: bool) -> None:
        if job.failure and not job.failure.is_refusal:
            self._no_answer = f", since sbatch got no answer ({job.failure})"
        elif job.failure and others_queued:  # most likely a limit on their number, which may clear
            text = f"SLURM rejected a job, so the run has fewer for now: {job.failure}."
            self._warn_once(str(job.failure), text)
        elif job.failure:
            self._note_refusal(job.failure)
        elif name not in self._events.joined:
            self._events.failed_jobs += 1
            self._last_failure = f"job {job.job_id} ended before its worker joined ({last_error(job.log)})"
            if self._events.failed_jobs < MAX_FAILED_JOBS or others_queued:
                self._warn_once("a failed job", f"SLURM's {self._last_failure}. Another is submitted.")
        self._events.joined.discard(name)

    def _note_refusal(self, refusal: SlurmError) -> None:
        self._fault = f"SLURM rejected the job: {refusal}. Check the partition, account and sizes."

    def _note_queue(self, queue: list[QueuedJob]) -> None:
        if queue:
            states = ", ".join(f"{count} {state}" for state, count in Counter(map(str, queue)).items())
            self._state, self._no_answer = f"SLURM's jobs are {states}", ""
        else:
            self._state = f"the jobs are being submitted{self._no_answer and ' again'}{self._no_answer}"
        if remedy := next(filter(None, (job.remedy for job in queue)), None):  # they all ask for the same
            self._fault = f"The jobs can never start: {self._state}. {remedy}."
            if self.scheduler_info["workers"]:  # `explain` is not asked until the last has gone
                self._warn_once(remedy, f"No more jobs can start: {self._state}. {remedy}.")
        elif self._events.failed_jobs >= MAX_FAILED_JOBS and (self._scaler or not queue):
            self._fault = f"SLURM's {self._last_failure}. {self._needs()}."
        elif any(job.state == "RUNNING" for job in queue):
            self._state += f", and a worker takes some seconds to start. {self._needs()}"

    def _needs(self) -> str:
        return (
            f"Compute nodes must see this Python and the cluster's directory, and reach "
            f"{self.scheduler_address}; if they cannot, set host or interface (here: {interfaces()})"
        )

    def _warn_once(self, subject: str, text: str) -> None:
        if subject not in self._warned_of:
            self._warned_of.add(subject)
            logger.warning("Warning: %s", text)

    async def before_close(self) -> None:
        if self._following:
            self._following.cancel()
        if self._scaler:
            self._scaler.stop()
        self._state = "SLURM is slow"
        try:
            await asyncio.wait_for(self._cancel_all(), CANCEL_SECONDS)
        except (TimeoutError, SlurmError):
            if self._all_cancelled:  # a job on a lost node stays COMPLETING until SLURM gives up on the node
                return
            command = shlex.join(self._commands.cancel_by_name)
            logger.warning("Some jobs may still be in the queue (%s). Run: %s", self._state, command)

    async def _cancel_all(self) -> None:
        """Until the queue is seen empty, and no job can still come of an sbatch that timed out."""
        with suppress(SlurmError):
            await self._commands.cancel_all()  # at once, in case what follows is slow
        self.worker_spec.clear()
        for job in self.workers.values():
            job.job_id = None
        await self  # for the submissions that are under way
        while True:
            try:
                asked, queue = time.monotonic(), await self._commands.queue()
                if not queue and asked > self._commands.expected_until:
                    return
                alive = [job.id for job in queue if job.state != "COMPLETING"]
                self._all_cancelled = not alive and asked > self._commands.expected_until
                await self._commands.cancel(alive)
            except SlurmError as error:
                self._state = str(error)
                if error.is_refusal:
                    raise
            await asyncio.sleep(SHORTEST_PAUSE)
