"""A checkpoint comes back as it was saved, and only to the job and the layout that saved it."""

import shutil

import numpy as np
import pytest

import oacdist
from oacdist import fingerprint
from oacdist.kernels.algorithm import Tally
from oacdist.store import checkpoints
from oacdist.store.checkpoints import Checkpoint, layout_of, resumable, saved_checkpoints
from oacdist.store.chunk_set import ChunkSet
from oacdist.store.job_store import JobStore
from tests.store.support import job_of

JOB, OTHER = job_of("1/2", 6), job_of("1/2", 7)
TALLY = Tally(
    {"pairs": np.array([2**70 + 1, 3], object), "table": np.array([[1, 2], [3, 2**60 + 1]])},
    {"failures": np.array([[5, 1, 0]]), "none": np.empty((0, 3), np.int64)},
)


@pytest.fixture
def store(folder):
    return JobStore(folder, create=True)


def save(store, done, layout="first", job=JOB):
    store.save_checkpoint(job, Checkpoint(layout, 9, ChunkSet(done), TALLY, 2.5), "ada")


def listed(part):
    return {name: (values.dtype, values.tolist()) for name, values in part.items()}


def test_its_size_does_not_grow_with_the_chunks_done(store):
    done = ChunkSet(range(10**9)).union([10**9 + 5])
    store.save_checkpoint(JOB, Checkpoint("first", 10**10, done, TALLY, 2.5), "ada")
    assert store.load_checkpoint(JOB, "first").done.ranges == [range(10**9), range(10**9 + 5, 10**9 + 6)]


def test_it_comes_back_whole(store):
    save(store, {7, 0, 3})
    found = store.load_checkpoint(JOB, "first")
    assert (found.layout, found.chunks, found.done, found.core_seconds) == ("first", 9, {0, 3, 7}, 2.5)
    assert (listed(found.tally.counts), listed(found.tally.rows)) == (
        listed(TALLY.counts),
        listed(TALLY.rows),
    )


def test_the_furthest_of_its_own_job_and_layout_is_taken_and_only_lesser_ones_go(store):
    save(store, {0}, job=OTHER)
    save(store, {1}, "second")
    for done in ({2}, {2, 3}, {2, 3, 4}, {5, 6}):
        save(store, done)
    found = [store.load_checkpoint(*place) for place in ((JOB, "first"), (JOB, "second"), (OTHER, "first"))]
    assert [one.done for one in found] == [{2, 3, 4}, {1}, {0}]
    assert store.load_checkpoint(OTHER, "second") is None
    assert [one.done for one in saved_checkpoints(store.files)] == [3, 2, 1, 1]
    store.drop_checkpoints(JOB)
    assert [one.key for one in saved_checkpoints(store.files)] == [OTHER.key]


def test_a_damaged_or_misnamed_one_is_passed_over(store):
    save(store, {0}, job=OTHER)
    (stranger,) = saved_checkpoints(store.files)
    save(store, {1, 2, 3})
    save(store, {4})
    furthest = saved_checkpoints(store.files, JOB.key)[0].name
    for content in (store.files.read(furthest).replace(b"ada", b"adb"), store.files.read(stranger.name)):
        store.files.replace(furthest, content)
        assert store.load_checkpoint(JOB, "first").done == {4}


def test_a_reader_follows_a_writer_that_moves_on(store, monkeypatch):
    save(store, {0})
    read = store.files.read

    def read_too_late(self, name):
        monkeypatch.undo()
        save(store, {0, 1})
        return read(name)

    monkeypatch.setattr(type(store.files), "read", read_too_late)
    assert store.load_checkpoint(JOB, "first").done == {0, 1}


def test_status_and_plan_agree_that_another_source_has_done_nothing(store, monkeypatch):
    def done():
        (job,) = oacdist.Store(store.location).status().jobs or [None]
        return job and job.fraction, oacdist.plan(
            r="1/2", n=30, methods="exact", store=store.location
        ).done.item()

    job = job_of("1/2", 30)
    algorithm = job.algorithm()
    store.save_checkpoint(job, Checkpoint(layout_of(algorithm), 4, frozenset({0}), TALLY, 1.0))
    assert list(resumable(store.files)) == [job.key] and done()[0] == 0.25 and done()[1] > 0
    monkeypatch.setattr(checkpoints, "FINGERPRINT", f"{oacdist.__version__}+another")
    assert not resumable(store.files) and done() == (None, 0)


def test_the_fingerprint_follows_the_source_that_counts(tmp_path):
    root = shutil.copytree(*oacdist.__path__, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    seen = [fingerprint._digest(root)]
    assert f"{oacdist.__version__}+{seen[0]}" == fingerprint.FINGERPRINT
    for name in ("codes/code.py", "counting/pairs/split.py", "simulation/chunks.py", "theory/blend.py"):
        (root / name).write_text((root / name).read_text() + "#")
        seen.append(fingerprint._digest(root))
    (root / "counting/sums.py").rename(root / "counting/sums2.py")
    assert len({*seen, last := fingerprint._digest(root)}) == 6
    (root / "counting/.#sums.py").write_text("an editor's lock")
    assert fingerprint._digest(root) == last
