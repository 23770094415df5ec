"""The Makefile's choice of versions, on a project of one dependency and with no index."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import os, shutil

def build_editable(folder, *arguments, **options):
    return os.path.basename(shutil.copy("project-1-py3-none-any.whl", folder))
"""


def write_wheel(folder, name, version, platform="any", requires=""):
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{requires}",
        "WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-{platform}\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-{platform}.whl", "w") as wheel:
        for file, text in files.items():
            wheel.writestr(f"{name}-{version}.dist-info/{file}", text)


def test_a_pin_with_no_wheel_gives_way_to_a_version_that_has_one(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    files = {"pyproject.toml": PYPROJECT, "backend.py": BACKEND, "constraints.txt": "kernel==2\n"}
    for name, text in (files | {"kernel-2.tar.gz": "cannot be built here"}).items():
        (tmp_path / name).write_text(text)
    write_wheel(tmp_path, "project", 1, requires="Requires-Dist: kernel>=1\n")
    write_wheel(tmp_path, "kernel", 1)
    write_wheel(tmp_path, "kernel", 2, platform="another_system")
    offline = {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path)}
    done = subprocess.run(
        ["make", f"PYTHON={sys.executable}", f".venv/ready-{sys.hexversion}-paper"],
        cwd=tmp_path,
        env=offline | {"PATH": os.environ["PATH"], "HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "cannot all be had as wheels" in done.stdout
    assert [path.name for path in tmp_path.glob(".venv/lib/*/*/kernel-*")] == ["kernel-1.dist-info"]
