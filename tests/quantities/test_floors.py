"""Points by importance sampling are jobs like any other: planned, run, resumed, pooled, stored and shown."""

from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

from oacdist import Code, InputError, Store, error_rates
from oacdist.clusters import connect, read_cluster
from oacdist.execution.collector import Collector
from oacdist.execution.outcome import count
from oacdist.execution.progress import Display
from oacdist.execution.tasks import TaskQueue
from oacdist.kernels.algorithm import Tally
from oacdist.quantities.job import Job
from oacdist.simulation.importance.estimate import LEAST_FRAMES
from oacdist.simulation.importance.pilot import Pilot
from oacdist.store.job_store import JobStore
from tests.simulation.known_rates import Blocks, importance_job, stored_result

CODE = Code("3/4", 16)
POLAR = {"scheme": "polar", "paths": 1}


def job(**rule):
    return importance_job(CODE, "0.001", **POLAR, **rule)


@pytest.fixture(scope="module")
def strict():
    """A point that stops on its errors, some chunks after the least frames."""
    errors = int(job().served(stored_result(job())).effective_errors.item() * 1.3)
    return job(max_errors=errors), stored_result(job(max_errors=errors))


def finish(collector, most_chunks=10**6):
    """Count chunks in order on this thread, and return their numbers."""
    counted = []
    for open_job in collector.open_jobs():
        for chunk in islice(open_job.left(range(open_job.algorithm.chunks)), most_chunks):
            if open_job.is_open:
                collector.add(open_job, (chunk,), count(open_job.algorithm, (chunk,)))
                counted.append(chunk)
    collector.checkpoint()
    return counted


def test_only_the_pilot_is_sent_at_first_and_the_order_of_the_rest_makes_no_difference(strict, monkeypatch):
    collector = Collector([strict[0]], 1e6, Display())
    queue = TaskQueue(collector.open_jobs)
    under_way = deque([*queue.likely(64), *queue.spare(64)])
    assert [task.parts[0][1] for task in under_way] == [(0,)]
    while not collector.results:
        [(open_job, chunks)] = under_way.pop().parts  # the last that was sent comes back first
        collector.add(open_job, chunks, count(open_job.to_send, chunks))
        monkeypatch.setattr(Pilot, "mixture", None)  # no later chunk may need it
        under_way += [task for task in queue.likely(2) if task.wanted]
    assert collector.results[strict[0]].identical(strict[1]) and strict[1].frames.item() > LEAST_FRAMES


def test_chunks_beyond_a_gap_stop_nothing_since_the_gap_may_hold_a_heavy_frame():
    algorithm = job().algorithm()
    tally = sum(map(algorithm.count, [0, *range(2, 19)]), Tally())
    assert job().chunks_needed(algorithm, tally) == algorithm.chunks
    assert job().chunks_needed(algorithm, tally + algorithm.count(1)) == 17


def test_an_interrupted_point_is_read_resumed_and_continued_with_one_pilot(strict, folder, monkeypatch):
    store, short = JobStore(folder, create=True), job(max_frames=9000)
    assert finish(Collector([short], 1e6, Display(), store), 3) == [0, 1, 2]
    monkeypatch.setattr(Pilot, "mixture", None)
    row = Store(folder).table().iloc[0]
    assert (row.frames, row.fer_finished, row.fer_converged) == (4096, 0, 0)
    assert finish(Collector([short], 1e6, Display(), store)) == [3, 4, 5]
    assert finish(Collector([strict[0]], 1e6, Display(), store))[0] == 5
    assert store.read(strict[0]).equals(strict[1])
    assert not store.missing([job()]) and store.read(job()).frames.item() == LEAST_FRAMES
    assert store.read(short).equals(short.kind.cut(short.request, strict[1]))


def test_pooled_seeds_weigh_by_their_frames():
    keys = {"crossover": 0.001, "sampling": "importance", "max_frames": 4096, "seed": [1, 2], **POLAR}
    results = [stored_result(job(seed=seed, max_frames=frames)) for seed, frames in ((1, 4096), (2, 4096))]
    apart = [job().served(result).fer.item() for result in results]
    pooled = error_rates(CODE, pool=True, **keys).squeeze()
    assert apart[0] != apart[1] and pooled.frames == 8192
    assert pooled.fer.item() == pytest.approx(np.mean(apart), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("weight", np.negative),
        ("failed_frame", np.flip),
        ("shares", np.sqrt),
        ("frames", lambda one: one + 1),
    ],
)
def test_a_spoilt_result_is_found_out(strict, name, change):
    job, result = strict
    assert not job.faults(result) and job.faults(
        result.assign({name: result[name].copy(data=change(result[name].values))})
    )


def test_plain_points_keep_their_names_and_variables():
    named, unnamed = (
        Job.for_method("fer", CODE, crossover=Fraction(1, 10), **keys) for keys in ({"sampling": "plain"}, {})
    )
    assert named.key == unnamed.key and "sampling" not in named.definition
    assert "fer_converged" not in error_rates(CODE, crossover=0.1, max_frames=10)


@pytest.mark.parametrize(
    ("code", "channel", "reason"),
    [
        (Code("1/2", 16, bias=0.2), {"crossover": 0.01}, "fixed length"),
        (Code("1/2", 8, alphabet=4), {"laplace": 0.3}, "binary symbols"),
        (CODE, {"sigma": 0.5}, "does not apply to sigma"),
        (CODE, {"crossover": 0}, "no flips"),
    ],
)
def test_what_it_cannot_serve_is_refused_with_the_reason(code, channel, reason):
    with pytest.raises(InputError, match=reason):
        error_rates(code, sampling="importance", **channel)


@pytest.mark.slow
def test_a_users_scheme_runs_on_a_cluster_and_an_edit_is_noticed(folder):
    def scheme(most_flips):
        @dataclass(frozen=True)
        class Mine(Blocks):
            name = "mine"

            def fails(self, words, noise):
                return noise.sum(axis=1) > most_flips

        return Mine(0)

    keys = {"crossover": 0.001, "sampling": "importance", "store": folder}
    with connect(read_cluster("local")) as client:
        found = error_rates(1, 16, scheme=scheme(3), client=client, **keys)
    alone = importance_job(16, "0.001", scheme=scheme(3))
    assert found.fer.item() == alone.served(stored_result(alone)).fer.item()
    assert found.fer.item() == pytest.approx(Blocks(3).rate(16, "0.001"), rel=0.03)
    with pytest.raises(InputError, match="revision = 2"):
        error_rates(1, 16, scheme=scheme(4), **keys)


def test_the_commands_plan_run_merge_verify_and_show_the_mark(oacdist, tmp_path):
    keys = "-r 3/4 -n 16 -m fer --scheme polar --paths 1 --crossover 0.01"
    keys += " --sampling plain,importance --max-frames 2000"
    assert "importance sampling" in oacdist(f"plan {keys}").out
    for line in (f"run {keys}", "merge results other", "verify other"):
        assert oacdist(line).status == 0
    for line in ("show other", "compare other"):
        assert "not converged" in oacdist(line).out
    for name, mark in {"a.csv": "fer_converged", "a.json": "fer_converged", "a.tex": "not converged"}.items():
        assert (
            oacdist(f"export other {name} -m fer").status == 0
            and mark in (tmp_path / name).read_text().lower()
        )
