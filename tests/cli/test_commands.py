"""run, show and plan."""

import json
import math
from pathlib import Path

import pytest
import xarray as xr

from oacdist import Store
from oacdist.cli.options import read_settings
from oacdist.sweeps.sweep import Sweep


def table(text):
    """The columns of the one table that `show` printed."""
    header, *rows = (line.split() for line in text.splitlines()[1:] if not line.startswith(("*", "The ")))
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


def test_run_prints_only_the_cube_and_show_the_papers_example(oacdist):
    run = oacdist("run -r 1/2 -r Golden -n 4:6:2 --methods exact,soft")
    assert run.status == 0
    assert run.err.replace("\n", "").isprintable()
    cube = xr.open_zarr(run.out.removesuffix("\n"))
    assert (list(cube.rate.values), list(cube.n.values)) == (["1/2", "golden"], [4, 6])
    columns = table(oacdist("show results -r 0.5 -n 4").out)
    assert list(columns) == ["d", "exact", "soft", "hard", "pairs", "active"]
    assert columns["exact"] == ["1.000000", "1.250000", "1.750000", "0.750000", "0.375000"]
    assert columns["pairs"] == ["16", "20", "28", "12", "6"]
    assert oacdist("show").out.count("psi(d; n) at") == 4
    assert oacdist("show -r 1/2,1/3 -n 4 -m exact,fast").err.splitlines() == [
        "Note: the store holds nothing of this choice for r = 1/3",
        "Note: the store holds nothing of this choice for method = fast",
    ]
    assert oacdist("show -n 5").status == 2


def test_a_rerun_is_skipped_and_can_be_quiet(oacdist):
    first, second = (oacdist("run -r 1/2 -n 4,5 -m exact --json --quiet") for _ in range(2))
    report = json.loads(first.out)
    assert (report["computed"], report["skipped"], report["failed"], first.err) == (2, 0, [], "")
    assert json.loads(second.out) == report | {"computed": 0, "skipped": 2}


def test_the_note_on_a_nearly_golden_rate_is_printed_once(oacdist):
    result = oacdist("run -r 0.6942,0.694 -n 4,5 -m exact --quiet")
    (note,) = result.err.splitlines()
    assert note.startswith("Note: a decimal near 0.694242 is taken as typed")
    assert Store("results").dataset().rate.values.tolist() == ["347/500", "3471/5000"]


def test_show_keeps_every_digit_and_marks_a_partial_spectrum(oacdist):
    oacdist("run -r 1 -n 4 -m exact")
    oacdist("run -r 1 -n 4 -m soft --max-d 1")
    columns = table(oacdist("show -n 4").out)
    assert (columns["pairs"], columns["active"]) == (["16", "0", "0", "0", "0"], ["1", "0", "-", "-", "-"])
    assert json.loads(oacdist("show --json").out)[0]["active"] == [1, 0, None, None, None]

    oacdist("run -r golden -n 256 -m hard")
    active = Store("results").hds("golden", 256).active.values.tolist()
    assert max(active) > 2**64
    assert table(oacdist("show -n 256").out)["active"] == list(map(str, active))
    assert json.loads(oacdist("show -n 256 --max-d 200 --json").out)[0]["active"] == active[:201]


def test_show_marks_what_has_not_converged(oacdist):
    oacdist("run -r 1/2,golden -n 8 -m fast")
    golden = oacdist("show -r golden").out
    assert all(text.endswith("*") for text in table(golden)["fast"])
    assert "* fast: not converged" in golden
    assert "not converged" not in oacdist("show -r 1/2").out
    half, golden = json.loads(oacdist("show --json").out)
    assert (half["fast_in_range"], golden["fast_converged"]) == ([0] * 2 + [1] * 7, [0] * 9)
    assert [line[:30] for line in half["caveats"]] == ["fast: out of range at d = 0..1"]


def test_show_takes_the_path_of_a_cube_a_store_flag_and_the_papers_names(oacdist):
    cube = oacdist("run -r 1/2 -n 8 --tail 0,2 -m TH-2 --store mine").out.strip()
    expected = oacdist("show mine -m soft").out
    assert "r = 1/2, n = 8, tail = 2" in expected
    assert oacdist(f"show {cube} -m TH-2").out == oacdist("show --store mine -m th2").out == expected
    assert "soft/hard (tail = 2)" in oacdist(f"status {cube}").out
    assert "<th>tail</th><td>0, 2</td>" in Store(cube)._repr_html_()


