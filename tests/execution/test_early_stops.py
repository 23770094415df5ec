"""Which chunks of simulated points are sent, and what a run says of its time, when a point may stop early."""

import re
from collections import deque
from itertools import islice

import pytest

from oacdist.execution import plan
from oacdist.execution.collector import Collector
from oacdist.execution.outcome import Outcome, count
from oacdist.execution.progress import Display
from oacdist.execution.tasks import TaskQueue, task_seconds
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.sweeps.sweep import Sweep
from tests.store.support import fill, job_of


def point(crossover, errors=100, frames=10**8):
    return job_of("1/2", 64, "fer", crossover=crossover, paths=16, max_errors=errors, max_frames=frames)


def begin(*jobs):
    collector = Collector(jobs, 1e6, Display())
    return collector, TaskQueue(collector.open_jobs)


def chunks_of(tasks, job):
    return [chunk for task in tasks for one, chunks in task.parts if one.job == job for chunk in chunks]


def add_with_no_failure(collector, tasks):
    for task in tasks:
        collector.add(*task.parts[0], Outcome(Tally(), 0))


def test_every_point_begins_before_one_is_sent_chunks_that_it_may_not_need():
    jobs = [point(crossover) for crossover in (0.04, 0.05, 0.06)]
    _, queue = begin(*jobs)
    first = list(queue.likely(2))
    spare = list(islice(queue.spare(2), 6))
    assert sorted(task.parts[0][1][0] for task in first) == [0, 0, 0]
    for job in jobs:
        chunks = chunks_of(first + spare, job)
        assert chunks == list(range(len(chunks))) and sum(task.parts[0][0].job == job for task in spare) == 2


def test_a_point_with_no_errors_soon_has_work_for_a_thousand_threads():
    collector, queue = begin(point(0.01, frames=10**10))
    for _ in range(3):
        add_with_no_failure(collector, list(queue.likely(1000)))
    assert len(list(islice(queue.likely(1000), 1000))) == 1000


def test_a_large_cluster_gets_a_points_short_chunks_in_bundles():
    _, queue = begin(point(0.05))
    for task in [*queue.likely(1000), *islice(queue.spare(1000), 5)]:
        [(open_job, chunks)] = task.parts
        seconds = open_job.seconds_before(chunks[-1] + 1) - open_job.seconds_before(chunks[0])
        assert seconds == pytest.approx(task_seconds(1000), rel=0.3)
    assert task_seconds(2) < 1 < task_seconds(1000) <= task_seconds(10**6) < 20


def test_tasks_are_long_while_many_are_to_come_and_short_at_the_end():
    collector, queue = begin(job := point(0.01, frames=2_000_000))
    lengths = []
    while tasks := list(queue.likely(2)):
        lengths += [len(task.parts[0][1]) for task in tasks]
        add_with_no_failure(collector, tasks)
    assert collector.results and sum(lengths) == job.algorithm().chunks
    assert lengths[-4:] == [1] * 4 and max(lengths) >= 8


def test_little_is_counted_past_the_stop_and_the_result_is_that_of_one_thread():
    job = point(0.05, errors=400, frames=200_000)
    collector, queue = begin(job)
    under_way, counted = deque(), 0
    while not collector.results:
        under_way += queue.likely(2)
        [(open_job, chunks)] = under_way.pop().parts  # the last that was sent comes back first
        collector.add(open_job, chunks, count(open_job.algorithm, chunks))
        counted += len(chunks)
    assert counted <= open_job.needed + 3 < open_job.algorithm.chunks
    assert collector.results[job].equals(job.result(count(open_job.algorithm, tuple(range(counted))).tally))


def test_chunks_past_a_known_stop_are_given_up_while_earlier_ones_are_awaited():
    collector, queue = begin(point(0.2, errors=1))
    first, second, third = *queue.likely(2), *islice(queue.spare(2), 2)
    [(open_job, chunks)] = second.parts
    collector.add(open_job, chunks[:1], count(open_job.algorithm, chunks[:1]))
    assert (open_job.is_open, first.wanted, third.wanted, list(queue.spare(2))) == (True, True, False, [])


def test_the_time_left_is_an_upper_limit_while_a_point_is_open():
    collector, queue = begin(job := point(0.05), job_of("1/2", 30))
    tasks = list(queue.likely(2))
    add_with_no_failure(collector, [task for task in tasks if task.parts[0][0].job == job])
    assert ", at most " in str(collector.progress)
    collector.fail(job, "no reason")
    assert ", about " in str(collector.progress)


def test_progress_goes_by_the_errors_that_have_come():
    """A billion frames would take days. Each of these points ends within a hundred thousand."""
    collector, queue = begin(*(point(crossover, 5000, 10**9) for crossover in (0.03, 0.05)))
    seen = []
    while collector.unsettled:
        for task in list(queue.likely(2)):
            [(open_job, chunks)] = task.parts
            collector.add(open_job, chunks, count(open_job.algorithm, chunks))
        seen.append(collector.progress.fraction)
    assert 0.01 < seen[0] < 0.9 and seen[-1] == 1


def test_a_noisy_point_decodes_few_frames_past_its_last_error(monkeypatch):
    decoded, decode = [], Overlapped.decode
    monkeypatch.setattr(Overlapped, "decode", lambda *given: decoded.append(len(given[2])) or decode(*given))
    job = point(0.1, errors=8)
    algorithm = job.algorithm()
    frames = job.result(algorithm.count(0))["frames"].item()
    assert frames <= sum(decoded) <= 2 * frames < algorithm.first_frame(1) / 4


def test_a_points_short_first_chunks_count_for_their_frames():
    collector, queue = begin(point(0.05))
    [task] = queue.likely(2)
    add_with_no_failure(collector, [task])
    [(open_job, chunks)] = task.parts
    assert collector.progress.fraction == pytest.approx(open_job.algorithm.first_frame(len(chunks)) / 10**8)


def test_a_plan_says_at_most_of_a_point_and_not_of_a_count(oacdist):
    both = oacdist("plan -r 1/2 -n 12 --crossover 0.05 --methods exact,fer --workers 2").out
    exact, point = (
        next(line for line in both.splitlines() if line.startswith(one)) for one in ("exact", "fer")
    )
    assert re.search(r"at most \d", point) and "at most" not in exact
    assert "2 jobs, in at most " in both and "Wall time: at most " in both
    assert "at most" not in oacdist("plan -r 1/2 -n 12 --methods exact --workers 2").out


@pytest.mark.parametrize(("seconds", "piloted"), [(1e9, [False, True]), (-1, [False, False])])
def test_a_plan_runs_pilots_for_waiting_jobs_while_it_has_time(folder, monkeypatch, seconds, piloted):
    def sweep(*crossovers):
        return Sweep.from_values("1/2", 12, "fer", crossover=crossovers, max_frames=20, store=folder)

    fill(folder, list(sweep(0.05).jobs()))
    monkeypatch.setattr(plan, "PILOTS_SECONDS", seconds)
    monkeypatch.setattr(Job, "piloted_seconds", lambda job, algorithm: 123.0)
    rows = list(plan.plan_sweep(sweep(0.05, 0.1)))
    assert [row.core_seconds == 123 for row in rows] == [not row.is_upper_limit for row in rows] == piloted
