"""Checkpoints, status, merge and gc."""

import errno
import os
import re
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import oacdist
from oacdist import InputError, Store
from oacdist.kernels.algorithm import Tally
from oacdist.store.backends.files import SCRATCH
from oacdist.store.checkpoints import Checkpoint, layout_of
from oacdist.store.errors import ConflictError
from oacdist.store.job_store import JobStore
from tests.store.support import (
    assert_holds,
    command,
    contents,
    file_of,
    fill,
    job_of,
    jobs_of,
    miscounted,
    truncate,
)


def checkpoint(done, layout="split at 3"):
    counts = {"big": np.array([2**200 + 1, -3], dtype=object), "table": np.arange(6).reshape(2, 3) + 2**60}
    return Checkpoint(layout, 8, frozenset(done), Tally(counts), 1800.0)


def age(path, hours):
    for part in (Path(path), *Path(path).rglob("*")):
        os.utime(part, (time.time() - hours * 3600,) * 2)


def test_the_furthest_checkpoint_of_the_same_job_and_layout_is_resumed(location):
    job, other = jobs_of("1/2", [6, 7])
    job_store = fill(location, [])
    assert job_store.load_checkpoint(job, "split at 3") is None
    for saved in (
        checkpoint({1}),
        checkpoint({1, 5, 7}),
        checkpoint({0, 2}),
        checkpoint(range(6), "split at 4"),
    ):
        job_store.save_checkpoint(job, saved)
    loaded = job_store.load_checkpoint(job, "split at 3")
    assert (loaded.done, loaded.chunks, loaded.core_seconds) == ({1, 5, 7}, 8, 1800)
    for name, counts in checkpoint({}).tally.counts.items():
        assert (loaded.tally[name].tolist(), loaded.tally[name].dtype) == (counts.tolist(), counts.dtype)
    assert (
        job_store.load_checkpoint(job, "split at 5") is job_store.load_checkpoint(other, "split at 3") is None
    )
    assert len(job_store.files.listing("checkpoints")) == 3
    assert fill(location, [job]).files.listing("checkpoints") == {}


def test_a_damaged_checkpoint_is_not_resumed(folder):
    job_store, job = fill(folder, []), job_of("1/2", 6)
    job_store.save_checkpoint(job, checkpoint({1}))
    (path,) = Path(folder, "checkpoints").iterdir()
    truncate(path)
    assert job_store.load_checkpoint(job, "split at 3") is None
    assert Store(folder).verify(set_aside=True).set_aside == [f"checkpoints/{path.name}"]


def test_status_of_a_sweep_file_tells_done_partly_done_and_missing(location, tmp_path, capsys):
    done, begun, _ = jobs_of("1/2", "4:6")
    job_store = fill(location, [done, job_of("golden", 4)], "ada", 7200)
    job_store.save_checkpoint(begun, checkpoint({0, 3}, layout_of(begun.algorithm())), "\x1b[31mbob")
    file = tmp_path / "sweep.toml"
    file.write_text(f'r = "1/2"\nn = "4:6"\nmethods = "exact"\nstore = "{location}"\n')
    _, found, _ = command(capsys, "status", file, "--json")
    assert [
        (job["n"], job["state"], job["fraction"], job["user"], job["core_hours"]) for job in found["jobs"]
    ] == [
        (4, "done", 1, "ada", 2),
        (5, "partly done", 0.25, "\x1b[31mbob", 0.5),
        (6, "missing", 0, None, 0),
    ]
    first = Store(location).status(file).jobs[0]
    assert first.version == oacdist.__version__
    assert datetime.fromisoformat(first.time) <= datetime.now(UTC)
    status, out, _ = command(capsys, "status", file)
    assert status == 0 and "3 jobs (1 done, 1 partly done, 1 missing)" in out and "partly done (25%)" in out
    assert "\x1b" not in out and "golden" not in out
    assert "3 jobs (2 done, 1 partly done, 0 missing)" in command(capsys, "status", location)[1]


def test_status_of_a_long_sweep_that_has_not_begun_is_short_and_makes_no_store(tmp_path, capsys):
    file = tmp_path / "sweep.toml"
    file.write_text('r = "0.1:0.9:0.1"\nn = "1:30"\nmethods = "exact"\n')
    arguments = ("status", file, "--store", tmp_path / "results")
    out = command(capsys, *arguments)[1]
    assert "0 of 270" in out and out.count("\n") < 60
    assert command(capsys, *arguments, "--all")[1].count("missing") == 271
    assert list(tmp_path.iterdir()) == [file]


def test_status_shows_detached_runs_and_flags_a_silent_one(folder, capsys):
    job_store = fill(folder, [])
    record = {"user": "ada", "state": "running", "jobs": 9, "done": 3, "fraction": 0.4, "seconds_left": 600}
    job_store.runs.save("live", record | {"updated": "2999-01-01T00:00:00Z"})
    job_store.runs.save("lost", record | {"updated": "2020-01-01T00:00:00Z"})
    job_store.runs.save("odd", {"state": ["?"], "updated": 5})
    Path(folder, "runs/cut.json").write_text('{"sta')
    job_store.runs.request_cancel("lost")
    assert [job_store.runs.cancel_requested(run) for run in job_store.runs.all()] == [False, True, False]
    live, lost, odd = command(capsys, "status", folder)[1].splitlines()[-3:]
    assert "running (40%, 10 min left)" in live and "3 of 9" in live
    assert "silent for" in lost and odd.startswith("odd")


