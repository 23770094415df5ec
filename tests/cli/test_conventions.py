"""What shells and scripts expect of any command."""

import os
import signal
import subprocess
import sys

import pytest

from oacdist import __version__
from oacdist.cli.app import whole_app

COMMANDS = [command.name for command in whole_app().registered_commands]
PROGRAM = [sys.executable, "-m", "oacdist"]


@pytest.mark.parametrize(
    ("line", "cause", "example"),
    [
        ("run -r 3/2 -n 8", "outside 0 < r <= 1", "try 1/2"),
        ("run -r -0.5 -n 8", "outside 0 < r <= 1", "try 1/2"),
        ("run -r 0,5 -n 8", "not a decimal point", "try 0.5"),
        ("run -r half -n 8", "cannot read 'half'", "(1/2)"),
        ("run -r 'x^2+\x1b[1m' -n 8", "as a polynomial", "try x^3-x^2-1"),
        ("run -r 1/2 -n 0", "from 1 to 8192", "try 20"),
        ("run -r 1/2 -n 8.5", "whole number", "try 20"),
        ("run -r 1/2 -n 24:8", "never reaches", "8:24:4"),
        ("run -r 1/2 -n 8 --methods exact,sotf", "unknown method 'sotf'", "'soft'"),
        ("run -r 1/2 -n 8 --max-d few", "max_d", "try 6"),
        ("run -r 1/2 -n 8 --workers 0", "workers", "try workers = 2"),
        ("run -r 1/2 -n 8 --cluster slrum", "unknown cluster", "'slurm'"),
        ("run -r 1/2 -n 8 --cluster tcp://127.0.0.1:1 --workers 2", "own size", "without --workers"),
        ("run -r 1/2 -n 8 --detach", "standing cluster", "--cluster"),
        ("run -r 1/2 -n 32 --methods exact --budget 1e-6", "budget", "n up to"),
        ("run -r 1/2", "both rates and lengths", "-r 1/2 -n 20"),
        ("run -r 1/2 -n 8 12", "'12' is not a sweep file", "-n 8,12"),
        ("run none.toml", "none.toml", "No such file"),
        ("run -r 1/2 -n 8 --method exact", "No such option", "--methods"),
        ("run -r", "requires an argument", "--help"),
        ("plan -r 1/2 -n 8193", "from 1 to 8192", "try 20"),
        ("show", "no store", "oacdist run"),
        ("show results --store other", "two stores", "without --store"),
        ("examples papr", "unknown example", "'paper'"),
        ("rnu", "No such command", "'run'"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(oacdist, tmp_path, line, cause, example):
    result = oacdist(line)
    assert (result.status, result.out) == (2, "")
    assert result.err.removesuffix("\n").isprintable()
    assert cause in result.err
    assert example in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_an_example_on_a_line_of_its_own(oacdist, command):
    result = oacdist(f"{command} --help")
    assert (result.status, result.err) == (0, "")
    assert f"Examples:\n    oacdist {command}" in result.out


def test_no_arguments_give_the_help(oacdist):
    assert oacdist("") == oacdist("-h")


def test_version(oacdist):
    assert oacdist("--version").out == f"oacdist {__version__}\n"


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from oacdist.cli import main\n"
        f"for command in {COMMANDS}: main([command, '--help'])\n"
        "main(['--help']); print(*sys.modules, file=sys.stderr)"
    )
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr.split()
    assert "oacdist.cli.run" in modules
    assert not {"dask", "distributed", "xarray", "zarr", "numba", "numpy", "matplotlib"} & set(modules)


def test_a_closed_pipe_ends_the_command_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "examples"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_full_disk_under_stdout_is_a_failure_with_no_traceback():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run([*PROGRAM, "examples"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "oacdist: [Errno 28] No space left on device\n")


def test_ctrl_c_ends_the_command_with_130(tmp_path):
    os.mkfifo(fifo := tmp_path / "sweep.toml")
    process = subprocess.Popen(
        [*PROGRAM, "run", fifo],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    with process, fifo.open("w"):  # opens once the command is reading it
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
