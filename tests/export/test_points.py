"""Error rates, bounds, limits and single numbers in every table and file."""

import csv
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.io import loadmat

from oacdist import Store, sweep
from oacdist.codes.labels import read_level
from tests.export.articles import compile_in_an_article, rows
from tests.store.support import fill, jobs_of

RULE = {"max_errors": 10, "max_frames": 100}
SEED = 1798000000123456789
LEVELS = ["1/30", "0.03333333333", "0.1000001", "0.1000002", "3333333333333333/100000000000000000"]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Two codes and a rival, of which one lacks a level, with bounds and limits."""
    folder = tmp_path_factory.mktemp("mixed")
    codes = {"r": "1/2", "n": 16, "tail": [0, 4]}
    methods = "fer,bounds,limits,least_distance"
    sweep(**codes, methods=methods, crossover=[0.02, 0.1], paths=4, **RULE, store=folder)
    fill(folder, jobs_of("1/2", 16, "fer", crossover=0.1, scheme="polar", paths=4, **RULE))
    return folder


def printed(result):
    assert result.status == 0, result.err
    return result.out


def opened(path, **options):
    return xr.open_dataset(path, engine="zarr" if path.endswith("zarr") else None, **options)


@pytest.mark.parametrize("path", ["out.nc", "out.zarr"])
def test_points_are_labelled_arrays_and_each_curve_is_still_a_group(mixed, oacdist, path):
    printed(oacdist(f"export {mixed} {path} -m fer,bounds,limits"))
    expected = Store(mixed).dataset(methods="fer,bounds,limits", tail="all", scheme="all")
    with opened(path) as found:
        assert (found.fer.dims, found.fer.paths) == (("r", "n", "tail", "scheme", "crossover"), 4)
        for name in ("fer", "frames", "ber", "poltyrev", "converse"):
            np.testing.assert_array_equal(found[name], expected[name])
    with xr.open_datatree(path, engine="zarr" if path.endswith("zarr") else None) as tree:
        curves = {name: group for name, group in tree.children.items() if "fer" in group}
        assert sorted(np.isnan(group["fer"].values).tolist() for group in curves.values()) == [
            [False, False],
            [False, False],
            [True, False],
        ]
        tailed = next(name for name, group in curves.items() if group.attrs.get("tail") == 4)
    with opened(path, group=tailed) as group:
        assert (group.n, group.crossover.values.tolist(), group.frames.dtype.kind) == (16, [0.02, 0.1], "i")
        np.testing.assert_array_equal(group.fer, expected.fer.sel(tail=4, scheme="overlapped").squeeze())


def test_a_journal_has_a_row_for_each_of_nine_profiles(oacdist, tmp_path):
    profiles = [f"*, {count}@{rate}" for count in (2, 4, 6) for rate in ("2/3", "3/4", "4/5")]
    fill("results", jobs_of("1/2", 32, "fer", profile=profiles, crossover=0.1, paths=4, **RULE))
    text = printed(oacdist("export results - --format journal -m fer"))
    heading, *body = rows(text)
    assert (text.count(r"\begin{tabular}"), heading) == (1, ["profile", "fer", r"95\% interval", "ber"])
    assert [row[0] for row in body] == [f"{{}}{profile}" for profile in profiles]
    assert "crossover = 0.1, with 16 bits sent" in text
    compile_in_an_article([text], tmp_path)


def test_a_bound_stands_beside_its_own_code_and_a_limit_beside_all(mixed, oacdist, tmp_path):
    line = f"export {mixed} - --digits 2 -m fer,bounds,limits --crossover 0.1 --without union,binning,normal"
    heading, *body = rows(text := printed(oacdist(line)))
    assert heading == ["code", "fer", r"95\% interval", "ber", "poltyrev", "converse"]
    assert [row[0] for row in body] == ["plain", "tail = 4", "polar"]
    held = Store(mixed).dataset(methods="bounds,limits", tail="all", crossover=0.1).squeeze()
    assert [row[4] for row in body] == [*(f"${bound:.2f}$" for bound in held.poltyrev.values), ""]
    assert {row[5] for row in body} == {f"${held.converse[0]:.2f}$"}
    compile_in_an_article(
        [text, printed(oacdist(f"export {mixed} - --digits 4 -m fer,bounds,limits"))], tmp_path
    )
    assert "union" not in printed(oacdist(f"show {mixed} --without union"))
    assert "union" not in printed(oacdist(f"export {mixed} - -m bounds --without union"))


def test_a_rival_has_no_tail_in_a_table(mixed, oacdist):
    table = csv.DictReader(printed(oacdist(f"export {mixed} - -m fer --crossover 0.1")).splitlines())
    assert sorted((row["scheme"], row["tail"]) for row in table) == [
        ("overlapped", "0"),
        ("overlapped", "4"),
        ("polar", ""),
    ]


def test_each_printed_level_names_its_own_point_and_no_other(oacdist):
    fill("results", jobs_of("1/2", 12, "fer", crossover=LEVELS, paths=4, **RULE))
    printed(oacdist("export results out.mat -m fer"))
    printed(oacdist("export results out.nc -m fer"))
    journal, latex = (
        rows(printed(oacdist(f"export results - -m fer --format {one}"))) for one in ("journal", "latex")
    )
    with opened("out.nc") as arrays:
        in_arrays = arrays.crossover_label.values.tolist()
    outputs = {
        "show": [line.split()[0] for line in printed(oacdist("show")).splitlines()[2:]],
        "show --json": json.loads(printed(oacdist("show --json")))[0]["crossover"],
        "status": [
            line.partition("crossover = ")[2].partition(",")[0]
            for line in printed(oacdist("status")).splitlines()
            if "crossover" in line
        ],
        "compare": [row["crossover"] for row in json.loads(printed(oacdist("compare --timing 0 --json")))],
        "csv": [
            row["crossover"]
            for row in csv.DictReader(printed(oacdist("export results - -m fer")).splitlines())
        ],
        "json": json.loads(printed(oacdist("export results - -m fer --format json")))["cells"][0][
            "crossover"
        ],
        "journal": [row[0] for row in journal[1:]],
        "latex": [row[latex[0].index("crossover")] for row in latex[1:]],
        "mat": loadmat("out.mat", squeeze_me=True)["crossover"].tolist(),
        "nc": in_arrays,
    }
    for name, labels in outputs.items():
        assert list(map(read_level, labels)) == sorted(map(Fraction, LEVELS)), name


@pytest.mark.parametrize("methods", ["fer", "fer,limits"])
def test_no_file_rounds_a_seed(oacdist, methods):
    seeds = [SEED, 2**64 - 1]
    fill("results", jobs_of("1/2", 12, methods, crossover=0.1, paths=4, seed=seeds, **RULE))
    for suffix in ("mat", "nc", "zarr", "csv", "json", "tex"):
        printed(oacdist(f"export results out.{suffix} -m {methods}"))
    assert [int(seed) for seed in loadmat("out.mat", squeeze_me=True)["seed"][:2]] == seeds
    for path in ("out.nc", "out.zarr"):
        with opened(path) as arrays:
            assert arrays.seed.values.tolist() == seeds
    assert all(
        str(seed) in Path(f"out.{suffix}").read_text() for seed in seeds for suffix in ("csv", "json", "tex")
    )


def test_with_no_methods_what_was_computed_is_exported(oacdist):
    fill("results", jobs_of("1/2", 12, "fer", crossover=0.1, paths=4, **RULE))
    assert "fer_high" in printed(oacdist("export results -"))
    assert "fer_high" in Store("results").export("out.csv").read_text()
    fill("results", jobs_of("1/2", 12, "exact"))
    both = oacdist("export results -")
    assert "psi_exact" in both.out and "--methods fer" in both.err
    assert "fer_high" in printed(oacdist("export results - --crossover 0.1"))


def test_seeds_are_pooled_in_every_output(oacdist):
    fill("results", jobs_of("1/2", 12, "fer", crossover=0.1, paths=4, seed=[1, 2], **RULE))
    (cell,) = json.loads(printed(oacdist("show --pool --json")))
    assert (cell["seed"], cell["frame_errors"]) == ([1, 2], [20])
    assert "seed = 1 2" in printed(oacdist("export results - --pool --format journal"))
    printed(oacdist("export results out.nc --pool"))
    with opened("out.nc") as arrays:
        assert (arrays.frame_errors.item(), arrays.fer.seed) == (20, "1 2")


def test_single_numbers_and_estimates_go_with_the_spectra(oacdist, tmp_path):
    fill(
        "results",
        [
            *jobs_of(["1/2", 1], 8, "exact,least_distance"),
            *jobs_of("1/2", 8, "sampled", words=50, seed=[3, 4]),
        ],
    )
    assert printed(oacdist("show -m least_distance")).split("\n")[1:4] == [
        "rate  n  least_distance",
        " 1/2  8               1",
        "   1  8             inf",
    ]
    assert "r = 1/2, n = 8, seed = 4" in printed(oacdist("show"))
    for suffix in ("mat", "nc", "zarr", "csv", "json", "tex"):
        printed(oacdist(f"export results out.{suffix}"))
    cells = json.loads(Path("out.json").read_text())["cells"]
    assert [cell["least_distance"] for cell in cells if "least_distance" in cell] == [1, "inf"]
    for path in ("out.nc", "out.zarr"):
        with opened(path) as arrays:
            assert arrays.least_distance.values.tolist() == [[1], [math.inf]]
            assert (arrays.psi_exact.dims, arrays.psi_sampled.dims) == (
                ("r", "n", "d"),
                ("r", "n", "seed", "d"),
            )
    text = printed(oacdist("export results - --format journal"))
    assert rows(text)[-2:] == [["1/2", "$1$"], ["1", r"$\infty$"]] and "Not converged" in text
    compile_in_an_article([text], tmp_path)


def test_a_method_may_lack_some_of_its_values(oacdist):
    fill("results", [*jobs_of("1/2", 64, "limits", sigma=0.8), *jobs_of("1/2", 64, "limits", crossover=0.1)])
    shown = oacdist("show --sigma all")
    assert shown.out.splitlines()[1].split() == ["sigma", "normal"] and "converse and binning" in shown.err
    _, flips, gaussian = rows(printed(oacdist("export results - --digits 2")))
    assert ([bool(text) for text in flips], [bool(text) for text in gaussian]) == (
        [1, 0, 1, 1, 1],
        [0, 1, 0, 0, 1],
    )
    for suffix in ("mat", "csv", "json", "tex"):
        printed(oacdist(f"export results out.{suffix}"))
    assert "--crossover all" in oacdist("export results out.nc").err
    printed(oacdist("export results out.nc --sigma all"))
