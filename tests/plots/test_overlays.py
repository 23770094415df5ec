"""Overlays, zooms, the user's own axes, marks, and the figures of histograms and error rates."""

import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import oacdist
from oacdist import InputError, plots
from oacdist.cli import main
from tests.plots.support import curves
from tests.programs import require

POINTS = {"crossover": [0, 0.05, 0.1], "max_errors": 20, "max_frames": 300}


@pytest.fixture(scope="module")
def tailed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tailed")
    methods = ["exact", "fast", "histogram", "cosets", "fer", "bounds"]
    oacdist.sweep(r="1/2", n=[10, 12], tail=[0, 2, 4], methods=methods, **POINTS, store=folder)
    oacdist.sweep(r="x^3-x^2-1", n=[10, 12], methods=methods, **POINTS, store=folder)
    return oacdist.Store(folder)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_tails_share_one_pair_of_axes_and_differ_in_grey(tailed):
    figure = plots.spectra(tailed.dataset("1/2", 12, "exact", tail="all"))
    (axes,) = figure.axes
    assert (axes.get_title(), legend(figure)) == (
        "r = 1/2, n = 12",
        ["tail = 0", "tail = 2", "tail = 4", "exact"],
    )
    for tail, line in zip([0, 2, 4], axes.lines, strict=False):
        assert (
            line.get_ydata().tolist()
            == tailed.hds("1/2", 12, "exact", tail=tail).psi_exact[1:].values.tolist()
        )
    assert len({line.get_marker() for line in axes.lines[:3]}) == 3
    assert figure.get_figwidth() < 3.7


@pytest.mark.parametrize(
    ("overlay", "panels"), [("none", 8), ("tail", 4), ("n, tail", 2), ("r", 6), ("all", 1)]
)
def test_any_axes_are_laid_over_one_another(tailed, overlay, panels):
    figure = plots.spectra(tailed.dataset(methods="exact", tail="all"), overlay=overlay, d="3:5")
    drawn = [
        line.get_xdata().tolist() for axes in figure.axes for line in axes.lines if len(line.get_xdata())
    ]
    assert (len(figure.axes), drawn) == (panels, [[3, 4, 5]] * 8)


def test_the_users_axes_take_one_call_after_another(store):
    figure = Figure()
    ax, other = figure.subplots(2)
    cells = store.hds("1/2", 12, "exact"), store.hds("0.001", 1024, "binomial")
    assert all(plots.spectra(cell, ax=ax) is figure for cell in cells)
    short, long = ax.lines
    assert (short.get_label(), long.get_label()) == (
        "r = 1/2, n = 12, exact",
        "r = 1/1000, n = 1024, TH-1 binomial",
    )
    assert long.get_ydata().tolist() == cells[1].psi_binomial[1:].values.tolist()
    assert ax.get_ylim()[0] < short.get_ydata().min() and ax.get_ylim()[1] >= long.get_ydata().max() > 1e307
    assert short.get_marker() != long.get_marker() and not other.lines and not figure.legends


def every_kind(store):
    cube = store.dataset(tail="all", methods="exact,fast")
    return {
        "spectra": (cube,),
        "errors": (cube,),
        "against_n": (cube, 3),
        "against_r": (cube, 3),
        "histogram": (store.shift_histogram("x^3-x^2-1", 10),),
        "cosets": (store.coset_sizes("x^3-x^2-1", 10),),
        "fer": (store.dataset(methods="fer,bounds"),),
        "ccs": (["1/2", "x^3-x^2-1"],),
    }


def test_every_function_takes_ax(tailed):
    for name, arguments in every_kind(tailed).items():
        ax = Figure().add_subplot()
        assert getattr(plots, name)(*arguments, ax=ax) is ax.figure
        assert ax.lines and ax.get_xlabel() and ax.get_legend(), name


