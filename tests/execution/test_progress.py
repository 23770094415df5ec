"""What a run shows in a terminal, a log and a notebook."""

import os
import pty
import sys
import time

import nbformat
import pytest
from nbclient import NotebookClient

import oacdist
from oacdist.execution import displays
from oacdist.execution.progress import Display, Progress
from tests.clusters.support import until
from tests.execution.stage import N


@pytest.fixture
def no_delay(monkeypatch):
    monkeypatch.setattr(displays, "DELAY_SECONDS", 0)
    monkeypatch.setattr(displays, "FIRST_LINE_SECONDS", 0)


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: now[0])
        yield now


def test_the_time_left_goes_by_this_runs_own_pace(clock):
    progress = Progress(jobs=4, work=100, display=Display())
    progress.advance(40, spared=True)
    assert str(progress) == "40%, 0 of 4 jobs done"
    clock[0] = 60
    progress.advance(10)
    progress.done, progress.failed = 1, 1
    assert str(progress) == "50%, 1 of 4 jobs done, 1 failed, about 5 min left"


def test_a_days_log_has_few_lines(clock, capsys):
    progress = Progress(jobs=1, work=86400, display=displays.LogDisplay())
    for clock[0] in range(0, 86400, 5):
        progress.advance(5)
        progress.show()
    assert 24 <= len(capsys.readouterr().err.splitlines()) <= 150


def test_a_log_gets_plain_lines_on_stderr_and_quiet_gets_none(no_delay, stage, store, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    oacdist.sweep(r="1/2", n=N, methods="exact", store=store)
    out, err = capsys.readouterr()
    assert (out, err.splitlines()[-1]) == ("", "100%, 1 of 1 job done")
    assert err.replace("\n", "").isprintable()
    oacdist.sweep(r="golden", n=N, methods="exact", store=store, quiet=True)
    assert capsys.readouterr() == ("", "")


def test_a_terminal_gets_a_bar_and_its_cursor_back(no_delay, store, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, device = pty.openpty()
    with open(device, "w", encoding="utf-8") as terminal, monkeypatch.context() as patch:  # noqa: PTH123
        patch.setattr(sys, "stderr", terminal)
        oacdist.sweep(r="1/2", n=4, methods="exact", store=store)
        terminal.write("end")
        terminal.flush()
        shown = b""
        while not shown.endswith(b"end"):
            shown += os.read(screen, 65536)
    os.close(screen)
    assert "━" in shown.decode()
    assert b"100%, 1 of 1 job done" in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")


@pytest.mark.slow
def test_a_notebook_gets_a_bar(tmp_path):
    cell = "import oacdist.execution.displays as d; d.DELAY_SECONDS = 0\n"
    cell += "import oacdist; _ = oacdist.sweep(r=0.5, n=4)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    (bar,) = [output.data for output in notebook.cells[0].outputs if output.output_type == "display_data"]
    assert bar["text/html"].startswith('<progress value="1.000"')
    assert bar["text/plain"] == "100%, 2 of 2 jobs done"


def test_only_a_first_run_says_that_it_is_compiling(processes, tmp_path, capsys):
    script = "import oacdist; oacdist.coset_sizes('1/2', 4)"
    first = processes.python("-c", script, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert until(first.err).startswith("Compiling the counting kernels")
    first.kill()
    oacdist.coset_sizes("1/2", 4)
    capsys.readouterr()
    oacdist.coset_sizes("1/2", 4)
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
def test_a_run_says_when_the_workers_of_a_standing_cluster_compile(processes, tmp_path):
    address = processes.scheduler()
    processes.worker(address, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    oacdist.coset_sizes("1/2", 4)  # the driver's own cache has no bearing on it
    script = f"import oacdist; oacdist.coset_sizes('1/2', 4, client=oacdist.cluster({address!r}))"
    run = processes.python("-c", script)
    until(lambda: "Compiling the counting kernels on the workers" in run.err() or run.poll() is not None)
    assert "on the workers" in run.err()
