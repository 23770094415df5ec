"""Figures for one paper: a thing keeps its look, and its name comes out whole."""

from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from oacdist import InputError, Store, plots, sweep
from oacdist.quantities.catalogue import METHODS, POINT_METHODS
from tests.export.articles import rows
from tests.plots.support import drawn, legend, titles

RULE = {"max_errors": 10, "max_frames": 200, "paths": 4, "seed": 5}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    keys = {"tail": [0, 2, 4], "scheme": ["overlapped", "polar"], "crossover": [0.02, 0.05, 0.1]}
    sweep(r="1/2", n=16, methods="exact,fer,bounds,limits", **keys, **RULE, store=folder)
    return folder


def looks(figure):
    entries = zip(legend(figure), figure.legends[0].legend_handles, strict=True)
    return {name: (one.get_color(), one.get_marker(), one._unscaled_dash_pattern) for name, one in entries}


def test_a_thing_looks_the_same_whatever_is_drawn_beside_it(paper, plot):
    choices = ["", "-m fer,limits --tail 2,4", "-m fer,limits --tail 0,4", "--tail 4 --without poltyrev"]
    first, *others = (looks(plot(f"fer {paper} {flags}")) for flags in choices)
    for other in others:
        assert {"tail = 4", "polar", "random binning"} <= other.keys() & first.keys()
        assert {name: first[name] for name in other} == other
    (alone,) = (line for line in plot(f"fer {paper} -m fer --scheme polar").axes[0].lines[:1])
    assert (alone.get_color(), alone.get_marker()) == first["polar"][:2]
    assert looks(plot(f"spectra {paper} --tail 2,4"))["tail = 4"][:2] == first["tail = 4"][:2]


def test_each_bound_and_limit_declares_a_dash_of_its_own():
    methods = [METHODS[name] for name in POINT_METHODS if not METHODS[name].interval]
    dashes = [method.lines[name].dash for method in methods for name in method.main]
    assert len(set(dashes)) == len(dashes) >= 5


def test_no_title_shows_a_seed_that_all_curves_share(paper, plot):
    assert titles(plot(f"fer {paper}")) == ["r = 1/2, n = 16, paths = 4"]
    assert titles(plot(f"fer {paper} --panels seed --without paths")) == ["r = 1/2, n = 16, seed = 5"]


def test_a_flag_chooses_the_scale_of_x(paper, plot, oacdist):
    for kind in ("fer", "spectra"):
        scales = [plot(f"{kind} {paper} {flag}").axes[0].get_xscale() for flag in ("", "--x-scale log")]
        assert scales == ["linear", "log"]
    assert "no place for 0" in oacdist(f"plot fer {paper} --against tail --x-scale log").err
    with pytest.raises(InputError, match="unknown scale"):
        plots.fer(Store(paper).dataset(methods="fer"), x_scale="steep")


def test_a_figure_says_which_decoder_its_bounds_are_for(paper, plot):
    def words(figure):
        return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())

    assert "likeliest word" in words(plot(f"fer {paper} -m bounds"))
    assert "likeliest word" in words(
        plots.fer(Store(paper).dataset(methods="bounds"), ax=Figure().add_subplot())
    )
    assert "likeliest" not in words(plot(f"fer {paper} -m fer,limits"))


def beside(paper, name, tmp_path):
    (file := tmp_path / "theirs.csv").write_text(f"name,crossover,fer\n{name},0.05,0.1\n{name},0.1,0.3\n")
    figure = plots.fer(Store(paper).dataset(methods="fer"), published=file)
    figure.draw_without_rendering()
    return figure, next(text for text in figure.legends[0].texts if text.get_text().strip() == name)


@pytest.mark.parametrize("name", ["SCL_32", "a<b>|c", "{x}\\y"])
@pytest.mark.parametrize("font", ["cmr10", "cmss10"])
def test_the_fonts_of_tex_do_not_change_a_names_signs(paper, tmp_path, name, font):
    with matplotlib.rc_context({"font.family": font, "axes.formatter.use_mathtext": True}):
        figure, text = beside(paper, name, tmp_path)
        face = get_font(findfont(text.get_fontproperties()))
        assert Path(findfont(figure.axes[0].title.get_fontproperties())).stem == font
    signs = {"_": "underscore", "<": "less", ">": "greater", "|": "bar", "{": "braceleft", "\\": "backslash"}
    for sign in signs.keys() & set(name):
        assert face.get_glyph_name(face.get_char_index(ord(sign))) == signs[sign]


@pytest.mark.parametrize("name", ["ABCDEFGHIJKLMNOPQRSTUVWXYZ" * 2 + "AB", "W" * 54, " ".join(["MMMM"] * 11)])
def test_a_wide_name_lies_whole_inside_the_figure(paper, tmp_path, name):
    figure, _ = beside(paper, name, tmp_path)
    box = figure.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1 and box.y0 >= 0


def test_points_from_importance_sampling_are_hollow_in_their_codes_colour_and_keep_their_mark(plot, oacdist):
    keys = {"r": "1/2", "n": 16, "tail": [2, 4], "paths": 4, "max_errors": 5}
    sweep(**keys, methods="fer", crossover=0.001, sampling="importance", max_frames=2000)
    sweep(**keys, methods="fer,bounds", crossover=[0.05, 0.1])
    dataset = Store("results").dataset(methods="fer,bounds", tail="all", sampling="all")
    for figure in (plot("fer"), plots.fer(dataset)):
        assert legend(figure)[:2] == ["tail = 2", "tail = 4"]
        assert {r"simulated, $95\%$ interval", r"importance sampling, $95\%$ interval"} < set(legend(figure))
        lines = [line for line in figure.axes[0].lines if len(line.get_xdata())]
        hollow = [line for line in lines if line.get_markerfacecolor() == "white"]
        assert [line.get_xdata().tolist() for line in hollow] == [[0.001]] * 2
        assert [line.get_color() for line in hollow] == [one[0] for one in list(looks(figure).values())[:2]]
        assert len(drawn(figure.axes[0])) == 8
    doubt = next(mark.doubt for mark in METHODS["fer"].marks if mark.variable == "fer_converged")
    assert doubt in legend(figure) and np.nansum(dataset.fer_converged == 0) == 2
    for line in (
        "show",
        "compare --timing 0",
        *(f"export results - -m fer --format {one}" for one in ("journal", "latex", "json")),
    ):
        assert doubt in oacdist(line).out.lower(), line
    journal = oacdist("export results - -m fer,bounds --format journal").out
    assert [line[1] for line in rows(journal)[1:]] == ["0.001", "0.05", "0.1"] * 2
    assert "Importance sampling." in journal
    assert "effective_errors  search_share" in oacdist("compare --timing 0").out
    assert Store("results").table(methods="fer").fer_converged.dropna().tolist() == [0, 0]
