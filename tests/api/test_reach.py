"""Whatever was computed can be reached: in a cube, unfinished, as of a day, or by a hint."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import oacdist
from oacdist import InputError, Store
from oacdist.cli import main
from oacdist.store import inventory
from tests.store.support import fill, job_of

POINT = "--methods fer --crossover 0.05,0.1 --paths 4 --max-errors 5"


def cube_of(oacdist, flags):
    done = oacdist(f"run {flags} --json")
    assert done.status == 0, done.err
    return json.loads(done.out)["cube"]


def test_the_cubes_of_two_stores_merge(oacdist):
    one = xr.open_zarr(cube_of(oacdist, "-r 1/2,1/3 -n 4 --methods exact --store one"))
    other = xr.open_zarr(cube_of(oacdist, "-r 1/2,golden -n 4,6 --methods exact --store other"))
    merged = xr.merge([one, other], join="outer", compat="no_conflicts")
    assert merged.rate.values.tolist() == ["1/3", "1/2", "golden"]
    assert merged.psi_exact.sel(r=0.5, n=4, d=2) == 1.75


def test_the_path_that_a_run_prints_has_its_error_rates(oacdist):
    plain = xr.open_zarr(cube_of(oacdist, f"-r 1/2 -n 12 {POINT}"))
    assert plain.fer.dims == ("r", "n", "crossover")
    assert plain.frame_errors.values.tolist() == [[[5, 5]]]
    tailed = xr.open_zarr(cube_of(oacdist, f"-r 2/3 -n 12 --tail 2,4 {POINT}"))
    expected = Store("results").dataset(methods="fer", tail="all")
    np.testing.assert_array_equal(tailed.fer, expected.fer)
    assert tailed.fer.notnull().sum() == 6 and Store("results").dataset().fer.size == 2


def test_the_groups_of_a_cube_open_from_its_root(oacdist):
    oacdist("run -r 1/2 -n 6 --methods exact")
    oacdist(f"run -r 1/2 -n 8 --profile '2@1/4, *' {POINT}")
    root = Path(cube_of(oacdist, "-r 2/3 -n 12 --tail 4 --methods exact")).parent
    tree = xr.open_datatree(root, engine="zarr")
    assert set(tree.children) == {"tail", "profile"}
    for group in (xr.open_zarr(root, group="tail"), tree["tail"].to_dataset()):
        assert group.psi_exact.sel(r=2 / 3, n=12, tail=4, d=0) == 1
    assert tree["profile"].frame_errors.sel(r=0.5, n=8, profile="2@1/4, *").values.tolist() == [5, 5]
    assert tree.psi_exact.notnull().any("d").sum() == 1


def test_an_old_cube_and_a_day_give_the_results_of_that_time(oacdist, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("oacdist.store.records.now", lambda: "2026-03-01T23:00:00Z")
        old = cube_of(oacdist, "-r 1/2 -n 4 --methods exact")
    oacdist("run -r 1/2 -n 6 --methods exact")
    assert {cell["n"] for cell in json.loads(oacdist(f"export {old} - --format json").out)["cells"]} == {4}
    for then, lengths in {"2026-03-01": [4], "2026-03-02T00:30+02:00": [], "2999-01-01": [4, 6]}.items():
        assert Store("results", as_of=then).dataset().n.values.tolist() == lengths
    Store("results").gc(keep_hours=0)
    with pytest.raises(InputError, match=r"no longer in .* --as-of"):
        Store(old).dataset()


@pytest.fixture(scope="module")
def interrupted(tmp_path_factory):
    """A store with a long point that was killed after its first checkpoint."""
    store = tmp_path_factory.mktemp("interrupted") / "results"
    program = (
        "import sys, oacdist, oacdist.execution.collector as collector; collector.CHECKPOINT_SECONDS = 0.5;"
        "oacdist.error_rates('1/2', 12, crossover=0.01, paths=16, max_errors=10**6, max_frames=10**9, "
        "store=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", program, store], stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not any(
            int(one.name.split("-")[2].split(".")[0]) > 4 for one in store.glob("checkpoints/*-*-*")
        ):
            time.sleep(0.1)
        run.kill()
    return store


def test_an_interrupted_point_serves_a_rule_that_it_satisfies(interrupted):
    fresh = oacdist.error_rates("1/2", 12, crossover=0.01, paths=16, max_errors=10**6, max_frames=1000)
    held = Store(interrupted).dataset(methods="fer", max_frames=1000).squeeze()
    assert (held.frames, held.bit_errors) == (1000, fresh.bit_errors.item())
    assert "fer_finished" not in held


def test_an_interrupted_point_is_shown_and_marked(oacdist, interrupted):
    (cell,) = json.loads(oacdist(f"show {interrupted} --json").out)
    assert cell["frames"][0] > 1000 and cell["fer_finished"] == [0]
    assert "unfinished" in oacdist(f"show {interrupted}").out


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        ("--methods fer --paths 8", "it holds paths = 4"),
        ("--methods fer --crossover 0.07", "it holds crossover = 0.05, 0.1"),
        ("-n 14", "it holds n = 12"),
        ("--methods exact", "it holds methods = fer"),
        ("-n 14 --methods exact", "it holds methods = fer; r = 1/2; n = 12"),
    ],
)
def test_a_store_says_what_it_holds_nearby(oacdist, flags, hint):
    oacdist(f"run -r 1/2 -n 12 {POINT}")
    assert hint in oacdist(f"show results {flags}").err


@pytest.fixture(scope="module")
def two_tails(tmp_path_factory):
    store = tmp_path_factory.mktemp("two_tails") / "results"
    line = f"run -r 1/2 -n 16 --tail 0,2 --scheme overlapped,polar {POINT}"
    assert main([*line.split(), "--store", str(store)]) == 0
    return store


@pytest.mark.parametrize("command", ["show results", "plot fer results", "compare results --timing 0"])
@pytest.mark.parametrize(
    ("flag", "note"),
    [
        ("--tail 5", "nothing in this choice has tail = 5; the store holds tail = 0, 2"),
        ("--max-risk 0.1", "nothing in this choice has max_risk = 0.1; the store holds max_risk = 0"),
        ("--tail 2", None),
        ("--tail all", None),
    ],
)
def test_a_flag_that_leaves_only_what_does_not_depend_on_it_gets_a_note(
    oacdist, two_tails, command, flag, note
):
    shutil.copytree(two_tails, "results")
    done = oacdist(f"{command} {flag}")
    assert done.status == 0
    assert [line for line in done.err.splitlines() if "Note" in line] == ([f"Note: {note}"] if note else [])


def test_the_work_of_verify_and_merge_grows_with_the_files(tmp_path, monkeypatch):
    rules = 8
    for name, first in (("one", 1), ("other", 1 + rules)):
        stops = range(first, first + rules)
        fill(tmp_path / name, [job_of("1/2", 12, "fer", crossover=0.1, paths=4, max_errors=k) for k in stops])
    opened, unseal = [], inventory.unseal
    monkeypatch.setattr(inventory, "unseal", lambda content: opened.append(1) or unseal(content))
    assert Store(tmp_path / "one").verify().sound == rules
    assert len(opened) <= 3 * rules
    assert Store(tmp_path / "one").merge(tmp_path / "other").copied == rules
    assert len(opened) <= 12 * rules
