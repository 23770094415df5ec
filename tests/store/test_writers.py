"""Real processes that share one store, and real kills."""

import itertools
import os
import stat
import tempfile
import warnings
from pathlib import Path

import pytest
import xarray as xr

from oacdist import Store
from oacdist.store.errors import ConflictError, ForbiddenError, StoreWarning
from oacdist.store.job_store import JobStore
from tests.store.support import (
    Child,
    assert_holds,
    computed,
    contents,
    die_in_a_write,
    fill,
    job_of,
    jobs_of,
    miscounted,
    sweep,
    together,
)

pytestmark = pytest.mark.slow

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
GROUP = 54321


def _sweep(barrier, *arguments):
    barrier.wait()
    return sweep(*arguments)


def test_overlapping_sweeps_equal_a_serial_run(location, tmp_path):
    serial = sweep(tmp_path / "serial", "1/3,1/2,golden", "4:7", "exact,soft")
    parts = [(location, "1/3,1/2", "4:7", "exact,soft"), (location, "1/2,golden", "4:7", "exact,soft")]
    for answer in together(_sweep, parts):
        assert answer.identical(serial.sel(r=answer.r))
    assert Store(location).dataset(methods="exact,soft").identical(serial)
    assert_holds(location, jobs_of("1/3,1/2,golden", "4:7", "exact,soft"))


def _open_and_publish(barrier, location, job, result):
    barrier.wait()
    Store(location).dataset()
    JobStore(location, create=True).publish(job, result, 1.0)
    return Store(location).hds("1/2", 4).pairs.values.tolist()


def test_eight_processes_open_a_new_store_and_leave_one_result(location):
    job = job_of("1/2", 4)
    assert together(_open_and_publish, [(location, job, computed(job))] * 8) == [[16, 20, 28, 12, 6]] * 8
    assert_holds(location, [job])


def _publish(barrier, location, job, result):
    job_store = JobStore(location)
    barrier.wait()
    try:
        return job_store.publish(job, result, 1.0)
    except ConflictError as error:
        return str(error)


@pytest.mark.parametrize("repairing", [False, True])
def test_writers_that_differ_are_both_kept_and_neither_is_served(location, repairing):
    job, other = jobs_of("1/2", [6, 7])
    job_store = fill(location, [other])
    if repairing:
        job_store.files.replace(f"results/{job.key}.zarr.zip", b"cut sh")
    errors = together(_publish, [(location, job, computed(job)), (location, job, miscounted(job))])
    (error,) = filter(None, errors)
    assert "exact at r = 1/2, n = 6 differ in pairs" in error
    assert len(job_store.files.listing("conflicts")) == 1
    with pytest.raises(ConflictError, match="n = 6"):
        Store(location).hds("1/2", 6)
    with pytest.warns(StoreWarning, match="n = 6.* in conflict"):
        assert Store(location).dataset().n.values.tolist() == [7]
    with pytest.warns(StoreWarning, match="in conflict"):
        job_store.snapshot()
    assert job_store.missing([job]) == []
    assert len(Store(location).verify(set_aside=True).set_aside) == 2
    assert len(job_store.files.listing("aside")) == 2 + repairing
    assert_holds(fill(location, job_store.missing([job])).location, [job, other])


def _die_at_step(step, location, results):
    job_store, steps = JobStore(location), itertools.count()
    die_in_a_write(location, lambda: next(steps) == step)
    for job, result in results:
        job_store.publish(job, result, 1.0)
    job_store.snapshot()


