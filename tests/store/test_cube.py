"""The (r, n, d) view: from `Store.dataset`, from the xarray engine, and on disk."""

import math
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from obstore.store import S3Store

import oacdist
from oacdist import Code, InputError, Rate, Store
from oacdist.quantities.job import Job
from oacdist.store.backends.folder import Folder
from oacdist.store.errors import ConflictError, StoreWarning
from oacdist.store.grid import Grid
from oacdist.store.job_store import JobStore
from oacdist.store.plain_zarr import grid_files
from oacdist.store.table import Row, Table, Values
from tests.store.support import computed, contents, fill, job_of, jobs_of, miscounted, sweep, truncate


def plain(folder):
    return xr.open_zarr(JobStore(folder).snapshot()).load()


def test_extending_in_reverse_order_keeps_old_values_and_labels(folder):
    old = sweep(folder, ["1/3", "1/2"], [4, 6])
    sweep(folder, ["golden", "1/2", "2/5", "1/3", "1/4"], [9, 6, 4])
    for cube in (plain(folder), Store(folder).dataset()):
        assert cube.rate.values.tolist() == ["1/4", "1/3", "2/5", "1/2", "golden"]
        assert cube.psi_exact.sel(r=old.r, n=old.n, d=old.d).equals(old.psi_exact)


def test_a_zero_stays_a_zero_and_what_is_missing_is_nan(folder):
    fill(folder, [job_of(1, 40, "soft"), job_of(1, 4), job_of("1/2", 6)])
    cube = plain(folder)
    assert cube.psi_exact.sel(r=1, n=4)[:5].values.tolist() == [1, 0, 0, 0, 0]
    assert cube.psi_soft.sel(r=1, n=40, d=slice(1, None)).values.tolist() == [0] * 40
    assert cube.psi_exact.sel(r=1, n=4)[5:].isnull().all()
    assert cube.psi_exact.sel(r=1, n=6).isnull().all()
    assert cube.psi_exact.count() == 5 + 7


def test_no_label_is_cut_short(folder):
    labels = ["1/2", "11/16", "x^3-x^2-1", "123456789012345678901234567891/1000000000000000000000000000000"]
    for label in labels:
        sweep(folder, label, 4)
    assert set(plain(folder).rate.values) == set(Store(folder).dataset().rate.values) == set(labels)


def test_the_cube_the_engine_and_the_store_agree(folder):
    fill(folder, jobs_of("1/2,golden", [4, 7], "exact,soft,binomial,recommended,histogram,cosets"))
    dataset = Store(folder).dataset()
    xr.testing.assert_identical(plain(folder).drop_attrs(deep=False), dataset)
    xr.testing.assert_identical(xr.open_dataset(folder, engine="oacdist"), dataset)
    assert all(variable.attrs["long_name"] for variable in dataset.variables.values())
    assert {"pairs", "active"}.isdisjoint(dataset)  # floats would round them
    assert "psi_soft" not in xr.open_dataset(Path(folder), engine="oacdist", drop_variables="psi_soft")
    with pytest.raises(InputError, match="no store"):
        xr.open_dataset(f"{folder}-misspelt", engine="oacdist")


def test_a_cube_in_s3_is_plain_zarr_too(bucket):
    cube = fill(bucket, jobs_of("1/2,golden", [4, 5])).snapshot()
    files = zarr.storage.ObjectStore(
        S3Store.from_url(cube, client_options={"allow_http": True}), read_only=True
    )
    assert xr.open_zarr(files).equals(xr.open_dataset(bucket, engine="oacdist"))