def test_labels_are_set_by_latex(tailed, tmp_path):
    require("latex")
    with matplotlib.rc_context({"text.usetex": True}):
        figure = plots.errors(tailed.hds("x^3-x^2-1", 10, "exact,fast"), d=[3, 4])
        assert figure.axes[0].get_title().startswith("$x^{3}-x^{2}-1$, n = 10")
        assert plots.save(figure, tmp_path / "errors.pdf").stat().st_size


def test_marked_values_and_no_others_are_ringed(store):
    cell = store.hds("1/2", 12, "binomial").isel(d=slice(1, None))
    figure = plots.spectra(cell)
    (halos,) = figure.axes[0].collections
    marked = cell.d[cell.binomial_in_range == 0].values.tolist()
    assert halos.get_offsets()[:, 0].tolist() == marked and 0 < len(marked) < 12
    assert legend(figure) == ["TH-1 binomial", "in doubt"]


def test_histograms_and_coset_sizes_are_the_counts():
    counts = oacdist.shift_histogram("1/2", 4)
    drawn = curves(plots.histogram(counts, d=[1, 4]).axes[0])
    np.testing.assert_array_equal(
        [drawn["d = 1"], drawn["d = 4"]], [[counts.t, counts.sel(d=d)] for d in (1, 4)]
    )
    (line,) = plots.cosets(oacdist.coset_sizes("1/2", 4)).axes[0].lines
    assert line.get_ydata().tolist() == [1, 4, 7, 4]


def test_error_rates_have_intervals_limits_and_bounds_in_one_colour():
    rates = oacdist.error_rates("1/2", 12, **POINTS)
    bounds = oacdist.error_bounds("1/2", 12, crossover=POINTS["crossover"], spectrum="transfer")
    figure = plots.fer(xr.merge([rates, bounds], compat="equals"))
    (axes,) = figure.axes
    seen, limit, poltyrev, union = lines = [line for line in axes.lines if len(line.get_xdata())]
    assert (axes.get_yscale(), len({line.get_color() for line in lines})) == ("log", 1)
    assert seen.get_ydata().tolist() == rates.fer[1:].values.tolist()
    np.testing.assert_allclose(limit.get_data(), [[0], [1 - 0.025 ** (1 / 300)]])
    bars = np.array(axes.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(bars.T, [rates.fer_low[1:], rates.fer_high[1:]])
    np.testing.assert_array_equal([poltyrev.get_ydata(), union.get_ydata()], [bounds.poltyrev, bounds.union])
    assert legend(figure)[1:] == [
        "no error: upper limit",
        "Poltyrev bound (estimate)",
        "union bound (estimate)",
    ]


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("spectra -r 1/2 -n 12 -d 2:6", "tail = 4"),
        ("spectra -n 12 --tail 0 --overlay r", "x^{3}"),
        ("histogram -r 1/2 -n 10 --tail 2 -d 7", "d = 7"),
        ("cosets -r 1/2 -n 10", "tail = 2"),
        ("fer -n 12", "Poltyrev bound"),
        ("fer -m fer --crossover 0", "upper limit"),
    ],
)
def test_the_command_draws_each_kind(tailed, tmp_path, arguments, shown):
    out = tmp_path / "figure.svg"
    assert main(["plot", *arguments.split(), "--store", tailed.location, "--out", str(out)]) == 0
    assert shown in out.read_text()


def test_a_tailed_ccs_is_not_the_plain_one():
    plain, tailed = (plots.ccs("1/2", 12, tail=tail).axes[0].lines[-1].get_ydata().max() for tail in (0, 4))
    assert tailed > 1.2 * plain


def test_mistakes_say_what_would_work(tailed):
    cube = tailed.dataset()
    for attempt in (
        lambda: plots.spectra(cube, overlay="d"),
        lambda: plots.spectra(cube, d=99),
        lambda: plots.spectra(cube, ax=Figure()),
        lambda: plots.fer(cube),
        lambda: plots.histogram(cube),
        lambda: plots.cosets(tailed.shift_histogram("1/2", 10)),
        lambda: plots.ccs("1/2", tail=2),
    ):
        with pytest.raises(InputError, match="try"):
            attempt()
