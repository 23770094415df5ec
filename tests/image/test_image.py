"""The image runs sweeps as a pod would, and needs its compiler only on a processor without AVX2."""

import json
import os
import subprocess
import sys

import pytest

import oacdist
from oacdist.kernels.numba_internals import processor_features
from oacdist.kernels.targets import AVX2, AVX512
from tests.clusters.support import DEPLOY, SWEEP, SWEEP_FILE, counts_in

# Other jobs than those of deploy/kernels.toml.
OTHER_JOBS = """
[[also]]
r = "0.55"
n = 24
tail = 3
methods = ["exact", "soft", "cosets", "transfer"]

[[also]]
r = "1/2"
n = 44
methods = ["exact", "soft"]

[[also]]
r = "0.6"
n = 128
methods = ["soft"]
max_d = 3

[[also]]
r = "0.6"
n = 48
methods = ["fer"]
crossover = 0.03
max_frames = 200
"""
TIME_A_NEW_WORKER = """
import json, subprocess, time
import distributed, oacdist, psutil

with distributed.LocalCluster(0, processes=False, protocol="tcp", dashboard_address=None) as cluster:
    with oacdist.cluster(cluster.scheduler_address) as client:
        began = time.monotonic()
        worker = psutil.Popen(["dask", "worker", cluster.scheduler_address, "--host=127.0.0.1"])
        pairs = oacdist.hds("1/2", 20, methods=["exact"], client=client).pairs
        seconds, family = time.monotonic() - began, [worker, *worker.children(recursive=True)]
        core_seconds = sum(sum(process.cpu_times()[:2]) for process in family)
        counted = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        print(json.dumps([seconds, core_seconds, counted, int(pairs.sel(d=20))]), flush=True)
"""


def as_processor(target):
    """The variables with which this machine passes for one that has the target's features, and no others."""
    if not target.runs_on(processor_features()):
        pytest.skip(f"this machine does not run {target.name}")
    return {"NUMBA_CPU_FEATURES": target.features, "NUMBA_CPU_NAME": "generic"}


def compiled_in(folder):
    return sorted(path.name.partition("-")[0] for path in folder.rglob("*.nbi"))


def sweep_in(image, folder, text, **env):
    (folder / "sweep.toml").write_text(text)
    done = image.run(["oacdist", "run", "sweep.toml"], folder, **env)
    assert done.returncode == 0, done.stderr
    return counts_in(folder / "results")


@pytest.fixture(scope="module")
def local_counts(tmp_path_factory):
    oacdist.sweep(**SWEEP, store=(store := tmp_path_factory.mktemp("local") / "results"))
    return counts_in(store)


def test_its_user_is_not_root_and_cannot_write_to_it(image, tmp_path, capsys):
    assert image.run(["id", "--name", "--user"], tmp_path).stdout == "oacdist\n"
    assert "Read-only file system" in image.run(["touch", "/opt/oacdist/new"], tmp_path).stderr
    with capsys.disabled():
        print(f"\nThe image takes {image.size / 1e6:,.0f} MB, unpacked.")


@pytest.mark.parametrize("target", [AVX2, AVX512], ids=lambda target: target.name)
def test_a_sweep_needs_no_compiler(image, target, local_counts, tmp_path):
    assert sweep_in(image, tmp_path, SWEEP_FILE + OTHER_JOBS, **as_processor(target)) == local_counts
    assert compiled_in(tmp_path) == []


@pytest.mark.parametrize("target", [AVX2, AVX512, None], ids=lambda target: target.name if target else "this")
def test_a_new_worker_counts_without_compiling(image, target, tmp_path, capsys):
    as_processor(AVX2)
    done = image.run(
        ["python", "-c", TIME_A_NEW_WORKER], tmp_path, **(as_processor(target) if target else {})
    )
    seconds, core_seconds, counted, pairs = json.loads(done.stdout or pytest.fail(done.stderr))
    assert counted and pairs == 1748 and compiled_in(tmp_path) == []
    with capsys.disabled():
        print(f"\nA new worker gave its first result in {seconds:.1f} s, of {core_seconds:.1f} core-seconds.")


def test_another_processor_compiles_and_is_right(image, local_counts, tmp_path):
    without_avx = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
    assert sweep_in(image, tmp_path, SWEEP_FILE, **without_avx) == local_counts
    assert compiled_in(tmp_path / "numba")


def test_a_builder_without_avx512_compiles_for_it_all_the_same(tmp_path):
    (tmp_path / "sweep.toml").write_text('r = "0.45"\nn = 10\nmethods = ["cosets"]\n')
    folder, own = tmp_path / "kernels", tmp_path / "own"
    as_avx2, as_avx512 = (os.environ | as_processor(target) for target in (AVX2, AVX512))
    build = [sys.executable, DEPLOY / "precompile.py", "sweep.toml", folder]
    subprocess.run(build, cwd=tmp_path, env=as_avx2, check=True)
    env = as_avx512 | {"OACDIST_PRECOMPILED": str(folder), "NUMBA_CACHE_DIR": str(own)}
    subprocess.run([sys.executable, "-m", "oacdist", "run", "sweep.toml"], cwd=tmp_path, env=env, check=True)
    assert compiled_in(folder) and not compiled_in(own)
