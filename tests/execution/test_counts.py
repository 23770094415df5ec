"""`hds`, `shift_histogram` and `coset_sizes` as a notebook or a script meets them."""

import asyncio
import threading

import dask
import psutil
import pytest
import xarray as xr
from distributed import get_task_stream

import oacdist
from oacdist.execution import runner
from tests.clusters.support import PATIENCE, until
from tests.execution.stage import CHUNKS, N
from tests.execution.tools import true_pairs

PAIRS_AT_4 = [16, 20, 28, 12, 6]


@pytest.fixture
def always_on_dask(monkeypatch):
    monkeypatch.setattr(runner, "INSTANT_SECONDS", 0)


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: oacdist.hds("golden", 11, ["exact", "soft", "hard", "recommended"], **options),
        lambda **options: oacdist.hds("1/2", 100, "soft", max_d=3, **options),
        lambda **options: oacdist.shift_histogram("0.45", 9, **options),
        lambda **options: oacdist.shift_histogram("1/2", 9, positions=[4, 1], **options),
        lambda **options: oacdist.coset_sizes("plastic", 13, **options),
    ],
)
def test_a_client_that_is_given_does_the_work_and_gets_the_same_answer(call, client_of):
    client = client_of()
    with get_task_stream(client) as stream:
        answer = call(client=client)
    assert stream.data
    xr.testing.assert_identical(answer, call())
    until(lambda: not client.cluster.scheduler.tasks)


def test_the_current_client_is_used_and_left_open():
    with oacdist.cluster("local") as client:
        with get_task_stream(client) as stream:
            assert oacdist.hds("1/2", 4).pairs.values.tolist() == PAIRS_AT_4
        assert stream.data
        assert client.submit(abs, -1).result() == 1


def test_max_d_cuts_every_method():
    spectrum = oacdist.hds("1/2", "10", ["exact", "hard"], max_d=3)
    assert set(spectrum.data_vars) == {"psi_exact", "pairs", "psi_hard", "active", "hard_in_range"}
    xr.testing.assert_equal(spectrum, oacdist.hds("1/2", 10)[list(spectrum.data_vars)].isel(d=slice(4)))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: oacdist.hds("3/2", 4), "rate"),
        (lambda: oacdist.hds("1/2", 0), "length"),
        (lambda: oacdist.hds("1/2", 4, "exakt"), "exact"),
        (lambda: oacdist.hds("1/2", 4, "histogram"), "shift_histogram"),
        (lambda: oacdist.hds("1/2", 4, max_d=-1), "max_d"),
        (lambda: oacdist.hds("1/2", 4, client="tcp://scheduler:8786"), "client"),
        (lambda: oacdist.hds("1/2", 4, budget=0), "budget"),
        (lambda: oacdist.shift_histogram("1/2", 4, positions=[5]), "position"),
        (lambda: oacdist.sweep(["1/2"], n=4), "sweep file"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(oacdist.InputError, match=cause):
        call()


def test_a_chunk_that_raises_is_an_error_that_names_the_job(stage):
    stage.set("raise", [7])
    with pytest.raises(oacdist.OacdistError, match=f"exact at r = 1/2, n = {N}: ZeroDivisionError: staged"):
        oacdist.hds("1/2", N, "exact")


def test_an_unsound_result_is_never_returned(stage):
    stage.set("lie", [7])
    with pytest.raises(oacdist.OacdistError, match="unsound"):
        oacdist.hds("1/2", N, "exact")


def test_every_chunk_is_counted_once(stage):
    assert oacdist.hds("1/2", N, "exact").pairs.values.tolist() == true_pairs()
    assert stage.started == dict.fromkeys(range(CHUNKS), 1)


def test_many_calls_leave_no_threads_sockets_or_settings(always_on_dask, capfd):
    def held():
        return threading.active_count(), psutil.Process().num_fds()

    oacdist.hds("1/2", 4)
    capfd.readouterr()
    before, scheduler = held(), dask.config.get("scheduler", None)
    for _ in range(8):
        assert oacdist.hds("1/2", 4).pairs.values.tolist() == PAIRS_AT_4
    until(lambda: all(now <= then for now, then in zip(held(), before, strict=True)))
    assert dask.config.get("scheduler", None) == scheduler
    assert "Warning" not in capfd.readouterr().err


def test_it_runs_inside_an_event_loop(always_on_dask):
    async def cell():
        return oacdist.hds("1/2", 4)

    assert asyncio.run(cell()).pairs.values.tolist() == PAIRS_AT_4


@pytest.mark.slow
def test_a_script_needs_no_main_guard(processes, tmp_path):
    script = tmp_path / "quickstart.py"
    script.write_text(
        "import oacdist\n"
        "print(oacdist.hds('1/2', 4).pairs.values.tolist())\n"
        "spectra = oacdist.sweep(r=['1/2', 'golden'], n=range(4, 9, 4), methods=['exact'], store='results')\n"
        "print(spectra.psi_exact.sel(r=0.5, n=4, d=1).item())\n"
    )
    process = processes.python("-W", "error", script)
    assert process.wait(PATIENCE) == 0
    assert process.out() == f"{PAIRS_AT_4}\n1.25\n"
    assert "Traceback" not in process.err()
