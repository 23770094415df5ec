"""The soak: writers share a store while they are killed and the disk fills. A test and a benchmark run it."""

import os
import random
import resource
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

import xarray as xr

from oacdist import OacdistError, Store
from oacdist.kernels.algorithm import Tally
from oacdist.store.backends.files import SCRATCH
from oacdist.store.checkpoints import Checkpoint
from oacdist.store.cubes import finished_cubes
from oacdist.store.job_store import JobStore
from tests.store.support import PATIENCE, PROCESSES, Child, die_in_a_write, jobs_of, sweep

WRITERS = 4
LENGTHS, METHODS = "5,6", "exact,soft,cosets"
LONGEST_PAUSE, LONGEST_FUSE = 0.15, 12  # seconds, and steps of writing


def write(location, rates, seed, started, fuse, size_limit):
    """For ever: sweep a rate, or take its jobs through checkpoints; now and then, collect garbage."""
    if size_limit is not None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # the limit would hit a log as well
        resource.setrlimit(resource.RLIMIT_FSIZE, (size_limit, size_limit))

    def burn():
        if fuse.value:
            fuse.value -= 1
            return not fuse.value
        return False

    die_in_a_write(location, burn)
    chance = random.Random(seed)
    started.send(True)
    try:
        while True:
            job_store = JobStore(location, create=True)
            # Writers choose among the same few rates, so that they often race for one job.
            lacking = dict.fromkeys(
                job.code.rate for job in job_store.missing(jobs_of(rates, LENGTHS, METHODS))
            )
            rate = chance.choice(list(lacking)[:2] or rates)
            if chance.random() < 0.3:
                sweep(location, rate, LENGTHS, METHODS, quiet=True)
            else:
                for job in job_store.missing(jobs_of(rate, LENGTHS, METHODS)):
                    finish(job_store, job)
            if chance.random() < 0.2:
                Store(location).gc(keep_hours=0)
            job_store.check_writable()
    except OacdistError as error:
        return str(error)


def finish(job_store, job):
    algorithm = job.algorithm()
    empty = Checkpoint(repr(algorithm), algorithm.chunks, frozenset(), Tally(), 0.0)
    state = job_store.load_checkpoint(job, empty.layout) or empty
    for chunk in set(range(algorithm.chunks)) - state.done:
        state = Checkpoint(
            state.layout, state.chunks, state.done | {chunk}, state.tally + algorithm.count(chunk), 0.0
        )
        job_store.save_checkpoint(job, state)
    job_store.publish(job, job.result(state.tally), 0.0)


@contextmanager
def small_disk(parent):
    """The folder, and whether it is a disk of its own."""
    disk = Path(parent, "disk")
    disk.mkdir()
    mounted = False
    with suppress(FileNotFoundError):
        mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk]
        mounted = subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield disk, mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", disk], check=True)


class Writers:
    def __init__(self, location, rates, chance):
        self.location, self.rates, self.chance = location, rates, chance
        self.writers = []

    def start(self, size_limit=None):
        while len(self.writers) < WRITERS:
            ready, started = PROCESSES.Pipe(duplex=False)
            fuse = PROCESSES.RawValue("i", 0)  # once set, the writer has this many steps of writing to live
            writer = Child(write, self.location, self.rates, self.chance.random(), started, fuse, size_limit)
            self.writers.append(writer)
            writer.fuse = fuse
            assert ready.poll(PATIENCE)

    def kill_one(self, in_a_write):
        victim = self.writers.pop(self.chance.randrange(len(self.writers)))
        if in_a_write:
            victim.fuse.value = self.chance.randint(1, LONGEST_FUSE)
        else:
            time.sleep(self.chance.uniform(0, LONGEST_PAUSE))
            victim.process.kill()
        assert (ending := victim.result()) == "killed", ending

    def stop(self):
        while self.writers:
            self.writers.pop().kill()

    def meet_a_full_disk(self, disk, mounted):
        """Every writer must end with our own one-line error."""
        ballast = disk / "ballast"
        if not mounted:
            self.stop()
            self.start(size_limit=0)
        with ballast.open("wb", buffering=0) as file:
            while any(writer.process.is_alive() for writer in self.writers):
                with suppress(OSError):
                    while mounted:  # again and again, since writers give room back
                        file.write(bytes(2**16))
                time.sleep(0.01)
        ballast.unlink()
        errors = [self.writers.pop().result() for _ in range(WRITERS)]
        assert all("cannot write" in error for error in errors), errors
        return len(errors)


def soak(kills, seed):
    chance, figures = random.Random(seed), Counter()
    rates = [f"{i}/1009" for i in chance.sample(range(300, 1009), kills)]
    jobs = jobs_of(rates, LENGTHS, METHODS)
    with tempfile.TemporaryDirectory() as parent, small_disk(parent) as (disk, mounted):
        job_store, held = JobStore(disk / "results"), {}
        writers = Writers(job_store.location, rates, chance)
        try:
            for kill in range(kills):
                writers.start()
                if kill == kills // 2:
                    figures["writers stopped by the full disk"] = writers.meet_a_full_disk(disk, mounted)
                    writers.start()
                writers.kill_one(in_a_write=kill % 2)
                inventory = job_store.inventory()
                now = {key: entry.checksum for key, entry in inventory.entries.items()}
                assert not inventory.problems and held.items() <= now.items(), "a result was lost or changed"
                held = now
                figures["kills while work remained"] += len(held) < len(jobs)
        finally:
            writers.stop()
        cubes = {name.split("/")[1] for name in job_store.files.listing("cubes")}
        figures["results stored before the last run"] = len(held)
        figures["half-written files left"] = len(job_store.files.listing(SCRATCH))
        figures["half-written cubes left"] = len(cubes) - len(finished_cubes(job_store.files))
        compare_with_a_serial_run(job_store, JobStore(Path(parent, "serial"), create=True), rates, jobs)
    kind = "tmpfs" if mounted else "a limit on file size"
    return {"seed": seed, "kills": kills, "jobs": len(jobs), "full disk": kind, **figures}


def compare_with_a_serial_run(job_store, serial, rates, jobs):
    sweep(job_store.location, rates, LENGTHS, METHODS, quiet=True)
    assert Store(job_store.location).verify().problems == []
    inventory = job_store.inventory()
    assert set(inventory.entries) == {job.key for job in jobs}
    for job in jobs:
        serial.publish(job, result := job.compute(), 0.0)
        assert job_store.read(job, inventory).identical(result), job
    assert xr.open_zarr(job_store.snapshot()).equals(xr.open_zarr(serial.snapshot()))
