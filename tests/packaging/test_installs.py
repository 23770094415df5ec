"""A wheel and a git URL, each installed outside the checkout, run the main job."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest
import xarray as xr

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
UV = [sys.executable, "-m", "uv", "--quiet", "--no-cache", "--no-config"]
# Root writes anywhere. Another user may not reach root's Python, so root gives up its powers instead.
POWERLESS = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def source(tmp_path):
    """What a build needs of the checkout, as it is now."""
    folder = tmp_path / "source"
    for name in ("oacdist", "sweeps"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "results"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


class Install:
    """A new environment that borrows every package but oacdist from the tests' own."""

    def __init__(self, folder):
        self.prefix, self.home, self.work = (folder / name for name in ("prefix", "home", "my work"))
        self.home.mkdir()
        self.work.mkdir()
        venv.create(self.prefix, symlinks=True)
        (self.packages,) = self.prefix.glob("lib/python*/site-packages")
        (self.packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
        self.python = self.prefix / "bin" / "python"

    def add(self, requirement):
        options = ["--python", self.python, "--no-deps", "--no-index", "--no-build-isolation"]
        call(*UV, "pip", "install", *options, requirement)

    def call(self, *command):
        return call(*POWERLESS, *command, cwd=self.work, env={"HOME": str(self.home), "PATH": os.defpath})

    def check_main_job(self):
        """An example, from where it is installed, gives the paper's n = 4 spectrum."""
        oacdist = self.prefix / "bin" / "oacdist"
        package = self.packages / "oacdist"
        assert (
            self.call(self.python, "-c", "import oacdist; print(*oacdist.__path__)").stdout == f"{package}\n"
        )
        assert (package / "py.typed").is_file()
        assert self.call(oacdist, "examples", "paper").stdout == (ROOT / "sweeps" / "paper.toml").read_text()
        example = package / "examples" / "rates.toml"
        run = self.call(oacdist, "run", example, "-r", "1/2", "-n", "4", "--methods", "exact")
        assert "Compiling" in run.stderr
        assert "Warning" not in run.stderr
        cube = Path(run.stdout.strip())
        assert cube.is_relative_to(self.work / "results")
        psi = xr.open_zarr(cube).psi_exact.sel(r=0.5, n=4)
        assert psi.values.tolist() == [1, 5 / 4, 7 / 4, 3 / 4, 3 / 8]


def test_a_wheel_runs_even_where_the_install_and_the_home_folder_are_read_only(source, tmp_path):
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=source)
    install = Install(tmp_path)
    install.add(*source.glob("dist/*.whl"))
    before = sorted([*install.packages.rglob("*"), *install.home.rglob("*")])
    call("chmod", "-R", "a-w", install.packages, install.home)
    try:
        install.check_main_job()
    finally:
        call("chmod", "-R", "u+w", install.packages, install.home)
    assert sorted([*install.packages.rglob("*"), *install.home.rglob("*")]) == before


def test_a_git_url_runs_and_keeps_its_compiled_kernels(source, tmp_path):
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    for command in (["init"], ["add", "."], ["commit", "--message", "A release"]):
        call(*git, *command, cwd=source)
    install = Install(tmp_path)
    install.add(f"oacdist @ git+{source.as_uri()}")
    install.check_main_job()
    assert list(install.packages.glob("oacdist/**/*.nbi"))