def test_show_prints_histograms_and_coset_sizes(oacdist):
    oacdist("run -r 1/2 -n 4 -m histogram,cosets")
    assert table(oacdist("show -m cosets").out) == {"m": list("0123"), "words": list("1474")}
    columns = table(oacdist("show -m histogram -d 0,1").out)  # the weights are 0.41, 0.59, 0.83 and 1.17
    assert list(columns.values()) == [
        ["-3", "-2", "-1", "0", "1", "2", "3"],
        list("0001000"),
        list("0130310"),
    ]
    histogram, cosets = json.loads(oacdist("show -m histogram,cosets --json").out)
    assert (list(map(sum, histogram["shift_histogram"])), cosets["m"]) == ([1, 8, 24, 32, 16], [0, 1, 2, 3])


def test_show_prints_error_rates_and_bounds(oacdist):
    oacdist("run -r 1/2 -n 12 -m fer,bounds --crossover 0,0.05 --max-frames 300")
    assert table(oacdist("show -m fer").out)["fer"][0] == "<0.012221"  # 1 - 0.025^(1/300)
    assert table(oacdist("show -m bounds").out)["poltyrev"] == ["0.000000", "0.215928"]
    assert oacdist("show").out.count(" at r = 1/2, n = 12") == 3


def test_a_dash_exports_to_stdout(oacdist):
    oacdist("run -r 1/2 -n 4 -m exact")
    assert oacdist("export results - --format csv -d 4").out.splitlines()[1] == " 1/2,0.5,4,4,0.375,6"
    assert "toprule" in oacdist("export results - --digits 3").out
    assert oacdist("export results - --format zarr").status == 2
    assert [path.name for path in Path().iterdir()] == ["results"]


def test_a_relative_store_starts_from_the_current_folder(oacdist, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home/mes \u00e9tudes").mkdir(parents=True)
    Path("home/mes \u00e9tudes/a.toml").write_text('r = 0.5\nn = 4\nmethods = "Exact"\nstore = "my results"')
    for flags, place in [("", "my results"), ("--store '~/r\u00e9sultats'", "home/r\u00e9sultats")]:
        cube = Path(oacdist(f"run '~/mes \u00e9tudes/a.toml' {flags}").out.strip())
        assert cube.is_relative_to(tmp_path / place)
        assert cube.is_dir()


def test_positions_reach_the_histogram(oacdist):
    oacdist("run -r 1/2 -n 6 -m histogram --positions 1:2,6")
    assert Store("results").shift_histogram("1/2", 6, [1, 2, 6]).sum() == 2**3


def test_plan_tells_done_from_missing_and_refused(oacdist, tmp_path):
    assert "To compute: 1 of 1 job," in oacdist("plan -r 1/2 -n 4 -m exact").out
    assert not list(tmp_path.iterdir())
    oacdist("run -r 1/2 -n 4 -m exact")
    rows = json.loads(oacdist("plan -r 1/2 -n 4,20,200 -m exact --json").out)
    assert [(row["job"]["n"], row["state"]) for row in rows] == [
        (4, "done"),
        (20, "missing"),
        (200, "refused"),
    ]
    assert 0 < rows[1]["core_seconds"] < math.inf
    text = oacdist("plan -r 1/2 -n 4,20,200 -m exact").out
    assert "To compute: 1 of 3 jobs" in text
    assert f"Refused: {rows[2]['refusal']}" in text


@pytest.mark.parametrize(
    ("in_file", "flag", "workers", "expected"),
    [
        (None, None, "3", {"kind": "local", "workers": 3, "threads": 1}),
        ({"threads": 2}, None, "3", {"workers": 3, "threads": 2}),
        ({"Kind": "SLURM", "partition": "big"}, "slurm", "5", {"partition": "big", "jobs": 5}),
        ({"kind": "slurm", "partition": "big"}, "local", None, {"kind": "local"}),
        ("slurm", None, None, {"kind": "slurm"}),
        ({"scheduler_file": "s.json"}, None, None, {"scheduler_file": Path("/study/s.json")}),
    ],
)
def test_flags_choose_and_size_the_cluster(in_file, flag, workers, expected):
    settings = read_settings(Sweep.from_values(1, 1, cluster=in_file), "/study/sweep.toml", flag, workers)
    assert {key: getattr(settings, key) for key in expected} == expected
