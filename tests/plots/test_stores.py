from itertools import zip_longest

import numpy as np
import pytest
import xarray as xr

import oacdist
from oacdist import InputError, plots
from tests.plots.support import curves

KINDS = [plots.spectra, plots.errors, plots.against_n, plots.against_r]


def titles(figure):
    return [axes.get_title() for axes in figure.axes]


@pytest.mark.parametrize("draw", KINDS)
@pytest.mark.slow
def test_a_ragged_store_is_drawn_with_no_warning(store, draw):
    assert draw(store.dataset())._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("draw", KINDS)
def test_any_selection_is_drawn(store, draw):
    cube = store.dataset(n=[8, 12])
    selections = [
        cube.sel(r=0.5),
        cube.sel(n=8),
        cube.sel(r=0.5, d=2),
        cube.transpose(),
        store.hds("golden", 8),
    ]
    assert all(draw(selection).axes[0].lines for selection in selections)


def test_spectra_have_a_panel_for_each_computed_code_and_name_their_doubts(store):
    figure = plots.spectra(store.dataset(r=["1/2", "golden"], methods=["soft", "fast"]))
    codes, *doubts = zip_longest(*(title.split("\n") for title in titles(figure)))
    assert codes == (*(f"r = 1/2, n = {n}" for n in (8, 12, 200)), "r = golden, n = 8", "r = golden, n = 12")
    assert [lines[0] for lines in doubts] == ["partly out of range: fast", None]
    assert [lines[2] for lines in doubts] == [None, None]
    assert "not converged: fast" in titles(figure)[3]
    partial = curves(figure.axes[2])["TH-2 soft"]
    np.testing.assert_allclose(partial, [[1, 2, 3], [1.171573, 2.257359, 5.591883]], rtol=1e-6)


def test_errors_are_relative_to_the_exact_spectrum(store):
    cell = store.hds("1/2", 12).sel(d=slice(1, None))
    drawn = curves(plots.errors(cell).axes[0])["TH-3 hard"]
    np.testing.assert_allclose(drawn, [cell.d, abs(cell.psi_hard / cell.psi_exact - 1)])


def test_trends_follow_one_distance_across_the_gaps(store):
    cube = store.dataset(methods="soft")
    against_n = plots.against_n(cube, d=3)
    assert titles(against_n) == ["r = 1/2", "r = golden", "r = 1"]
    assert against_n.axes[0].lines[0].get_xdata().tolist() == [8, 12, 200]
    np.testing.assert_allclose(against_n.axes[1].lines[0].get_ydata(), [7 / 4, 11 / 4])
    r, psi = plots.against_r(cube, d="3").axes[1].lines[0].get_data()
    np.testing.assert_allclose(psi, cube.psi_soft.sel(r=r, n=12, d=3))


def test_too_many_codes_are_sampled_and_the_title_says_so(tmp_path):
    figure = plots.spectra(oacdist.sweep(r="1/2", n=range(1, 15), methods="exact", store=tmp_path))
    assert figure.get_suptitle().startswith("12 of 14 codes")
    assert [titles(figure)[index] for index in (0, -1)] == ["r = 1/2, n = 1", "r = 1/2, n = 14"]


def test_a_label_is_never_read_as_maths(store):
    assert plots.spectra(store.hds("1/2", 8).assign_coords(rate=r"$\oops$"))._repr_png_()


def test_zeros_are_drawn_or_said_to_be_missing(store):
    assert curves(plots.spectra(store.hds(1, 8, "exact")).axes[0])["exact"][1].tolist() == [0] * 8
    (note,) = plots.spectra(store.hds(1, 8)).axes[0].texts
    assert "zeros" in note.get_text()


def test_a_converged_ccs_is_not_marked():
    assert titles(plots.ccs(["0.45", "0.501"])) == ["r = 9/20", "r = 501/1000"]


def test_a_narrow_bell_fills_its_panel():
    low, high = plots.ccs("1e-9").axes[0].get_xlim()
    assert 0.4999 < low < 0.5 < high < 0.5001


def test_nothing_to_draw_is_an_error_that_says_what_would_work(store):
    cube = store.dataset()
    attempts = [
        lambda: plots.spectra(xr.Dataset()),
        lambda: plots.spectra(cube.psi_exact),
        lambda: plots.spectra(cube.sel(r=0.5, drop=True)),
        lambda: plots.errors(cube[["psi_exact"]]),
        lambda: plots.errors(cube.sel(n=200)),
        lambda: plots.errors(cube.sel(r=1)),
        lambda: plots.against_n(cube.sel(n=8), d=9),
        lambda: plots.against_r(cube, d="1:7"),
    ]
    for attempt in attempts:
        with pytest.raises(InputError, match="try"):
            attempt()


def test_a_value_between_two_zeros_keeps_its_marker_on_a_long_curve(store):
    cell = store.hds("0.001", 1024, "binomial")[["psi_binomial"]].isel(d=slice(201))
    (line,) = plots.spectra(cell.where(cell.d % 2 == 0, 0)).axes[0].lines
    assert set(line.get_xdata()[line.get_markevery()]) >= set(range(2, 201, 2))
