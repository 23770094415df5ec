"""Error rates against any key: what is drawn, and what the title and the legend say of it."""

import re
from pathlib import Path

import pytest
import xarray as xr
from matplotlib.figure import Figure

from oacdist import InputError, Store, __version__, error_rates, plots, sweep
from oacdist.plots import files
from tests.plots.support import drawn, legend, one_line, titles
from tests.store.support import fill, jobs_of

RULE = {"max_errors": 40, "max_frames": 400}
PROFILE = "*, 8@3/4, 12@1"


def points(r="1/2", n=12, methods="fer", crossover=(0.05, 0.1), **keys):
    return jobs_of(r, n, methods, crossover=crossover, **RULE | keys)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    codes = {"r": ["1/2", "2/3"], "n": 12, "tail": [0, 2, 4]}
    sweep(**codes, methods="fer,bounds", crossover=[0.05, 0.1], paths=[1, 4, 16], **RULE, store=folder)
    return Store(folder)


@pytest.mark.parametrize(
    ("against", "flags", "place", "names"),
    [
        ("paths", "-r 1/2 --tail 2", {"r": 0.5, "tail": 2}, "r = 1/2, n = 12, tail = 2"),
        ("tail", "-r 1/2 --paths 4", {"r": 0.5, "paths": 4}, "r = 1/2, n = 12, paths = 4"),
        ("r", "--tail 2 --paths 4", {"tail": 2, "paths": 4}, "n = 12, tail = 2, paths = 4"),
    ],
)
def test_one_command_draws_the_rate_against_any_key(swept, plot, against, flags, place, names):
    figure = plot(f"fer {swept.location} -m fer --against {against} {flags}")
    dataset = swept.dataset(methods="fer", tail="all", paths="all").sel(place)
    held = dataset.fer.squeeze()
    expected = [[held[against].values.tolist(), held.sel(crossover=p).values.tolist()] for p in (0.05, 0.1)]
    assert drawn(figure.axes[0]) == expected
    assert (titles(figure), legend(figure)[:2]) == ([names], ["crossover = 0.05", "crossover = 0.1"])
    assert drawn(plots.fer(dataset, against=against).axes[0]) == expected


def test_a_bound_is_drawn_once_however_many_paths_there_are(swept):
    dataset = swept.dataset("1/2", methods="fer,bounds", tail=2, paths="all", crossover=0.05)
    figure = plots.fer(dataset, against="paths", without="union")
    rates, level = drawn(figure.axes[0])
    assert (rates[0], set(level[1])) == ([1, 4, 16], {dataset.poltyrev.item()})
    assert (figure.axes[0].get_xscale(), legend(figure)[1:]) == ("log", ["Poltyrev bound"])


def test_bounds_beside_several_curves_are_named_as_bounds(swept):
    dataset = swept.dataset("1/2", methods="fer,bounds", tail=2, paths=[1, 4])
    assert legend(plots.fer(dataset))[:3] == ["paths = 1", "paths = 4", "bounds"]
    two_codes = swept.dataset("1/2", methods="fer,bounds", tail=[2, 4], paths=[1, 4])
    assert legend(plots.fer(two_codes))[4:6] == ["bounds, tail = 2", "bounds, tail = 4"]


def test_formulas_of_one_point_are_told_apart_by_their_dashes(swept):
    figure = plots.fer(swept.dataset("1/2", methods="fer,bounds", tail=2, paths=4, crossover=0.05))
    keys = {line.get_label(): line.get_linestyle() for line in figure.axes[0].lines}
    strokes = [stroke.get_linestyle() for stroke in figure.axes[0].patches]
    assert strokes == [keys["Poltyrev bound"], keys["union bound"]] == ["--", ":"]


def test_panels_part_any_key_and_the_rest_makes_curves(swept, plot):
    figure = plot(f"fer {swept.location} -r 1/2 --tail 0,2 --panels paths")
    assert titles(figure) == [f"r = 1/2, n = 12, paths = {paths}" for paths in (1, 4, 16)]
    assert legend(figure)[:2] == ["tail = 0", "tail = 2"]
    for axes in figure.axes:
        colours = [line.get_color() for line in axes.lines if len(line.get_xdata())]
        assert sorted(map(colours.count, set(colours))) == [3, 3]  # each code's rate, with its two bounds


def test_a_profile_that_holds_a_tail_is_not_labelled_tail_0(plot):
    fill("results", [*points("3/4", 32, profile=PROFILE, paths=4), *points("3/4", 32, tail=[0, 4], paths=4)])
    assert sorted(legend(plot("fer"))[:3]) == ["tail = 0", "tail = 12, profile = *, 8@3/4", "tail = 4"]
    fill("results", jobs_of("3/4", 32, "soft", max_d=1, profile=PROFILE))
    as_swept = Store("results").dataset(methods="soft", tail=0, profile=PROFILE)
    for figure in (plots.spectra(as_swept), plot(f"spectra --profile '{PROFILE}'")):
        assert titles(figure)[0].startswith("r = 3/4, n = 32, tail = 12, profile = *, 8@3/4")


def test_long_labels_are_not_cut_to_look_alike(plot):
    profiles = [f"1@1/8, 1@1/4, 1@1/3, *, 1@{last}" for last in ("3/4", "4/5")]
    fill("results", jobs_of("1/2", 10, "exact", profile=profiles))
    assert [name[-5:] for name in legend(plot("spectra"))[:2]] == ["1@3/4", "1@4/5"]


