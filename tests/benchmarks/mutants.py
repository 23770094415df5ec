"""Do the tests notice a fault in the checkpoints, the chunk plans, publishing or comparing?

    python -m tests.benchmarks.mutants [GROUP ...] [--only REGEX] [--killed FILE]

The libraries and kernels load once. Each mutant is made in memory, in a forked child, which runs the tests
that reach its line until one fails. `mutants.toml` names the targets, their tests, and each harmless survivor
with its reason. The status is 1 if any other survives. It needs `fork`.
"""

import argparse
import faulthandler
import gc
import importlib
import os
import re
import resource
import signal
import sys
import threading
import time
import tomllib
from collections import Counter, defaultdict
from functools import _lru_cache_wrapper
from pathlib import Path

import psutil
import pytest
from _pytest.runner import runtestprotocol

from tests.benchmarks.shared.mutations import find_functions, mutants_of

SETTINGS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
SLOWDOWN, GRACE_SECONDS = 5, 1.0  # a test that takes this much more CPU time than it did is in a loop
MORE_MEMORY = 2**31
TICK, TICKS = 0.01, 12_000  # counted, not timed, so that a suspended run is not taken for a hang
SURVIVED = 255


def passes(item):
    return all(report.passed for report in runtestprotocol(item, log=False, nextitem=None))


class Run:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, mutants, log):
        self.mutants, self.log = mutants, log
        self.survivors = []

    def pytest_runtestloop(self, session):
        for item in session.items:
            assert passes(item), f"{item.nodeid} fails with no mutant"
        self.caches = [one for one in gc.get_objects() if isinstance(one, _lru_cache_wrapper)]
        self.lines, self.seconds = {}, {}
        for item in session.items:
            self.trace(item)
        find_functions()
        gc.freeze()  # or each child would copy every page
        assert self.killer(None, session.items) is None, "a test fails in a forked child with no mutant"
        kills = defaultdict(Counter)
        for name, mutant in self.mutants.items():
            known = kills[mutant.module, mutant.owner]
            items = [item for item in session.items if self.reaches(item, mutant)]
            items.sort(key=lambda item: self.seconds[item] / (1 + 4 * known[item]))
            if killer := self.killer(mutant, items):
                known[killer] += 1
                print(name, file=self.log, flush=True)
            else:
                self.survivors.append(name)
        return True

    def trace(self, item):
        files, lines = {one.module.__file__ for one in self.mutants.values()}, defaultdict(set)

        def tracer(frame, event, argument):
            if frame.f_code.co_filename not in files:
                return None
            lines[frame.f_code.co_filename].add(frame.f_lineno)
            return tracer

        self.forget()
        start = time.process_time()
        threading.settrace(tracer)
        sys.settrace(tracer)
        passes(item)
        sys.settrace(None)
        threading.settrace(None)
        self.lines[item], self.seconds[item] = lines, time.process_time() - start

    def forget(self):
        """A value from before the mutation must not stand in for the mutant's."""
        for cache in self.caches:
            if cache.__module__.startswith(("oacdist.store", "oacdist.counting.walk.graph", "tests.store")):
                cache.cache_clear()

    def reaches(self, item, mutant):
        lines = self.lines[item].get(mutant.module.__file__, set())
        return not lines.isdisjoint(mutant.lines) if mutant.lines else bool(lines) or "layout" in item.name

    def killer(self, mutant, items):
        """The first test that fails, crashes or never ends."""
        if not (child := os.fork()):
            self.try_out(mutant, items)
        for _ in range(TICKS):
            ended, status = os.waitpid(child, os.WNOHANG)
            if ended:
                break
            time.sleep(TICK)
        else:
            os.kill(child, signal.SIGKILL)
            _, status = os.waitpid(child, 0)
        number = os.waitstatus_to_exitcode(status)
        assert number != SURVIVED - 1, f"cannot apply {mutant.owner}: {mutant.change}"
        return None if number == SURVIVED else items[max(number, 0)]

    def try_out(self, mutant, items):
        status = SURVIVED - 1
        try:
            resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + MORE_MEMORY,) * 2)
            faulthandler.disable()  # a crash only kills the mutant
            self.forget()
            if mutant:
                mutant.apply()
            for status, item in enumerate(items):  # noqa: B007
                signal.setitimer(signal.ITIMER_PROF, SLOWDOWN * self.seconds[item] + GRACE_SECONDS)
                if not passes(item):
                    return
            status = SURVIVED
        finally:
            os._exit(status)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("groups", nargs="*", default=list(SETTINGS["groups"]))
    parser.add_argument("--only", default="", help="run the mutants whose names match")
    parser.add_argument("--killed", type=Path, default=os.devnull, help="add the killed to it, and skip them")
    arguments = parser.parse_args()
    groups = {name: {} for name in arguments.groups}
    for name, mutants in groups.items():
        for module, patterns in SETTINGS["groups"][name]["targets"].items():
            found = mutants_of(importlib.import_module(f"oacdist.{module}"), patterns)
            mutants |= {label: one for label, one in found.items() if re.search(arguments.only, label)}
    with arguments.killed.open("a") as log:
        killed = set(arguments.killed.read_text().splitlines())
        run = Run({k: v for mutants in groups.values() for k, v in mutants.items() if k not in killed}, log)
        tests = dict.fromkeys(
            f"tests/{test}" for name in groups for test in SETTINGS["groups"][name]["tests"]
        )
        quiet = [
            "-qq",
            "--tb=no",
            "--capture=sys",
            "-p",
            "no:cacheprovider",
            "-o",
            "faulthandler_timeout=0",
            "--assert=plain",
        ]
        if status := pytest.main([*tests, *quiet, "-k", "not bucket"], plugins=[run]):
            return status
    kinds = {name: entry["kind"] for entry in SETTINGS["harmless"] for name in entry["mutants"]}
    for name, mutants in groups.items():
        fates = Counter(
            kinds.get(one, "unexplained") if one in run.survivors else "killed" for one in mutants
        )
        print(f"{name}: {len(mutants)} mutants,", ", ".join(f"{n} {fate}" for fate, n in fates.most_common()))
    print(*(unexplained := [name for name in run.survivors if name not in kinds]), sep="\n")
    print(f"{sum(os.times()[:4]):.0f} s of CPU time")
    return bool(unexplained)


if __name__ == "__main__":
    sys.exit(main())
