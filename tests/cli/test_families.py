"""Codes of every family go through every table, file and figure together."""

import csv
from pathlib import Path

import pytest
import xarray as xr

from oacdist import Code, Store, plots
from tests.store.support import fill, jobs_of

LONGEST = 5 * 7  # the largest Manhattan distance of the code with an alphabet


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("families")
    jobs = [
        *jobs_of("1/2", 16, register=[0, 8]),
        *jobs_of("1/8", 12, bias="1/30"),
        *jobs_of("1/2", 5, alphabet=8),
    ]
    fill(folder, jobs)
    return str(folder)


def test_each_row_of_a_table_names_its_own_code(store, oacdist):
    rows = list(csv.DictReader(oacdist(f"export {store} -").out.splitlines(), skipinitialspace=True))
    for row in (row for row in rows if row["d"] == "2"):
        code = Code(row["rate"], row["n"], **{name: row[name] for name in ("register", "bias", "alphabet")})
        assert int(row["pairs"]) == Store(store).hds(code).pairs[2]
    assert (len(rows), max(int(row["d"]) for row in rows)) == (17 + 17 + 13 + LONGEST + 1, LONGEST)
    assert "n = 12, bias = 1/30" in oacdist(f"show {store}").out


def test_the_distance_is_named_and_goes_past_n(store, oacdist):
    assert "Manhattan distance spectrum" in oacdist(f"export {store} - --alphabet 8 --digits 3").out
    assert oacdist(f"export {store} out.nc --alphabet 8").status == 0
    with xr.open_dataset("out.nc") as arrays:
        assert (arrays.d.long_name, arrays.d.max()) == ("Manhattan distance", LONGEST)
    assert oacdist(f"plot spectra {store} --alphabet 8 -o a.svg").status == 0
    assert "Manhattan" in Path("a.svg").read_text()
    with xr.open_zarr(fill(store, []).snapshot(), group="alphabet") as group:
        axes = plots.spectra(group.sel(alphabet=8)).axes[0]
    assert (axes.get_xlabel(), axes.lines[0].get_xdata().max()) == ("Manhattan distance $d$", LONGEST)


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("spectra STORE", "bias = 1/30"),
        ("ccs -r 1/3 -n 12 --bias 0.1", "bias = 0.1"),
        ("ccs -r 1/2 -n 5 --alphabet 4", "alphabet = 4"),
    ],
)
def test_a_figure_names_the_family(store, oacdist, line, label):
    assert oacdist(f"plot {line.replace('STORE', store)} -o a.svg").status == 0
    assert label in Path("a.svg").read_text()