def test_the_legend_says_all_that_differs_and_the_title_what_is_shared(plot):
    first, second = ({"tail": 0, "paths": 1024}, {"tail": 4, "paths": 1})
    fill("results", [*points(**first), *points(**second)])
    separate = [error_rates("1/2", 12, crossover=0.1, **RULE, **keys) for keys in (first, second)]
    for figure in (
        plot("fer"),
        plots.fer(Store("results").dataset(methods="fer", tail="all")),
        plots.fer(separate),
    ):
        assert legend(figure)[:2] == ["tail = 0, paths = 1024", "tail = 4, paths = 1"]
        assert titles(figure) == ["r = 1/2, n = 12"]
    ax = Figure().add_subplot()
    plots.fer(separate[1], ax=ax)
    assert one_line(ax.get_legend().texts[0].get_text()) == "r = 1/2, n = 12, tail = 4, paths = 1, seed = 0"


def test_every_interval_is_inside_the_axes(plot):
    fill("results", [*points(crossover=0.05, max_errors=2), *points(crossover=0.1, max_errors=40)])
    held = Store("results").dataset(methods="fer")
    assert held.frame_errors.values.ravel().tolist() == [2, 40]
    low, high = plot("fer").axes[0].get_ylim()
    assert low < held.fer_low.min() and held.fer_high.max() < high


def test_a_colleagues_point_is_one_more_curve_and_the_sweep_file_leaves_it_out(plot):
    Path("mine.toml").write_text(
        'r = "1/2"\nn = 12\nmethods = "fer"\ncrossover = [0.05, 0.1]\nmax_errors = 40'
    )
    fill("results", jobs_of("1/2", 12, "fer", crossover=[0.05, 0.1], max_errors=40))
    yesterday = drawn(plot("fer").axes[0])
    fill("results", [*points(crossover=0.05, paths=4), *points(crossover=0.05, seed=7)])
    assert legend(plot("fer"))[:3] == [
        "paths = 4, seed = 0",
        "paths = 1024, seed = 0",
        "paths = 1024, seed = 7",
    ]
    assert drawn(plot("fer mine.toml").axes[0]) == yesterday
    assert drawn(plot("fer mine.toml --crossover 0.1").axes[0])[0][0] == [0.1]
    assert "seed = 0 7" in "".join(legend(plot("fer --paths 1024 --pool")))


def test_a_rival_and_the_limits_are_drawn_once_beside_all_the_codes_with_their_bits(plot):
    swept = {"r": "0.47", "n": 32, "tail": [0, 4], "scheme": ["overlapped", "polar"], "paths": 4}
    dataset = sweep(**swept, methods="fer,limits", crossover=[0.05, 0.1], **RULE)
    for figure in (plots.fer(dataset), plot("fer")):
        assert titles(figure) == ["r = 47/100, n = 32, paths = 4"]
        assert legend(figure)[:3] == ["tail = 0", "tail = 4", "polar"]
        assert legend(figure)[4:] == ["converse", "random binning", "normal approximation"]
        lines = [line for line in figure.axes[0].lines if len(line.get_xdata())]
        in_grey = {(line.get_marker(), line.get_linestyle()) for line in lines}
        assert len(lines) == len(in_grey) == 6
    assert [len(drawn(axes)) for axes in plots.fer(dataset, panels="tail").axes] == [5, 5]
    assert "polar, any tail" in legend(plots.fer(dataset.sel(crossover=0.1), against="tail"))


def test_each_channel_has_its_own_panel(plot):
    fill(
        "results",
        [
            *jobs_of("1/2", 64, "limits", crossover=[0.05, 0.1]),
            *jobs_of("1/2", 64, "limits", sigma=[0.7, 0.8]),
        ],
    )
    flips, gaussian = plot("fer").axes
    assert (len(drawn(flips)), [x for x, _ in drawn(gaussian)]) == (3, [[0.7, 0.8]])
    assert flips.get_xlabel() != gaussian.get_xlabel()


def test_a_sampled_spectrum_is_drawn_for_each_seed_and_the_exact_one_once(plot):
    fill("results", [*jobs_of("1/2", 12, "exact"), *jobs_of("1/2", 12, "sampled", words=100, seed=[3, 4])])
    figure = plot("spectra")
    assert (len(drawn(figure.axes[0])), legend(figure)[:2]) == (3, ["seed = 3", "seed = 4"])
    assert "sampled: seed = 4" in titles(plot("spectra --seed 4"))[0]
    assert len(drawn(plot("errors").axes[0])) == 2


def test_a_stop_rule_can_lie_along_x(plot):
    fill("results", points(crossover=0.1))
    figure = plot("fer --against max-errors --max-errors 5,10,40")
    assert drawn(figure.axes[0])[0][0] == [5, 10, 40]


@pytest.mark.parametrize("ending", files.FORMATS)
def test_a_file_says_how_it_was_made(swept, oacdist, ending):
    line = f"plot fer {swept.location} -r 1/2 --tail 2 --paths 4"
    assert oacdist(f"{line} --format {ending}").status == 0
    content = Path(f"fer.{ending}").read_bytes().replace(b"\\\n", b"")
    assert f"oacdist {__version__}".encode() in content
    assert f"oacdist {line}; r = 1/2, n = 12, tail = 2, paths = 4".encode() in content
    if ending == "pdf":
        assert set(re.findall(rb"/Subtype /(Type3|CIDFontType2|TrueType)", content)) == {b"CIDFontType2"}


def test_mistakes_say_what_would_work(swept):
    dataset = swept.dataset(methods="fer", paths="all")
    for keys in ({"against": "d"}, {"against": "n,r"}, {"against": "words"}, {"without": "onion"}):
        with pytest.raises(InputError, match=r"try|Valid"):
            plots.fer(dataset, **keys)
    with pytest.raises(InputError, match="'run' too"):
        plots.fer(xr.concat([dataset, dataset], "run"))
