"""Choosing results by a sweep file, a time or filters, and seeing those that are unfinished."""

import json
from pathlib import Path

import pytest

from oacdist import InputError, Store
from oacdist.kernels.algorithm import Tally
from oacdist.store.checkpoints import Checkpoint, layout_of
from oacdist.store.chunk_set import ChunkSet
from tests.store.support import fill, job_of, jobs_of

SWEEP = """
r = "1/2"
n = [8, 10]
methods = "exact"
store = "mine"
[[also]]
n = 12
methods = "fer"
crossover = [0.05, 0.1]
max_errors = 5
"""


def cells(oacdist, line):
    result = oacdist(f"{line} --json")
    assert result.status == 0, result.err
    return json.loads(result.out)


def test_a_sweep_file_chooses_its_own_results_and_flags_narrow_it(oacdist):
    Path("a.toml").write_text(SWEEP)
    points = jobs_of("1/2", 12, "fer", crossover=[0.05, 0.1, 0.2], max_errors=9, seed=[0, 1])
    fill("mine", [*jobs_of("1/2", [6, 8, 10], tail=[0, 2]), *points])
    first, second, curve = cells(oacdist, "show a.toml")
    assert (first["n"], second["n"], curve["crossover"], curve["frame_errors"]) == (
        8,
        10,
        [0.05, 0.1],
        [5, 5],
    )
    assert [cell["n"] for cell in cells(oacdist, "show a.toml -n 6,10")] == [10]
    assert len(oacdist("export a.toml - -m fer").out.splitlines()) == 3
    assert oacdist("plot spectra a.toml").status == 0
    assert "try fewer flags, or its store, mine" in oacdist("show a.toml --tail 2").err
    assert [job["n"] for job in cells(oacdist, "status a.toml -m exact")["jobs"]] == [8, 10]
    assert len(cells(oacdist, "status mine --seed 1 --crossover 0.1,0.2")["jobs"]) == 2


@pytest.mark.parametrize("command", ["show results", "export results -", "plot spectra", "compare"])
def test_a_day_before_the_results_has_none(oacdist, command):
    fill("results", [*jobs_of("1/2", 8), *jobs_of("1/2", 12, "fer", crossover=0.1, max_errors=5)])
    assert oacdist(f"{command} --as-of 2001-01-01").status == 2
    assert oacdist(f"{command} --as-of 2999-01-01").status == 0


@pytest.mark.parametrize("day", ["2001-01-01", "0300-01-01"])
@pytest.mark.parametrize("command", ["show", "export results -", "plot spectra", "plot fer", "compare"])
def test_a_day_before_the_results_is_not_taken_for_an_empty_store(oacdist, command, day):
    store = fill("results", [*jobs_of("1/2", 8), *jobs_of("1/2", 12, "fer", crossover=0.1, max_errors=5)])
    times = [entry.record.time for _, entry in store.inventory()]
    said = oacdist(f"{command} --as-of {day}").err
    assert f"as of {day}" in said and any(time in said for time in times)
    assert "is empty" not in said and "oacdist run" not in said


def test_python_too_says_that_a_result_came_later(folder):
    fill(folder, jobs_of("1/2", 8, "exact,cosets"))
    early = Store(folder, as_of="2001-01-01")
    for read in (early.hds, early.coset_sizes):
        with pytest.raises(InputError, match=r"as of 2001-01-01.* first result of that choice is of 20"):
            read("1/2", 8)


@pytest.mark.parametrize("moment", ["0001-01-01T00:00+05:00", "9999-12-31T23:00-05:00"])
def test_a_moment_past_either_end_of_the_calendar_is_refused(oacdist, moment):
    refused = oacdist(f"show --as-of {moment}")
    assert (refused.status, "years 1 to 9999" in refused.err, moment in refused.err) == (2, True, True)


def test_a_sweep_over_tails_and_registers_says_once_and_calmly_what_it_leaves_out(oacdist):
    Path("a.toml").write_text('r = "3/4"\nn = 12\ntail = [0, 2]\nregister = [0, 8]\nmethods = "exact"')
    (note,) = [line for line in oacdist("run a.toml").err.splitlines() if line.startswith("Note")]
    assert "leaves out 1 cell" in note and "try" not in note
    for line in ("show a.toml", "status a.toml", "export a.toml -", "plot spectra a.toml"):
        done = oacdist(line)
        assert (done.status, done.err) == (0, ""), line


def test_what_an_interrupted_point_has_counted_is_shown_and_marked(oacdist):
    job = job_of("1/2", 12, "fer", crossover=0.02, max_errors=10**6, max_frames=10**8)
    algorithm = job.algorithm()
    tally = sum(map(algorithm.count, range(2)), Tally())
    begun = Checkpoint(layout_of(algorithm), algorithm.chunks, ChunkSet({0, 1}), tally, 1.0)
    fill("results", []).save_checkpoint(job, begun)
    frames, errors = algorithm.first_frame(2), len(tally.rows["failures"])
    assert f"frames = {frames:,}, frame_errors = {errors:,}, fer = " in oacdist("status").out
    assert cells(oacdist, "status")["jobs"][0]["so_far"]["fer"] == errors / frames
    for line in ("show", "export results - --digits 3", "compare --timing 0"):
        assert "unfinished" in oacdist(line).out.lower(), line
    assert oacdist("plot fer --format svg").status == 0
    assert "unfinished" in Path("fer.svg").read_text()
