"""The collector and the queue of tasks, driven by hand with real chunks and a real store."""

import pickle
from dataclasses import replace

import pytest

from oacdist import Code, OacdistError
from oacdist.counting.classes.split import ClassSplit
from oacdist.execution import collector as collecting
from oacdist.execution import tasks
from oacdist.execution.collector import Collector
from oacdist.execution.outcome import Failure, Outcome, count
from oacdist.execution.progress import Display
from oacdist.execution.tasks import Task, TaskQueue
from oacdist.execution.work import perform
from oacdist.fingerprint import FINGERPRINT
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.pairs import Pairs
from oacdist.simulation import chunks as frames_in_chunks
from oacdist.store.checkpoints import saved_checkpoints
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep
from tests import oracle
from tests.store.support import fill, job_of, jobs_of, miscounted

JOB, CHUNKS = job_of("1/2", 12), 6
REAL = Pairs.algorithm


@pytest.fixture(autouse=True)
def six_chunks(monkeypatch):
    """At n = 12, in a job that is planned at a second. A simulation gets a few frames to a chunk."""

    def algorithm(self, request):
        return (
            ClassSplit(request.code, 6, 2, CHUNKS, seconds=1.0)
            if request.code.n == 12
            else REAL(self, request)
        )

    monkeypatch.setattr(Pairs, "algorithm", algorithm)
    monkeypatch.setattr(frames_in_chunks, "_FIRST_CHUNK", 4e-4)


@pytest.fixture
def store(folder):
    return JobStore(folder, create=True)


def begin(store, jobs=(JOB,), **options):
    collector = Collector(jobs, 1, Display(), store, "ada", **options)
    return collector, list(collector.open_jobs())


def add(collector, open_job, *chunks):
    collector.add(open_job, chunks, count(open_job.algorithm, chunks))


def finish(store, jobs, **options):
    """The collector, and how many chunks it had to count."""
    collector, counted = Collector(jobs, 1, Display(), store, **options), 0
    for open_job in collector.open_jobs():
        for chunk in open_job.left(range(open_job.algorithm.chunks)):
            if open_job.is_open:
                add(collector, open_job, chunk)
                counted += 1
    assert collector.unsettled == 0
    return collector, counted


def assert_right(store):
    assert store.read(JOB).pairs.values.tolist() == oracle.pairs("1/2", 12)
    assert not saved_checkpoints(store.files)


def test_a_job_is_stored_with_its_last_chunk_and_takes_none_twice(store):
    collector, (open_job,) = begin(store)
    add(collector, open_job, 5, 1)
    with pytest.raises(RuntimeError, match="twice"):
        add(collector, open_job, 0, 1)
    add(collector, open_job, 0, 2, 3)
    assert store.missing([JOB]) == [JOB]
    add(collector, open_job, 4)
    add(collector, open_job, 4)  # a straggler
    assert (collector.computed, collector.failures, collector.unsettled) == ({JOB}, {}, 0)
    assert_right(store)


def test_a_run_goes_on_from_the_checkpoint_that_fell_due(store, monkeypatch):
    collector, (open_job,) = begin(store)
    collector.add(open_job, (4, 1), replace(count(open_job.algorithm, (4, 1)), core_seconds=100))
    collector.do_what_is_due()
    assert not saved_checkpoints(store.files)
    monkeypatch.setattr(collecting, "CHECKPOINT_SECONDS", 0)
    collector.do_what_is_due()
    assert finish(store, [JOB])[1] == CHUNKS - 2
    assert 100 < store.inventory().entries[JOB.key].record.core_seconds < 101
    assert_right(store)


def test_a_failed_chunk_is_not_added_and_the_others_are_kept(store):
    collector, (open_job,) = begin(store)
    add(collector, open_job, 0, 3)
    collector.add(open_job, (1,), count(None, (1,)))
    assert "AttributeError" in collector.failures[JOB] and not open_job.is_open
    assert finish(store, [JOB])[1] == CHUNKS - 2
    assert_right(store)


