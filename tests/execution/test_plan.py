"""Plans, and the refusal of what is too large."""

import re

import pytest

import oacdist
from oacdist.codes.code import Code
from oacdist.execution import budget
from oacdist.execution.runner import run_sweep
from oacdist.quantities.job import Job
from oacdist.store.checkpoints import Checkpoint, layout_of
from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep
from tests.execution.stage import CHUNKS, N
from tests.execution.tools import STAGED_JOB


def states(**sweep):
    return oacdist.plan(**sweep).state.values.tolist()


def refusal(**sweep):
    with pytest.raises(oacdist.TooLargeError) as caught:
        oacdist.sweep(**sweep)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_a_plan_gives_each_jobs_estimates_and_writes_nothing(store):
    plan = oacdist.plan(r="1/2", n=[24, 36], methods="exact, soft, hard", store=store)
    job = Job.for_method("exact", Code("1/2", 36))
    algorithm, row = job.algorithm(), plan.sel(job=str(job))
    assert plan.sizes == {"job": 4}
    assert [
        row[name].item() for name in ("algorithm", "chunks", "core_seconds", "memory", "size", "done")
    ] == [*(algorithm.name, algorithm.chunks, algorithm.seconds, algorithm.memory, job.size, 0)]
    assert all("long_name" in variable.attrs for variable in plan.variables.values())
    assert not store.exists()


def test_a_plan_tells_done_from_partly_done_from_missing_from_refused(stage, store):
    oacdist.sweep(r="1/2", n=4, methods="exact", store=store)
    algorithm = STAGED_JOB.algorithm()
    checkpoint = Checkpoint(layout_of(algorithm), CHUNKS, frozenset(range(30)), algorithm.count(0), 1.0)
    JobStore(store).save_checkpoint(STAGED_JOB, checkpoint)
    plan = oacdist.plan(r="1/2", n=[4, N, 20, 64, 1000], methods="exact", store=store, budget=1)
    assert plan.state.values.tolist() == ["done", "partial", "missing", "refused", "refused"]
    assert plan.done.values.tolist() == [1, 30 / CHUNKS, 0, 0, 0]
    assert plan.core_seconds[3] > 3600
    assert [bool(text) for text in plan.refusal.values] == [False, False, False, True, True]


def test_a_refusal_comes_before_any_writing_and_its_advice_is_right(store):
    message = refusal(r="0.501", n=[4, 50], methods="exact", store=store, budget=1)
    assert not store.exists()
    assert "exact at r = 501/1000, n = 50 would take about" in message
    assert "the methods soft, hard, binomial, fast, transfer, recommended" in message
    n, enough = (int(re.search(text, message)[1]) for text in (r"n up to (\d+)", r"a budget of (\d+)"))
    common = {"r": "0.501", "methods": "exact", "store": store}
    assert states(n=[n, n + 1], budget=1, **common) == ["missing", "refused"]
    assert states(n=50, budget=enough, **common) + states(n=50, budget=enough - 1, **common) == [
        *("missing", "refused")
    ]


def test_a_long_code_is_told_the_max_d_that_fits(store):
    common = {"r": "1/2", "n": 1024, "methods": "soft", "store": store}
    max_d = int(re.search(r"soft and hard with max_d up to (\d+)", refusal(**common))[1])
    assert max_d >= 6
    assert states(max_d=max_d, **common) + states(max_d=max_d + 1, **common) == ["missing", "refused"]


def test_no_budget_admits_what_memory_cannot_hold(store, monkeypatch):
    monkeypatch.setattr(budget, "MEMORY_LIMIT", 2**20)
    assert "of memory" in refusal(r="1/2", n=30, methods="histogram", store=store, budget="inf")


def test_the_counting_functions_have_a_budget_too():
    for function in (oacdist.hds, oacdist.shift_histogram, oacdist.coset_sizes):
        with pytest.raises(oacdist.TooLargeError, match="budget"):
            function("1/2", 26, budget=1e-12)


def test_what_is_stored_is_not_refused(store):
    oacdist.sweep(r="1/2", n=8, store=store)
    assert oacdist.sweep(r="1/2", n=8, store=store, budget=1e-12).psi_exact.count() == 9


def test_a_huge_sweep_is_refused_at_once_for_its_longest_code(store):
    assert "n = 60" in refusal(r="0.01:0.5:0.01", n="1:60", methods="exact", store=store)
    assert not store.exists()


def test_a_job_that_is_admitted_late_and_refused_is_a_failure(stage, store, monkeypatch):
    monkeypatch.setattr(budget, "ALWAYS_CHECKED", 0)
    monkeypatch.setattr(budget, "CHECK_SECONDS", -1)
    report = run_sweep(Sweep.from_values("1/2", [4, N, N + 1], "exact", store=store, budget=0.01))
    assert report.computed == 2
    assert "budget" in report.failures[STAGED_JOB]


def test_a_pilot_that_sees_no_error_assumes_none(monkeypatch):
    monkeypatch.setattr("oacdist.quantities.error_rates._PILOT_SECONDS", 0.2)
    keys = {"r": "1/2", "n": 128, "register": 30, "crossover": 0.01, "methods": "fer", "store": "nothing-yet"}
    few, many = (oacdist.plan(**keys, max_frames=count, budget="inf") for count in (10**6, 2 * 10**9))
    assert many.core_seconds.item() > 200 * few.core_seconds.item()


def test_the_budget_goes_by_the_pilot_where_the_formula_is_too_low(monkeypatch):
    keys = {"r": "1/2", "n": 128, "register": 30, "crossover": 0.01, "methods": "fer", "store": "nothing-yet"}
    (job,) = Sweep.from_values(**keys).jobs()
    hours = job.seconds(job.algorithm()) / 3600
    monkeypatch.setattr(Job, "piloted_seconds", lambda job, algorithm: 5 * hours * 3600)
    assert [oacdist.plan(**keys, budget=times * hours).state.item() for times in (2, 6)] == [
        "refused",
        "missing",
    ]