def test_status_lists_only_the_last_few_runs_that_have_ended(folder, capsys):
    job_store = fill(folder, [])
    for year in range(2020, 2029):
        job_store.runs.save(
            f"run{year}", {"state": "finished" if year > 2020 else "running", "started": year}
        )
    assert re.findall(r"run(\d+)", command(capsys, "status", folder)[1]) == [
        str(year) for year in (2020, *range(2024, 2029))
    ]
    assert command(capsys, "status", folder, "--all")[1].count("finished") == 8


def test_merge_joins_two_stores_either_way_and_keeps_provenance(location, tmp_path, capsys):
    jobs, begun = jobs_of("1/2", "4:6", "exact,cosets"), job_of("1/2", 9)
    mine = fill(tmp_path / "mine", jobs[:4], "ada")
    mine.save_checkpoint(begun, checkpoint({2}))
    theirs = fill(location, jobs[2:], "bob")
    before = contents(mine.location)
    _, merged, _ = command(capsys, "merge", mine.location, location, "--json")
    assert merged == {"copied": 2, "already_there": 2, "left_out": []}
    assert contents(mine.location) == before
    assert theirs.load_checkpoint(begun, "split at 3").done == {2}
    assert [job.user for job in Store(location).status().jobs[:6]] == ["ada"] * 2 + ["bob"] * 4
    assert Store(mine.location).merge(Store(location)).copied == 2
    assert Store(location).merge(location).copied == 0
    for store in (location, mine.location):
        assert_holds(store, jobs)


@pytest.mark.parametrize("max_d", [None, 4])
def test_merge_refuses_a_conflict_and_copies_nothing(tmp_path, capsys, max_d):
    job = job_of("1/2", 8, "soft", max_d=max_d)
    source = fill(tmp_path / "source", jobs_of("1/2", "4:6"))
    source.publish(job, miscounted(job, "active"), 1.0)
    target = fill(tmp_path / "target", jobs_of("1/2", 8, "soft"))
    before = contents(tmp_path)
    with pytest.raises(ConflictError, match=r"n = 8.* differs in active"):
        Store(target.location).merge(source.location)
    assert command(capsys, "merge", source.location, target.location)[0] == 1
    assert contents(tmp_path) == before


def test_merge_repairs_the_target_and_names_damage_in_the_source(tmp_path, capsys):
    first, second = jobs_of("1/2", [4, 5])
    source, target = fill(tmp_path / "source", [first, second]), fill(tmp_path / "target", [first])
    truncate(file_of(target.location, first))
    truncate(file_of(source.location, second))
    source.publish(job_of("1/2", 6), miscounted(job_of("1/2", 6)), 1.0)
    status, _, err = command(capsys, "merge", source.location, target.location)
    assert status == 1 and "n = 5" in err and "n = 6" in err
    assert_holds(target.location, [first])


def test_gc_takes_only_what_nobody_needs(folder, capsys):
    *jobs, begun = jobs_of("1/2", "4:8")
    cubes = [Path(fill(folder, [job]).snapshot()) for job in jobs]
    job_store = JobStore(folder)
    job_store.save_checkpoint(jobs[0], checkpoint({1}))  # by a slower writer of a finished job
    job_store.save_checkpoint(begun, checkpoint({1}))
    for writer in ("dead", "live"):
        job_store.files.replace(f"{SCRATCH}/{writer}", b"half")
        job_store.files.replace(f"cubes/00000009-{writer.encode().hex()}.zarr/r/c/0", b"half")
    age(folder, 1000)
    # The third cube was the newest until a moment ago, so someone may be reading it, however old it is.
    for fresh in (f"{SCRATCH}/live", f"cubes/00000009-{b'live'.hex()}.zarr", f"indexes/{cubes[3].name}.zip"):
        age(Path(folder, fresh), 0)
    before, reading = contents(folder), xr.open_zarr(cubes[2])
    _, planned, _ = command(capsys, "gc", folder, "--dry-run", "--json")
    assert contents(folder) == before
    assert sorted(one["kind"] for one in planned["garbage"]) == ["old cube"] * 2 + ["orphan"] * 2 + [
        "spent checkpoint"
    ]
    out = command(capsys, "gc", folder)[1]
    freed = sum(len(content or b"") for path, content in before.items() if not path.exists())
    assert f"Removed 5 items, {freed:,} bytes." in out
    assert [cube.exists() for cube in cubes] == [False, False, True, True]
    assert reading.psi_exact.count() == 5 + 6 + 7
    assert [one.name for one in Store(folder).gc(keep_hours=0)] == [f"cubes/{cubes[2].name}"]
    assert list(job_store.files.listing(SCRATCH)) == [f"{SCRATCH}/live"]
    assert len(list(Path(folder, "cubes").iterdir())) == 2
    assert job_store.load_checkpoint(begun, "split at 3").done == {1}
    assert_holds(folder, jobs)
    with pytest.raises(InputError, match="try 24"):
        Store(folder).gc(keep_hours=float("nan"))


def test_gc_in_s3(bucket):
    jobs = jobs_of("1/2", [4, 5])
    _, newest = (fill(bucket, [job]).snapshot() for job in jobs)
    assert Store(bucket).gc() == []
    assert [one.kind for one in Store(bucket).gc(keep_hours=0)] == ["old cube"]
    assert all(f"{bucket}/{name}".startswith(newest) for name in JobStore(bucket).files.listing("cubes"))
    assert_holds(bucket, jobs)


def test_a_file_system_with_no_hard_links_still_works(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    jobs = jobs_of("1/2", 4)
    fill(folder, jobs, "ada")
    fill(folder, jobs, "bob")
    assert [job.user for job in Store(folder).status().jobs] == ["ada"]