def test_a_kill_at_any_step_of_adding_a_method_leaves_a_store_that_a_rerun_completes(location):
    old, new = jobs_of("1/2", [5, 6]), jobs_of("1/2", [5, 6], "soft")
    seen = set()
    # Each step of publishing, and then some of the cube's.
    publishing, stride = (2, 5) if location.startswith("s3:") else (6, 11)
    for step in itertools.chain(range(publishing), itertools.count(publishing, stride)):
        place = f"{location}/{step}"
        fill(place, old).snapshot()
        ending = Child(_die_at_step, step, place, [(job, computed(job)) for job in new]).result()
        store = Store(place)
        assert store.verify().problems == []
        assert (
            store.dataset().psi_exact.sel(r=0.5, n=6).values.tolist()
            == computed(old[1]).psi_exact.values.tolist()
        )
        seen.add(len(JobStore(place).missing(new)))
        cube = sweep(place, "1/2", [5, 6], "exact,soft")
        assert cube.psi_soft.sel(r=0.5, n=6).values.tolist() == computed(new[1]).psi_soft.values.tolist()
        assert_holds(place, old + new)
        if ending != "killed":
            break
    assert seen == {0, 1, 2}
    assert step > 10


def test_a_store_that_is_held_open_sees_what_another_process_adds(folder):
    store = Store(folder)
    assert dict(store.dataset().sizes) == {"r": 0, "n": 0, "d": 0}
    sweep(folder, "1/2", 4)
    before = store.dataset()
    Child(sweep, folder, "golden", 6).result()
    Child(fill, folder, jobs_of("1/3", 5)).result()  # with no new cube
    assert store.dataset().rate.values.tolist() == ["1/3", "1/2", "golden"]
    assert store.dataset().n.values.tolist() == [4, 5, 6]
    assert before.rate.values.tolist() == ["1/2"]


def _as_user(user, umask, function, location, *arguments):
    with tempfile.TemporaryDirectory() as rehearsal:  # this Python's own files may be closed to other users
        _use_every_part(rehearsal, 4)
    os.setgroups([GROUP])
    os.setgid(user)
    os.setuid(user)
    os.umask(umask)
    return function(location, *arguments)


def _use_every_part(location, n):
    cube = fill(location, jobs_of("1/2", n), user=None).snapshot()
    JobStore(location).runs.save("run", {})
    Store(location).gc(keep_hours=0)
    return xr.open_zarr(cube).load().n.values.tolist()


@pytest.fixture
def shared():
    with tempfile.TemporaryDirectory() as parent:  # pytest's own folders are private
        os.chown(parent, 0, GROUP)
        Path(parent).chmod(0o2775)
        yield f"{parent}/results"


@as_root
def test_another_user_of_the_group_can_read_and_extend_everything(shared):
    assert Child(_as_user, 50001, 0o002, _use_every_part, shared, 4).result() == [4]
    for path in Path(shared).rglob("*"):
        assert path.stat().st_gid == GROUP
        assert stat.S_IMODE(path.stat().st_mode) == (0o2775 if path.is_dir() else 0o664), path
    assert Child(_as_user, 50002, 0o002, _use_every_part, shared, 5).result() == [4, 5]
    assert len(list(Path(shared, "cubes").iterdir())) == 1


def _read_only(location):
    store, job_store = Store(location), JobStore(location, create=True)
    with pytest.raises(ForbiddenError, match="cannot write"):
        job_store.publish(job_of("1/2", 4), computed(job_of("1/2", 4)), 1.0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lengths = store.dataset().n.values.tolist()
    return lengths, store.hds("1/2", 4).pairs[2].item(), [str(warning.message) for warning in caught]


@as_root
def test_a_read_only_store_can_be_read_and_a_private_file_is_named(shared):
    jobs = jobs_of("1/2", "4:6")
    cube = fill(shared, jobs[:1]).snapshot()
    for path in (Path(shared), *Path(shared).rglob("*")):
        path.chmod(0o755)
        os.utime(path, (1, 1))  # as copying does
    assert Child(_as_user, 50001, 0o022, _snapshot, shared).result() == cube
    fill(shared, jobs[1:])
    Path(shared, f"results/{jobs[1].key}.zarr.zip").chmod(0o644)
    Path(shared, f"results/{jobs[2].key}.zarr.zip").chmod(0o600)
    before = contents(shared)
    lengths, count, (warning,) = Child(_as_user, 50001, 0o022, _read_only, shared).result()
    assert (lengths, count) == ([4, 5], 28)
    assert f"{jobs[2].key}.zarr.zip is unreadable" in warning
    assert contents(shared) == before


def _snapshot(location):
    return JobStore(location, create=True).snapshot()