@pytest.mark.parametrize(
    "wrong", [lambda tally: tally + tally, lambda tally: Tally({"other": tally["pairs"]})]
)
def test_an_unsound_sum_is_neither_stored_nor_kept(store, wrong):
    collector, (open_job,) = begin(store)
    add(collector, open_job, 0)
    collector.checkpoint()
    everything = count(open_job.algorithm, tuple(range(CHUNKS))).tally
    open_job.sum = replace(open_job.sum, tally=Tally())
    collector.add(open_job, tuple(range(1, CHUNKS)), Outcome(wrong(everything), 0))
    assert "unsound" in collector.failures[JOB]
    assert store.missing([JOB]) == [JOB] and not saved_checkpoints(store.files) and not collector.computed


def test_a_colleagues_result_ends_a_job_unless_it_is_to_be_counted_again(store, monkeypatch):
    monkeypatch.setattr(collecting, "LOOK_SECONDS", 0)
    (first, (one,)), (second, (other,)) = begin(store), begin(store, recompute=True)
    first.do_what_is_due()
    assert one.is_open
    store.publish(JOB, miscounted(JOB), 1.0)
    first._next_look = 0
    for collector in (first, second):
        collector.do_what_is_due()
    assert (one.is_open, other.is_open, first.unsettled) == (False, True, 0)
    add(second, other, *range(CHUNKS))
    assert "differ in pairs" in second.failures[JOB] and not second.computed
    assert not saved_checkpoints(store.files)


@pytest.mark.parametrize(("recompute", "jobs"), [(False, 1), (True, 2)])
def test_a_sweep_takes_what_is_missing_or_everything(store, recompute, jobs):
    fill(store.location, jobs_of("1/2", 4))
    sweep = Sweep.from_values("1/2", [4, 5], "exact", store=store.location, recompute=recompute)
    assert len(list(Collector.of_sweep(sweep, store, Display()).open_jobs())) == jobs


@pytest.mark.parametrize("how", ["together", "stored", "no store"])
def test_bounds_wait_for_their_spectrum(store, how):
    spectrum, bounds = jobs = jobs_of("1/2", 12, "bounds", crossover=0.05, store=store.location)
    if how == "stored":
        finish(store, [spectrum])
    collector, open_jobs = begin(None if how == "no store" else store, jobs[how == "stored" :])
    collector._next_look = 0
    collector.do_what_is_due()  # a look at the store, which the spectrum then outdates
    for open_job in open_jobs:
        add(collector, open_job, *range(CHUNKS))
    result = collector.results[bounds] if how == "no store" else store.read(bounds)
    assert result.poltyrev.item() == pytest.approx(0.215928, abs=1e-6)


def test_a_job_that_is_refused_in_its_turn_takes_no_other_jobs_algorithm(store):
    collector = Collector([JOB, other := job_of("1/3", 12)], 1, Display(), store)
    collector.algorithms, collector._budget = {JOB: collector.algorithms[JOB]}, 1e-9  # as in a huge sweep
    assert [open_job.job for open_job in collector.open_jobs()] == [JOB]
    assert list(collector.failures) == [other]


def test_bounds_rest_on_the_spectrum_that_is_named():
    assert jobs_of("1/2", 12, "bounds", crossover=0.05, spectrum="transfer")[0].quantity == "transfer"


def test_bounds_fail_with_their_spectrum(store):
    jobs = jobs_of("1/2", 12, "bounds", crossover=0.05, store=store.location)
    collector, _ = begin(store, jobs)
    collector.fail(JOB, "no reason")
    assert "which failed" in collector.failures[jobs[1]] and store.missing(jobs) == jobs


def point(errors, frames):
    return job_of("1/2", 64, "fer", crossover=0.12, paths=16, max_errors=errors, max_frames=frames)


