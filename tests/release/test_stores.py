"""A store that a release wrote opens whole, and is read under the same names with the same values."""

import json
import zipfile
from pathlib import Path

import pytest

import oacdist
from tests.release import stores

FROZEN = sorted(Path(__file__).parent.glob("frozen/*.zip"))
assert FROZEN


@pytest.fixture(params=FROZEN, ids=lambda path: path.stem)
def released(request, tmp_path, monkeypatch):
    """Unpacks the store into the current folder, and gives what its release read from it."""
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall()
    return json.loads(request.param.with_suffix(".json").read_text())


def test_it_opens_whole_and_serves_the_same_values(released):
    """A checkpoint is listed only by the source that can resume it. To any other it must do no harm."""
    today, status = stores.jobs(), released["status"]
    done = [job for job in status["jobs"] if job[1] == "done"]
    assert today in (status, status | {"jobs": done})
    for keys, variables in released["served"].items():
        served = stores.served(json.loads(keys))
        for name, values in variables.items():
            assert served[name] == pytest.approx(values, rel=1e-9, abs=0), (keys, name)


def test_its_sweep_file_names_the_same_jobs(released):
    assert set(oacdist.plan("sweep.toml").state.values.tolist()) == {"done"}


def test_the_names_under_which_it_is_read_only_grow(released):
    today = stores.names()
    lost = {title: set(names) - set(today[title]) for title, names in released["names"].items()}
    of_the_checkpoint = ".jobs.so_far"  # only the source that wrote a checkpoint lists it
    assert not [
        (title, name) for title in lost for name in lost[title] if not name.startswith(of_the_checkpoint)
    ]
