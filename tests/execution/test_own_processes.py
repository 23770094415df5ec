"""Work that holds the GIL gets a process for each thread, which may crash or hang and harm nobody."""

import os
import pickle
import signal
import sys
import threading
import time
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import psutil
import pytest
import xarray as xr

import oacdist
from oacdist.codes.code import Code
from oacdist.errors import InputError, OacdistError
from oacdist.execution.outcome import Packed
from oacdist.execution.runner import compute
from oacdist.execution.work import count_in_process, perform
from oacdist.fingerprint import FINGERPRINT
from oacdist.kernels.algorithm import Tally
from oacdist.processes import call_in_process, own_processes
from oacdist.quantities.job import Job
from oacdist.quantities.quantity import Request
from tests.clusters.support import PATIENCE, until

HANGING_SCRIPT = """
import os, pathlib, re, signal
from oacdist.processes import call_in_process

def hang():
    pathlib.Path(f"{os.getpid()}.pid").touch()
    re.match("(a+)+b", "a" * 99)  # in C, with the GIL

signal.signal(signal.SIGINT, signal.default_int_handler)
call_in_process(hang)
"""


@dataclass(frozen=True)
class InPython(Job):
    """Its result lists what a function returns for each chunk. Both travel by value, as a notebook's do."""

    function: object
    planned: float
    holds_gil = True

    def algorithm(self):
        function, planned = self.function, self.planned

        class Calls:
            name, chunks, seconds, memory = "calls", 2, planned, 0

            def count(self, chunk):
                return Tally(rows={"values": np.array([[function(chunk)]])})

        return Calls()

    def result(self, tally):
        return xr.Dataset({"returned": ("chunk", tally.rows["values"][:, 0])})

    def faults(self, result):
        return []


def job_of(function, planned=2.0):
    return InPython("pairs", Request(Code("1/2", 1)), function, planned)


def returned(function, planned=2.0, client=None):
    (result,) = compute([job_of(function, planned)], client)
    return result.returned.values.tolist()


def pids_in(folder):
    return [int(path.stem) for path in folder.glob("*.pid")]


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_two_threads_count_in_two_processes_at_once_which_end_with_the_run(client_of, tmp_path, capfd):
    def meet(chunk):
        (tmp_path / f"{os.getpid()}.pid").touch()
        print("a line of the user's")
        deadline = time.monotonic() + PATIENCE
        while len(list(tmp_path.glob("*.pid"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        return os.getpid()

    pids = returned(meet, client=client_of(threads=2))
    assert len(set(pids) - {os.getpid()}) == 2
    assert not any(map(is_running, pids))
    assert capfd.readouterr().err.count("a line of the user's") == 2


def test_a_moments_work_is_not_done_here_either_and_outlives_one_death(tmp_path):
    def die_once(chunk):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return os.getpid()

    first, second = returned(die_once, planned=0.001)
    assert first == second != os.getpid()


@pytest.mark.parametrize(("fatal", "planned"), [(0, 0.001), (1, 0.15)], ids=["alone", "second in its task"])
def test_a_chunk_that_always_kills_its_process_fails_its_job_by_the_signals_name(fatal, planned):
    with pytest.raises(OacdistError, match=f"killed by SIGKILL.*3 processes in a row died in chunk {fatal}"):
        returned(lambda chunk: chunk == fatal and os.kill(os.getpid(), signal.SIGKILL), planned)


def test_a_standing_worker_ends_a_hanging_process_once_its_task_is_given_up(client_of, tmp_path, monkeypatch):
    def hang(chunk):
        (tmp_path / f"{os.getpid()}.pid").touch()
        time.sleep(1000)

    monkeypatch.setattr("oacdist.execution.work.CANCELLED_SECONDS", 0.2)
    client = client_of(threads=1)
    orders = pickle.dumps([(Packed.of(job_of(hang).algorithm()), (0,))])
    future = client.submit(perform, FINGERPRINT, orders)
    [pid] = until(lambda: pids_in(tmp_path))
    future.release()
    assert client.submit(abs, -1).result(PATIENCE) == 1
    assert not is_running(pid)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_process_that_hangs_in_c_ends_with_its_parent(ending, processes, tmp_path):
    (tmp_path / "script.py").write_text(HANGING_SCRIPT)
    script = processes.python("script.py")
    [pid] = until(lambda: pids_in(tmp_path))
    script.send_signal(ending)
    assert script.wait(PATIENCE) == -ending
    until(lambda: not is_running(pid))


def test_an_error_comes_back_with_its_traceback_and_the_process_serves_on():
    def divide():
        return 1 / 0

    with own_processes():
        pid = call_in_process(os.getpid)
        with pytest.raises(ZeroDivisionError) as caught:
            call_in_process(divide)
        assert "return 1 / 0" in caught.value.__notes__[0]
        assert call_in_process(os.getpid) == pid


def test_bytecode_is_never_run_by_another_python():
    packed = replace(Packed.of(job_of(lambda chunk: 0).algorithm()), python="3.9")
    with own_processes():
        assert "come from Python 3.9" in count_in_process(packed, (0,)).failure.reason
    assert Packed.of(job_of(lambda chunk: 0).algorithm()).python
    assert not Packed.of(Job.for_method("exact", Code("1/2", 16)).algorithm()).python


def test_what_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to the workers.*lock"):
        returned(lambda chunk: lock.locked(), planned=0.001)


def test_ldpc_is_decoded_in_other_processes_with_the_same_counts(monkeypatch):
    code, keys = Code("1/2", 32), {"crossover": Fraction(1, 10), "scheme": "ldpc", "max_frames": 200}
    expected = Job.for_method("fer", code, **keys).compute().sizes["failure"]
    monkeypatch.setitem(sys.modules, "ldpc.bposd_decoder", None)
    assert oacdist.error_rates(code, **keys).frame_errors.item() == expected > 0