def test_loading_the_engine_imports_nothing_heavy():
    script = (
        "import sys, oacdist.xarray_engine; print({'numba', 'flint', 'oacdist.store'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_cell_is_read_as_it_is_computed(folder):
    methods = "exact,soft,hard,binomial,fast,recommended"
    fill(
        folder,
        [
            *jobs_of("golden", 8, f"{methods},histogram,cosets"),
            job_of("golden", 8, "histogram", positions=[1, 4]),
        ],
    )
    store = Store(folder)
    xr.testing.assert_identical(store.hds("x^2-x-1", 8), oacdist.hds("golden", 8, methods))
    xr.testing.assert_identical(store.hds("golden", 8, "hard", 3), oacdist.hds("golden", 8, "hard", 3))
    xr.testing.assert_identical(store.coset_sizes("golden", 8), oacdist.coset_sizes("golden", 8))
    for j in (None, [4, 1]):
        xr.testing.assert_identical(
            store.shift_histogram("golden", 8, j), oacdist.shift_histogram("golden", 8, j)
        )
    assert {type(count) for count in store.hds("golden", 8).pairs.values} == {int}
    for read in (store.hds, store.coset_sizes):
        with pytest.raises(InputError, match="r = golden, n = 9"):
            read("golden", 9)


def test_a_selection_keeps_the_rates_and_lengths_that_were_asked_for(folder):
    fill(folder, jobs_of("1/2,golden", [4, 7], "exact,soft"))
    chosen = Store(folder).dataset(r=["1/3", 0.5], n=7, methods="hard", max_d=3)
    assert (list(chosen), dict(chosen.sizes)) == (["hard_in_range", "psi_hard"], {"r": 2, "n": 1, "d": 4})
    assert chosen.psi_hard.count("d").values.tolist() == [[0], [4]]


def test_a_partial_spectrum_never_passes_for_a_whole_one(folder):
    short, partial, whole = (job_of("1/2", 10, "soft", max_d=d) for d in (2, 4, None))
    job_store = fill(folder, [partial])
    assert job_store.missing([short, partial, whole]) == [whole]
    assert job_store.read(short).equals(computed(short))
    assert Store(folder).hds("1/2", 10).sizes["d"] == 5
    with pytest.raises(InputError, match="stops at d = 4; try max_d = 4"):
        Store(folder).hds("1/2", 10, "soft")
    fill(folder, jobs_of("1/2", 10))
    assert plain(folder).psi_soft.count() == 5
    with pytest.warns(StoreWarning, match="stops at d = 4"):
        Store(folder).hds("1/2", 10)
    fill(folder, [whole, short])
    assert plain(folder).psi_soft.count() == Store(folder).hds("1/2", 10).sizes["d"] == 11


def test_a_whole_spectrum_serves_a_partial_request(folder):
    partial = job_of("1/2", 10, "soft", max_d=4)
    job_store = fill(folder, jobs_of("1/2", 10, "soft"))
    assert job_store.missing([partial]) == []
    assert job_store.read(partial).active.equals(computed(partial).active)


def test_a_partial_spectrum_that_differs_from_the_whole_is_a_conflict(folder):
    partial, whole = (job_of("1/2", 10, "soft", max_d=d) for d in (4, None))
    job_store = fill(folder, [whole])
    job_store.snapshot()
    job_store.publish(partial, miscounted(partial, "active"), 1.0)
    with pytest.warns(StoreWarning, match="in conflict"):
        job_store.snapshot()
    for store in (job_store, JobStore(folder)):
        with pytest.raises(ConflictError, match="its active differs"):
            store.read(whole)


def test_rates_that_share_a_float_stay_apart(folder):
    near_golden = f"6942419136306173/{10**16}"
    rates = [near_golden, "golden", "0.49999999999999999999", "1/2", "0.50000000000000000001"]
    assert len({Rate(rate).r for rate in rates}) == 2
    jobs = jobs_of([Rate(rate) for rate in rates], 8, "soft")
    fill(folder, jobs)
    for cube in (plain(folder), Store(folder).dataset()):
        assert cube.rate.values.tolist() == [rate.label for rate in sorted(map(Rate, rates))]
        assert cube.sel(r=[0.5, Rate("golden").r]).rate.values.tolist() == ["1/2", "golden"]
        assert cube.sel(r=0.7, method="nearest").sizes["d"] == 9
        for job in jobs:
            row = cube.isel(r=cube.rate.values.tolist().index(job.code.rate.label), n=0)
            assert abs(row.r - job.code.rate.r) <= math.ulp(0.5)
            assert row.psi_hard.values.tolist() == computed(job).psi_hard.values.tolist()
    assert len({tuple(computed(job).active.values) for job in jobs}) > 2


def test_one_long_code_among_many_short_ones_costs_little_memory_or_disk(tmp_path):
    rates = [Rate(f"{i}/401") for i in range(1, 401)]
    cells = [(Code(rate, n), {"psi": Values(np.arange(n + 1.0), {})}) for rate in rates for n in range(1, 26)]
    cells.append((Code("golden", 1024), {"psi": Values(np.arange(1025.0), {})}))
    table = Table([Row.of(Job.for_method("exact", code), values) for code, values in cells])
    dense_bytes = 401 * 26 * 1025 * 8
    tracemalloc.start()
    grid = Grid(table, {"r": [], "n": []})
    files, psi = dict(grid_files(grid, {})), grid.dataset().psi
    long, short = psi.sel(n=1024, r=Rate("golden").r).values, psi.isel(r=[7, 3], n=4, d=[5, 0, 6]).values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < dense_bytes / 5
    assert sum(name.startswith("psi/c/") for name in files) == 7 + 32
    assert long.tolist() == list(range(1025))
    np.testing.assert_equal(short, [[5, 0, np.nan]] * 2)


def test_a_cube_is_written_only_when_something_has_changed(folder):
    first = fill(folder, jobs_of("1/2", [4, 5])).snapshot()
    before = contents(folder)
    assert JobStore(folder).snapshot() == first
    assert contents(folder) == before
    assert fill(folder, jobs_of("1/2", 6)).snapshot() > first
    assert xr.open_zarr(first).n.values.tolist() == [4, 5]


def test_opening_reads_only_the_results_that_are_newer_than_the_cube(folder, monkeypatch):
    *old, new = jobs = jobs_of("1/2", "4:7")
    fill(folder, old).snapshot()
    fill(folder, [new])
    names, read = [], Folder.read
    monkeypatch.setattr(Folder, "read", lambda files, name: names.append(name) or read(files, name))
    assert JobStore(folder).missing(jobs) == []
    assert Store(folder).dataset().sizes["n"] == 4
    assert {name for name in names if name.startswith("results/")} == {f"results/{new.key}.zarr.zip"}


@pytest.mark.parametrize("part", ["cubes/*/psi_exact/c/0/0/0", "indexes/*", "cubes"])
def test_a_damaged_cube_loses_nothing_and_is_replaced(folder, part):
    first = fill(folder, jobs_of("1/2", [4, 5])).snapshot()
    sound = Store(folder).dataset()
    (path,) = Path(folder).glob(part)
    shutil.rmtree(path) if path.is_dir() else truncate(path)
    assert Store(folder).dataset().identical(sound)
    assert JobStore(folder).snapshot() != first
    assert plain(folder).equals(sound)
