"""`run --recompute` and `remove`, and what becomes of a job that is in conflict."""

import json

import pytest
import xarray as xr

from oacdist import InputError, OacdistError, Store, plan
from oacdist.store.errors import ConflictError, StoreWarning
from oacdist.store.job_store import JobStore
from oacdist.store.results import result_name
from tests.store.support import assert_holds, computed, fill, job_of, jobs_of, miscounted, sweep, together

JOB = job_of("1/2", 6)


def aside(location):
    files = JobStore(location).files
    return sorted(files.read(name) for name in files.listing("aside"))


@pytest.mark.parametrize(("flags", "removed"), [("--tail 2", 1), ("--tail 5", 0), ("--register 8", 0)])
def test_removing_a_code_leaves_the_rivals_and_limits_that_all_codes_share(oacdist, flags, removed):
    point = {"tail": 2, "crossover": 0.1}
    shared = [*jobs_of("1/2", 16, "limits", **point), *jobs_of("1/2", 16, "fer", scheme="polar", **point)]
    fill("results", [*shared, *jobs_of("1/2", 16, "fer", **point)])
    assert len(json.loads(oacdist(f"remove results {flags} --json").out)["jobs"]) == removed
    assert not JobStore("results").missing(shared)
    assert len(Store("results").remove("1/2", 16, scheme="polar").jobs) == 1


def test_recompute_counts_again_and_leaves_a_result_that_agrees(location, oacdist):
    stored = fill(location, [JOB]).files.read(result_name(JOB.key))
    line = f"run -r 1/2 -n 6 -m exact -s {location} --json"
    assert [json.loads(oacdist(line + flag).out)["computed"] for flag in ("", " --recompute")] == [0, 1]
    assert JobStore(location).files.read(result_name(JOB.key)) == stored


@pytest.mark.parametrize(("method", "variable", "max_d"), [("exact", "pairs", None), ("soft", "active", 3)])
def test_recompute_finds_a_wrong_result_and_every_later_run_names_it(
    location, oacdist, method, variable, max_d
):
    job = job_of("1/2", 6, method)
    fill(location, []).publish(job, miscounted(job, variable), 1.0)
    with pytest.warns(StoreWarning), pytest.raises(OacdistError, match="differ"):
        sweep(location, "1/2", 6, method, max_d=max_d, recompute=True)
    again = oacdist(f"run -r 1/2 -n 5,6 -m {method} -s {location} --json")
    report = json.loads(again.out)
    assert (again.status, report["computed"], report["skipped"], len(report["failed"])) == (1, 1, 0, 1)
    assert f"{job}: it is in conflict" in again.err and "verify --set-aside" in again.err
    assert plan(r="1/2", n=6, methods=method, store=location).state.item() == "conflict"

    assert len(Store(location).remove(n=6).files) == len(aside(location)) == 2
    sweep(location, "1/2", 6, method)
    assert_holds(location, jobs_of("1/2", [5, 6], method))


def test_tiny_values_that_differ_tenfold_conflict(folder):
    job = job_of("1", 60, "binomial")
    store, other = fill(folder, [job]), computed(job).copy(deep=True)
    assert 0 < other.psi_binomial[0] < 1e-17
    other.psi_binomial.values[0] *= 1 + 1e-11
    store.publish(job, other, 1.0)
    for factor in (10, 1 + 1e-8):
        other.psi_binomial.values[0] = computed(job).psi_binomial[0] * factor
        with pytest.raises(ConflictError):
            store.publish(job, other, 1.0)


def test_remove_moves_only_what_is_chosen_and_destroys_nothing(location, oacdist):
    jobs, gone = jobs_of("1/2,golden", [5, 6], "exact,cosets"), job_of("golden", 6)
    content = fill(location, jobs).files.read(result_name(gone.key))
    line = f"remove {location} -r golden -n 6 --methods exact"
    assert oacdist(line + " --dry-run").out == f"{gone}\nWould set aside 1 result.\n"
    assert_holds(location, jobs)
    assert oacdist(line).out == f"{gone}\nSet aside 1 result.\n"
    assert_holds(location, [job for job in jobs if job != gone])
    assert aside(location) == [content]
    assert oacdist(line).out == "Set aside 0 results.\n"
    assert Store(location).remove(version="0.0.1").jobs == []
    assert len(Store(location).remove(version=Store(location).status().jobs[0].version, n=5).jobs) == 4


def test_the_newest_cube_loses_what_is_removed(folder, tmp_path):
    fill(folder, jobs_of("1/2", [5, 6])).snapshot()
    Store(folder).remove(n=5)
    assert xr.open_zarr(max((tmp_path / "results/cubes").iterdir())).n.values.tolist() == [6]


def test_remove_needs_a_filter_and_a_limit_chooses_only_partial_results(folder, oacdist):
    jobs = [JOB, job_of("1/2", 6, "soft"), job_of("1/2", 6, "soft", max_d=3)]
    fill(folder, jobs)
    with pytest.raises(InputError, match="at least one filter"):
        Store(folder).remove()
    assert oacdist(f"remove {folder}").status == 2
    assert Store(folder).remove(max_d=3).jobs == [str(jobs[2])]
    assert_holds(folder, jobs[:2])


def test_status_shows_versions(folder, oacdist):
    fill(folder, [JOB])
    out = oacdist(f"status {folder}").out
    assert "version" in out and Store(folder).status().jobs[0].version in out


def publish_or_remove(barrier, location, removes):
    barrier.wait()
    for _ in range(8):
        Store(location).remove(r="1/2") if removes else fill(location, jobs_of("1/2", "4:6"))


@pytest.mark.slow
def test_remove_beside_writers_loses_nothing(folder):
    jobs = jobs_of("1/2", "4:6")
    fill(folder, jobs)
    together(publish_or_remove, [(folder, removes) for removes in (True, True, False)])
    kept = {
        name.split("/")[1][:32]
        for part in ("results", "aside")
        for name in JobStore(folder).files.listing(part)
    }
    assert kept == {job.key for job in jobs}
    assert_holds(fill(folder, jobs).location, jobs)