@pytest.mark.parametrize(
    ("first", "second"), [((20, 900), (45, 900)), ((99, 70), (99, 160)), ((45, 150), (30, 900))]
)
def test_a_point_goes_on_from_another_rule_to_what_it_would_have_been(store, first, second):
    finish(store, [point(*first)])
    job = point(*second)
    alone, from_nothing = finish(None, [job])
    assert finish(store, [job])[1] < from_nothing > 1
    assert store.read(job).equals(alone.results[job])
    assert finish(store, [job], recompute=True)[1] == from_nothing


def test_a_point_whose_last_chunk_fails_is_not_stored(store):
    collector, (open_job,) = begin(store, [job := point(999, 60)])
    *others, last = range(open_job.algorithm.chunks)
    add(collector, open_job, *others)
    collector.add(open_job, (last,), Outcome(Tally(), 0, Failure(last, "staged")))
    assert store.missing([job]) == [job] and collector.unsettled == 0


def test_a_point_needs_the_chunks_up_to_its_last_error_and_is_spared_as_many():
    longest = point(40, 900).compute()
    for errors, frame in enumerate(longest.failed_frame.values, 1):
        job = point(errors, 901)
        chunks, tally = job.simulated.head_start(job.request, algorithm := job.algorithm(), longest)
        assert algorithm.first_frame(chunks - 1) <= frame < algorithm.first_frame(chunks)
        assert job.chunks_needed(algorithm, tally) == chunks


def test_a_point_waits_for_its_earlier_chunks():
    collector, (open_job,) = begin(None, [job := point(3, 900)])
    add(collector, open_job, 2, 1)
    assert open_job.is_open
    add(collector, open_job, 0)
    assert collector.results[job].equals(finish(None, [job])[0].results[job])


@pytest.mark.parametrize("task_seconds", [0.01, 0.2, 0.4, 5])
def test_the_queue_gives_each_missing_chunk_once(store, monkeypatch, task_seconds):
    monkeypatch.setattr(tasks, "TASK_SECONDS", task_seconds)
    earlier, (open_job,) = begin(store)
    add(earlier, open_job, 2)
    earlier.checkpoint()
    jobs = [job_of("1/2", 4), JOB, job_of("1/3", 12), job_of("1/2", 5)]
    collector = Collector(jobs, 1, Display(), store)
    queue = TaskQueue(collector.open_jobs)
    queue.follow([(tasks.KEY_PREFIX, JOB.key, 4, "", 0), "another"])
    taken = list(iter(lambda: next(queue.likely(1), None), None))
    queue.put_back(taken.pop().again(errors=1))
    taken += queue.likely(1)
    for task in taken:
        for (open_job, chunks), outcome in zip(task.parts, perform(FINGERPRINT, task.orders), strict=True):
            collector.add(open_job, chunks, outcome)
    assert collector.computed == set(jobs) and len({task.key for task in taken}) == len(taken)
    assert_right(store)


def test_a_task_is_named_by_its_jobs_layouts_chunks_and_attempt():
    _, (one, other) = begin(None, [JOB, job_of("1/3", 12)])
    relaid = replace(one, sum=replace(one.sum, layout="another"))
    renamed = replace(other, job=job_of("1/4", 12))
    parts = [
        [(one, (0,))],
        [(one, (0, 1))],
        [(relaid, (0,))],
        *([(one, (0,)), (job, (0,))] for job in (other, renamed)),
    ]
    every = [Task(tuple(one)) for one in parts]
    assert len({task.key for task in [*every, *every[0].again()]}) == 6
    assert every[0].key == Task(((replace(one), (0,)),)).key


def test_a_worker_with_other_source_counts_nothing():
    with pytest.raises(OacdistError, match="its worker has"):
        perform(f"{FINGERPRINT}0", pickle.dumps([(ClassSplit(Code("1/2", 4), 2, 1, 1), (0,))]))
