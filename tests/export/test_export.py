"""Each format is read back by its usual reader."""

import csv
import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.io import loadmat

from oacdist import InputError, Store
from oacdist.export import matlab
from oacdist.store.table import Row, Table, Values
from tests.store.support import command, computed, contents, fill, job_of, jobs_of

LONG, PARTIAL = job_of("golden", 100, "soft"), job_of("x^3-x^2-1", 12, "soft", max_d=3)
SUFFIXES = ["zarr", "nc", "csv", "json", "tex", "mat"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Its results have been through a merge."""
    parent = tmp_path_factory.mktemp("export")
    jobs = [
        LONG,
        PARTIAL,
        job_of("x^3-x^2-1", 12),
        job_of("golden", 6, "binomial"),
        job_of("1/2", 6, "histogram", positions=[1, 4]),
        *jobs_of("1/2", [4, 6], "exact,histogram,cosets"),
    ]
    fill(parent / "first", jobs, user="=cmd|' /C calc'!A0 \\input{x}")
    store = Store(parent / "merged")
    store.merge(parent / "first")
    return store


def rows_of(path):
    """The export as {(rate, n, d): {variable: value}}, without what is missing."""
    if path.suffix in (".zarr", ".nc"):
        with xr.open_zarr(path) if path.suffix == ".zarr" else xr.open_dataset(path) as dataset:
            rows = dataset.to_dataframe().reset_index().to_dict("records")
    elif path.suffix == ".csv":
        rows = list(csv.DictReader(path.read_text().splitlines(), skipinitialspace=True))
    elif path.suffix == ".json":
        rows = [
            {name: value[d] if isinstance(value, list) else value for name, value in cell.items()}
            for cell in json.loads(path.read_text())["cells"]
            if cell.pop("provenance")
            for d in cell["d"]
        ]
    elif path.suffix == ".mat":
        columns = {k: v for k, v in loadmat(path, squeeze_me=True).items() if np.ndim(v) == 1 and len(v)}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    else:
        lines = [line.removesuffix(" \\\\") for line in path.read_text().splitlines() if " & " in line]
        plain = (
            re.sub(r"[$\\{}]", "", line.replace(" \\times 10^", "e").replace("$^*$", "")).split(" & ")
            for line in lines
        )
        header = next(plain)
        rows = [dict(zip(header, row, strict=True)) for row in plain]

    def present(value):
        return value is not None and np.size(value) and value != "" and value == value

    return {
        (row["rate"], int(row["n"]), int(row["d"])): {k: v for k, v in row.items() if present(v)}
        for row in rows
    }


def test_counts_past_2_to_the_64_are_read_back_from_a_merged_store(store):
    active = store.hds("golden", 100).active.values.tolist()
    assert active == computed(LONG).active.values.tolist()
    assert any(2**53 < count < 2**64 and float(count) != count for count in active)
    assert any(count > 2**64 and float(count) != count for count in active)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_digit_survives_and_what_is_missing_stays_missing(store, tmp_path, suffix):
    rows = rows_of(store.export(tmp_path / f"out.{suffix}"))
    long = [rows["golden", 100, d] for d in range(101)]
    assert [row["active"] for row in long] == [str(count) for count in computed(LONG).active.values]
    for row, psi in zip(long, computed(LONG).psi_soft.values, strict=True):
        assert math.isclose(float(row["psi_soft"]), psi, rel_tol=1e-6 if suffix == "tex" else 0)
    assert [rows["1/2", 4, d]["pairs"] for d in range(5)] == ["16", "20", "28", "12", "6"]
    for name, last in [("active", 3), ("psi_soft", 3), ("pairs", 12)]:
        assert [d for d in range(13) if name in rows["x^3-x^2-1", 12, d]] == list(range(last + 1))
    if suffix == "tex":
        assert "binomial: not converged" in (tmp_path / "out.tex").read_text()
    else:
        assert float(rows["golden", 6, 2]["binomial_converged"]) == 0


def test_a_selection_from_the_command_line(store, tmp_path, capsys):
    path = tmp_path / "new folder" / "table.txt"
    flags = ["-r", "0.5", "-n", "4", "--methods", "exact", "--max-d", "1", "--format", "CSV"]
    assert command(capsys, "export", store.location, path, *flags)[:2] == (0, f"{path}\n")
    assert path.read_text().splitlines() == [
        "rate,r,n,d,psi_exact,pairs",
        " 1/2,0.5,4,0,1.0,16",
        " 1/2,0.5,4,1,1.25,20",
    ]


def test_latex_has_no_bare_special_character(store, tmp_path):
    text = store.export(tmp_path / "out.tex").read_text()
    assert "$x^{3}-x^{2}-1$" in text and r"psi\_exact" in text
    assert not re.search(r"(?<!\\)[_^%#~]|\\input", re.sub(r"\$.*?\$", "", text))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(("method", "name"), [("histogram", "shift_histogram"), ("cosets", "coset_sizes")])
def test_histograms_and_coset_sizes(store, tmp_path, suffix, method, name):
    path = store.export(tmp_path / f"out.{suffix}", methods=method)
    one_j = [store.shift_histogram("1/2", 6, [1, 4])] if method == "histogram" else []
    arrays = [getattr(store, name)("1/2", n) for n in (4, 6)] + one_j
    if suffix in ("zarr", "nc"):
        with xr.open_datatree(path, engine="zarr" if suffix == "zarr" else None) as tree:
            groups = sorted(tree.children.values(), key=lambda group: (group.n, "positions" in group.attrs))
            assert all(
                group[name].equals(array.reset_coords(drop=True))
                for group, array in zip(groups, arrays, strict=True)
            )
        return
    if suffix == "json":
        found = np.concatenate([np.ravel(cell[name]) for cell in json.loads(path.read_text())["cells"]])
    elif suffix == "mat":
        found = loadmat(path)[name].ravel()
    else:
        found = re.findall(r"(?:,|& )(\d+)(?: \\\\)?$", path.read_text(), re.MULTILINE)
    assert list(map(int, found)) == np.concatenate([array.values.ravel() for array in arrays]).tolist()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_nothing_is_overwritten_unasked(store, tmp_path, suffix):
    path = store.export(tmp_path / f"out.{suffix}", n=4)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="--force"):
        store.export(path, "1/2", 6)
    assert contents(tmp_path) == before
    assert {n for _, n, _ in rows_of(store.export(path, "1/2", 6, overwrite=True))} == {6}
    assert list(tmp_path.iterdir()) == [path]


def test_a_bad_request_writes_nothing(store, tmp_path):
    (tmp_path / "papers.zarr").mkdir()
    for path, options, cause in [
        ("out.xls", {}, "unknown format"),
        ("out", {}, "cannot tell a format"),
        ("out.csv", {"n": 77}, "holds none"),
        ("out.csv", {"methods": "exact,histogram"}, "file of their own"),
        ("papers.zarr", {"overwrite": True}, "is a folder"),
        (f"{store.location}/oacdist-store.json", {"overwrite": True}, "inside a store"),
    ]:
        with pytest.raises(InputError, match=cause):
            store.export(tmp_path / path, **options)
    assert list(contents(tmp_path)) == [tmp_path / "papers.zarr"]


def test_a_column_of_over_2_gb_is_refused_before_a_mat_file_is_begun(tmp_path):
    job = job_of(1, 25, "cosets")
    sizes = {"coset_sizes": Values(np.broadcast_to(1, 2**25), {})}
    row = replace(Row.of(job, sizes), along={"m": np.broadcast_to(0, 2**25)})
    with pytest.raises(InputError, match=r"33,554,432 rows would take 3\.\d GB .* try a \.nc file"):
        matlab.write_mat(Table([row]), tmp_path / "out.mat")
    assert not list(tmp_path.iterdir())


def test_the_digits_of_exact_counts_count_towards_that_limit(store, tmp_path, monkeypatch):
    digits = sum(len(str(count)) for count in computed(LONG).active.values)
    monkeypatch.setattr(matlab, "_LARGEST_VARIABLE", 101 * 104 + 2 * digits)
    with pytest.raises(InputError, match="2 GB"):
        store.export(tmp_path / "out.mat", n=100)
    assert store.export(tmp_path / "out.mat", n=100, without="active").exists()
