"""A class that goes wrong gets one clear message, and nothing that was counted is lost."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import psutil
import pytest

import oacdist
from oacdist import Code, InputError, OacdistError, Store, TooLargeError
from oacdist.simulation.chunks import Simulation
from oacdist.simulation.failures import failed_frames
from oacdist.simulation.pilots import _first_changed_frame
from tests.own import example
from tests.simulation.support import experiment

CODE = Code("1/2", 64, register=16)


def edited(old, new, source=example.SOURCE):
    assert old in source
    return source.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("return words\n", "return words[:, 1:]\n", r"Peeling.decode returned the shape \(\d+, 63\); try"),
        ("return words\n", "return words[0]\n", r"Peeling.decode returned the shape \(64,\)"),
        ("return words\n", "return words * np.nan\n", "Peeling.decode returned NaN"),
        ("return words\n", "return 1 - 2 * words\n", "returned the value -1; try only 0 and 1"),
        ("return words\n", "return words / 2\n", "returned the value 0.5"),
        ("return words\n", "return words + 256\n", "returned the value 25"),
        ("return words\n", "return\n", "returned None; try an array"),
        ("return words\n", "raise SystemExit(3)\n", "raised SystemExit"),
        ("def decode", "def decoder", "needs the method decode"),
        (
            "words @ self.checks(code) % 2",
            "words[:, :33]",
            "sent 33 bits for a word, and the code has only 32",
        ),
        ("words @ self.checks(code) % 2", "words @ self.checks(code)", "Peeling.encode returned the value"),
        ("uniform[..., 0]", "uniform[..., :1, 0].T", "Erasures.transmit raised ValueError|the shape"),
        (", 2, words)", ", np.nan, words)", "Erasures.transmit returned NaN"),
        ("-np.inf, 0]", "-np.inf, np.nan]", "Erasures.llr returned NaN"),
        ("np.choose(side, [np.inf, -np.inf, 0])", "1 - 2 * side", "returned uint8, which has no sign"),
        ("[np.inf, -np.inf, 0]", "[-np.inf, np.inf, 0]", "favours the wrong symbol"),
    ],
)
def test_what_a_method_returns_is_checked(old, new, message):
    Erasures, Peeling = example.classes(edited(old, new))
    with pytest.raises(OacdistError, match=message):
        Simulation(experiment(CODE, channel=Erasures(0.3), scheme=Peeling())).count(0)


def failing_at(frame, action, source=example.SOURCE):
    """The example, with a decoder that does this on one frame of erased = 0.2."""
    side = oacdist.frames(CODE, [frame], channel=example.classes()[0](0.2)).side[0].tolist()
    lines = f"        if {side} in received.side.tolist():\n            import os, time; {action}\n"
    return edited("        return words\n", f"{lines}        return words\n", source)


def test_an_exception_names_its_frame_and_has_only_the_users_traceback():
    Erasures, Peeling = example.classes(failing_at(77, "{}['key']"))
    with pytest.raises(OacdistError) as caught:
        failed_frames(experiment(CODE, channel=Erasures(0.2), scheme=Peeling()), range(10, 500))
    first, *traceback = str(caught.value).splitlines()
    assert first == "in frame 77, Peeling.decode raised KeyError"
    assert re.findall(r"in (\w+)$", "\n".join(traceback), re.MULTILINE) == ["decode"]


RUN = "run -r 1/2 -n 64 --register 16 -m fer --plugin mine.py --max-frames 1500 --max-errors 999"
POINTS = f"{RUN} --channel 'erasures erased=0.2' --scheme 'polar, peeling rounds=9,10'"


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("raise ValueError('a' + 'ha')", "ValueError: aha"),
        pytest.param("os.abort()", "killed by SIGABRT", marks=pytest.mark.slow),
    ],
)
def test_a_failure_is_told_once_and_the_mended_class_goes_on(oacdist, tmp_path, action, message):
    example.write(tmp_path, failing_at(1400, action))
    failed = oacdist(POINTS)
    assert failed.status == 1 and failed.err.count(message) == 1, failed.err
    assert ("frame 1400" in failed.err and action in failed.err) or "abort" in action
    assert sorted(one.state for one in Store("results").status().jobs) == [
        "done",
        "partly done",
        "partly done",
    ]
    example.write(tmp_path)
    assert oacdist(POINTS).status == 0
    Erasures, Peeling = example.classes()
    expected = failed_frames(experiment(CODE, channel=Erasures(0.2), scheme=Peeling(9)), range(1500))
    found = Store("results").dataset(CODE, methods="fer", scheme="peeling rounds=9")
    assert found.bit_errors.item() == expected[:, 1].sum() > 0


@pytest.mark.parametrize("seconds", [1e-6, 1.0], ids=["in one task", "a task for each chunk"])
def test_a_failure_has_the_same_outcome_however_fast_the_machine_is(folder, monkeypatch, seconds):
    """The first frame that raises is slow, so on two cores a later one raises sooner."""
    monkeypatch.setattr("oacdist.quantities.error_rates.rough_seconds_per_frame", lambda _: seconds)
    source = failing_at(90, "time.sleep(0.2); 1 / 0", failing_at(100, "1 / 0"))
    Erasures, Peeling = example.classes(source)
    keys = {"channel": Erasures(0.2), "scheme": Peeling(1), "max_frames": 300}
    with pytest.raises(OacdistError, match="in frame 90, "):
        oacdist.error_rates(CODE, **keys, max_errors=999, store=folder)
    assert Store(folder).table().frames.tolist() == [80]  # five chunks of 16
    wrong = failed_frames(experiment(CODE, **keys), range(80))[:, 0]
    assert oacdist.error_rates(CODE, **keys, max_errors=len(wrong)).frames.item() == wrong[-1] + 1


@pytest.mark.parametrize(
    ("old", "new", "culprit"),
    [
        ("range(self.rounds)", "range(self.rounds + 1)", "Peeling"),
        pytest.param("< self.erased", "> 1 - self.erased", "Erasures", marks=pytest.mark.slow),
    ],
)
def test_an_edit_is_noticed_before_old_points_are_served_continued_or_added_to(folder, old, new, culprit):
    def run(source, erased=0.3, max_errors=20):
        Erasures, Peeling = example.classes(source)
        keys = {"channel": Erasures(erased), "scheme": Peeling(2), "max_errors": max_errors, "store": folder}
        return oacdist.error_rates(CODE, **keys)

    first = run(example.SOURCE)
    assert run(edited("# 2 stands", "# Here 2 stands")).identical(first)
    for keys in ({}, {"max_errors": 40}, {"erased": 0.35}):
        with pytest.raises(InputError, match=f"is decoded otherwise.*revision = 2 in {culprit}"):
            run(edited(old, new), **keys)
    name = f'name = "{culprit.lower()}"'
    assert not run(edited(old, new).replace(name, f"{name}; revision = 2")).bit_errors.equals(
        first.bit_errors
    )
    assert len(Store(folder).status().jobs) == 2


def test_the_budget_sees_what_a_pilot_measures():
    @dataclass(frozen=True)
    class Slow(oacdist.Scheme):
        name = "slow"

        def decode(self, code, bits, received):
            time.sleep(0.02 * len(bits))
            return received.side

    keys = {"crossover": 0.01, "scheme": Slow(), "max_errors": 10**6}
    with pytest.raises(TooLargeError, match=r"would take about [5-9][\d.]* h.*smaller max_frames"):
        oacdist.error_rates(CODE, **keys, budget=1)


@contextmanager
def start(tmp_path, line):
    command = f"exec {sys.executable} -m oacdist {line}"
    with subprocess.Popen(
        command,
        shell=True,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as run:
        try:
            yield run
        finally:
            run.kill()  # or a test that fails would wait for a class that hangs


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists() or not path.read_text():
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return int(path.read_text())


@pytest.mark.parametrize("frame", [0, pytest.param(1400, marks=pytest.mark.slow)], ids=["pilot", "worker"])
def test_ctrl_c_ends_a_class_that_hangs(tmp_path, frame):
    hang = "print(os.getpid(), file=open('pid', 'w'), flush=True); sum(iter(int, 1))"
    example.write(tmp_path, failing_at(frame, hang))
    with start(tmp_path, f"{RUN} --channel 'erasures erased=0.2' --scheme peeling") as run:
        pid = wait_for(tmp_path / "pid")
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130 and "Traceback" not in run.stderr.read()
    assert not psutil.pid_exists(pid)


@pytest.mark.slow
def test_a_sweep_that_is_killed_resumes_from_its_checkpoint(oacdist, tmp_path):
    # At a millisecond a frame, any machine makes several tasks, and the first ones come back.
    slow = edited("checks, words,", "import time; time.sleep(len(bits) / 1000); checks, words,")
    often = "import oacdist.execution.collector as collector\ncollector.CHECKPOINT_SECONDS = 0.2\n"
    example.write(tmp_path, often + failing_at(1400, "time.sleep(999)", slow))
    line = f"{RUN} --channel 'erasures erased=0.2' --scheme peeling"
    with start(tmp_path, line) as run:
        deadline = time.monotonic() + 120
        while not list(tmp_path.glob("results/checkpoints/*")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        os.kill(run.pid, signal.SIGKILL)
    assert "unfinished" in oacdist("show results").out
    example.write(tmp_path)
    assert oacdist(line).status == 0
    Erasures, Peeling = example.classes()
    expected = failed_frames(experiment(CODE, channel=Erasures(0.2), scheme=Peeling()), range(1500))
    found = Store("results").dataset(CODE, methods="fer")
    assert (found.frames.item(), found.bit_errors.item()) == (1500, np.sum(expected[:, 1]))


def test_an_edit_that_spoils_only_rare_right_frames_is_noticed(monkeypatch):
    monkeypatch.setattr("oacdist.simulation.pilots._CHECK_SECONDS", 1000)
    Erasures, Peeling = example.classes()
    keys = {"channel": Erasures(0.2), "max_frames": 4000}
    stored = failed_frames(experiment(CODE, scheme=Peeling(), **keys), range(4000))
    frame = next(number for number in range(150, 200) if number not in stored[:, 0])
    _, Spoilt = example.classes(failing_at(frame, "words[(received.side == SIDE).all(axis=1)] ^= True"))
    Spoilt.decode.__globals__["SIDE"] = oacdist.frames(CODE, [frame], channel=Erasures(0.2)).side
    found = [
        _first_changed_frame(experiment(CODE, scheme=one(), **keys), stored, 4000)
        for one in (Peeling, Spoilt)
    ]
    assert found == [None, frame]
