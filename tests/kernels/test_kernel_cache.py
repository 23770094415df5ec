"""No state of the cache of kernels stops a run or changes a value. Each run is a new process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import oacdist
from oacdist.kernels.numba_internals import processor_features
from oacdist.kernels.targets import AVX2

pytestmark = pytest.mark.slow

CALLEE = """
from numba.extending import register_jitable

@register_jitable
def step(value):
    return value + {}
"""
CALLER = """
from oacdist.counting.callee import step
from oacdist.kernels.compiling import kernel

@kernel
def twice(value):
    return step(step(value))

print(twice(1), twice(0.5), sum(twice.stats.cache_hits.values()))
"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A copy of the package, with one more kernel that has run once."""
    folder = tmp_path_factory.mktemp("install")
    shutil.copytree(*oacdist.__path__, folder / "oacdist", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "oacdist/counting/callee.py").write_text(CALLEE.format(1))
    (folder / "oacdist/counting/caller.py").write_text(CALLER)
    assert run(folder) == "3 2.5 0"
    return folder


@pytest.fixture
def install(compiled, tmp_path):
    return Path(shutil.copytree(compiled, tmp_path / "install"))


def run(folder, **env):
    kept = {
        name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "PYTHONPATH")
    }
    command = [sys.executable, "-B", "-c", "import oacdist.counting.caller"]
    done = subprocess.run(command, cwd=folder, env=kept | env, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def flip_a_bit(first, second):
    for path in (first, second):
        content = bytearray(path.read_bytes())
        content[len(content) // 3] ^= 4
        path.write_bytes(content)


def empty(first, second):
    os.truncate(first, 0)
    os.truncate(second, second.stat().st_size // 2)


def swap(first, second):
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])


@pytest.mark.parametrize("damage", [empty, flip_a_bit, swap])
def test_a_damaged_cache_is_compiled_again_and_mended(install, damage):
    damage(*install.rglob("*.nbi"))
    assert run(install) == "3 2.5 0"
    assert run(install) == "3 2.5 2"


def test_other_things_in_place_of_its_files(install):
    first, second = install.rglob("*.nbi")
    for path, make in ((first, os.mkfifo), (second, os.mkdir)):
        path.unlink()
        make(path)
    assert run(install) == "3 2.5 0"


def test_a_change_to_what_a_kernel_calls_is_seen(install):
    (install / "oacdist/counting/callee.py").write_text(CALLEE.format(2))
    assert run(install) == "5 4.5 0"


def test_a_change_is_seen_through_a_package_and_a_module_between(install):
    between = "from oacdist.counting import (\n    inner,\n)\n\nstep = inner.step\n"
    (install / "oacdist/counting/callee.py").write_text(between)
    for added, expected in ((2, "5 4.5 0"), (3, "7 6.5 0")):
        (install / "oacdist/counting/inner.py").write_text(CALLEE.format(added))
        assert run(install) == expected


def test_a_change_to_a_module_that_a_kernel_does_not_import_compiles_nothing(install):
    with (install / "oacdist/decoding/search.py").open("a") as file:
        file.write("# edited\n")
    assert run(install) == "3 2.5 2"


@pytest.mark.skipif(not AVX2.runs_on(processor_features()), reason="needs AVX2")
def test_precompiled_kernels_serve_each_processor_that_has_their_features_and_no_other(install, tmp_path):
    def run_on(name, features, cache):
        folders = {"OACDIST_PRECOMPILED": str(tmp_path / "image"), "NUMBA_CACHE_DIR": str(tmp_path / cache)}
        return run(install, NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features, **folders)

    assert run_on("haswell", AVX2.features, "image") == "3 2.5 0"
    assert run_on("znver2", f"{AVX2.features},+sse4a,-avx512f", "pod") == "3 2.5 2"
    assert run_on("x86-64", AVX2.features.replace("+bmi2", "-bmi2"), "pod") == "3 2.5 0"
