"""Other people's curves, from files as people and spreadsheets save them."""

import re
from fractions import Fraction

import matplotlib
import numpy as np
import pytest

from oacdist import InputError, OacdistWarning, error_rates, plots, sweep
from oacdist.plots.published import read_published
from tests.plots.support import drawn, legend
from tests.programs import require

CURVE = [Fraction(1, 20), Fraction(3, 50)], [0.0015, 0.02]
NAME = r"_Ar$k$an \input{x} 50% & #1"


@pytest.fixture(scope="module")
def ours():
    return error_rates("1/2", 12, crossover=0.1, paths=4, max_errors=5)


def read(tmp_path, content, against="crossover"):
    path = tmp_path / "theirs.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return {curve.name: (curve.x, curve.y) for curve in read_published(path, [against])}


@pytest.mark.parametrize(
    "content",
    [
        "crossover,fer\n0.05,0.0015\n0.06,0.02\n",
        "0.06, 2e-2\n0.05, 1.5e-3",
        "0,05; 0,0015\r0,06; 0,02\r",
        "\ufeffsep=;\r\nTable 3, n = 256;\r\n;\r\nCrossover "
        "(p);FER;\r\n0,05;1,50E-03;\r\n;;\r\n0,06;2,00E-02;\r\nSource: a paper",
        "p\tBLER\tBER\n0.05\t0.0015\t1e-5\n0.06\t0.02\t1e-4\n0.07\tNA\t\n".encode("utf-16"),
        'Frame error rate,Crossover probability\n"0,15%",5%\n2%,6%\n',
        "crossover,FER (%),frames,errors\n0.05,0.15,20000,30\n0.06,2,1500,30\n",
        "# from a figure\n  0.05   1.5\u00d710\u207b\u00b3\n  0.06   2*10^-2\n",
        "# FER of a code, from Fig. 3\n0.05,0.0015\n0.06,0.02\n",
        ",x,y\n0,1/20,0.0015\n1,0.06,0.02\n",
    ],
)
def test_every_spelling_gives_one_curve(tmp_path, content):
    assert read(tmp_path, content) == {"theirs": CURVE}


@pytest.mark.parametrize(
    "content",
    [
        "crossover;BCH;Gérard\n0,05;0,0015;\n0,06;0,02;0,5\n".encode("cp1252"),
        "name,crossover,fer\nBCH,0.05,0.0015\n,0.06,0.02\nGérard,0.06,0.5\nTotal,0.17,0.5215\n",
        "crossover,BCH,Gérard,Remarks\n0.05,0.0015,,checked\n0.06,0.02,0.5,\n",
    ],
)
def test_curves_are_named_by_a_column_or_by_their_headings(tmp_path, content):
    assert read(tmp_path, content) == {"BCH": CURVE, "Gérard": ([Fraction(3, 50)], [0.5])}


def test_a_name_is_one_name_however_its_accents_are_encoded(tmp_path):
    content = "name,crossover,fer\nG\u00e9rard,0.05,0.0015\nGe\u0301rard,0.06,0.02\n"
    assert read(tmp_path, content) == {"Gérard": CURVE}


def test_other_keys_part_curves_or_lie_along_x(tmp_path):
    content = 'n,paths,fer\n128,16,0.5\n128,"1,024",0.25\n256,16,0.125\n'
    assert read(tmp_path, content, "paths") == {
        "theirs, n = 128": ([16, 1024], [0.5, 0.25]),
        "theirs, n = 256": ([16], [0.125]),
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Eb/N0,fer\n0.1,0.1\n", "no column of crossover"),
        ("sigma,fer\n0.3,0.1\n", "no column of crossover"),
        ("crossover,ber\n0.05,0.1\n", "no column of crossover with error rates"),
        ("crossover,fer\n0,05,0,1\n", "line 2 has more cells"),
        ("crossover,fer\n0.05,0.1\n0.06,12\n", "line 3 has '12' for an error rate"),
        ("crossover,fer\n0.05,0.1\n0.06,<1e-5\n", "line 3 has '<1e-5'"),
        ("crossover,fer\n5,0.1\n", "line 2 has '5' for crossover"),
        ("crossover,fer\n0.05,0.1\n0.05,0.2\n", "line 3 has a second error rate"),
        (b"PK\x03\x04", "saving the sheet as CSV"),
        ("crossover,fer\n#DIV/0!,0.1\n0.06,0.2\n", "line 2 has '#DIV/0!'"),
        ("", "no table"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_line(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"theirs.csv: .*{re.escape(cause)}"):
        read(tmp_path, content)


def test_a_rate_of_0_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(OacdistWarning, match="1 of its error rates are 0"):
        assert read(tmp_path, "0.04,0\n0.05,0.0015\n0.06,0.02") == {"theirs": CURVE}


def test_two_curves_of_one_name_are_told_apart_by_their_files(ours, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rate in (("a.csv", 0.1), ("b.csv", 0.2)):
        (tmp_path / name).write_text(f"crossover,BCH\n0.05,{rate}\n")
    assert legend(plots.fer(ours, published=["a.csv", "b.csv"]))[:2] == ["BCH (a.csv)", "BCH (b.csv)"]


@pytest.mark.parametrize("with_latex", [False, True])
def test_a_curve_is_drawn_and_its_name_stays_text(ours, tmp_path, with_latex):
    (tmp_path / "theirs.csv").write_text(f"name,crossover,fer\n{NAME},0.05,0.0015\n{NAME},0.06,0.02\n")
    if with_latex:
        require("latex")
    with matplotlib.rc_context({"text.usetex": with_latex, "svg.fonttype": "none"}):
        figure = plots.fer(ours, published=tmp_path / "theirs.csv")
        svg = plots.save(figure, tmp_path / "fer.svg").read_text()
    assert drawn(figure.axes[0])[-1] == [[0.05, 0.06], CURVE[1]] and figure.axes[0].get_ylim()[0] < 0.0015
    assert NAME.replace("&", "&amp;") + "</text>" in svg


def two_points(*rates):
    return CURVE[0], list(rates)


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("comments", ["# ", "#", "% ", ""])
@pytest.mark.parametrize("header", ["crossover fer ber", "crossover,fer,ber", "crossover, fer, ber"])
def test_a_header_counts_behind_a_comment_sign(tmp_path, delimiter, comments, header):
    rows = [[0.05, 0.0015, 1e-5], [0.06, 0.02, 1e-4]]
    np.savetxt(tmp_path / "theirs.csv", rows, delimiter=delimiter, header=header, comments=comments)
    assert read(tmp_path, (tmp_path / "theirs.csv").read_bytes()) == {"theirs": CURVE}


@pytest.mark.parametrize("first", ["Polar", "fer", "FER Polar"])
@pytest.mark.parametrize(
    "name",
    [
        *("LDPC 5% punctured", "LDPC 5%", "LDPC (5 %)", "5 percent punctured", "FER min-sum", "Upper bound"),
        *("Max-log-MAP turbo", "List 8", "Register (32)", "Reference", "Register", "Code", "P (2019)", "256"),
        *("Low-density code", "BER-optimised LDPC", "FER lower bound", "Total"),
    ],
)
def test_a_curve_may_have_any_name(tmp_path, first, name):
    found = read(tmp_path, f"crossover,{first},{name}\n0.05,0.1,0.0015\n0.06,0.2,0.02\n")
    assert found == {"theirs" if first == "fer" else first: two_points(0.1, 0.2), name: CURVE}


@pytest.mark.parametrize("heading", ["FER [%]", "FER in %", "fer_percent", "% FER", "FER/%", "FER\n,(%)"])
def test_a_unit_is_a_unit(tmp_path, heading):
    assert read(tmp_path, f"crossover,{heading}\n0.05,0.15\n0.06,2\n") == {"theirs": CURVE}


@pytest.mark.parametrize(
    "content",
    [
        "method,crossover,fer\nA,0.05,0.0015\nA,0.06,0.02\nB,0.04,0.1\nB,0.055,0.2\n",
        "crossover,fer,Verfahren\n0.04,0.1,B\n0.05,0.0015,A\n0.055,0.2,B\n0.06,0.02,A\n",
        "kind crossover fer\nA 0.05 0.0015\nA 0.06 0.02\nB 0.04 0.1\nB 0.055 0.2\n",
        "# crossover fer\n# A\n0.05 0.0015\n0.06 0.02\n\n\n# B\n0.04 0.1\n0.055 0.2\n",
        "A\ncrossover,fer\n0.05,0.0015\n0.06,0.02\n\nB\ncrossover,fer\n0.04,0.1\n0.055,0.2\n",
        "A,,B,\nX,Y,X,Y\n0.05,0.0015,0.04,0.1\n0.06,0.02,0.055,0.2\n",
        "crossover,A,crossover.1,B\n0.05,0.0015,0.04,0.1\n0.06,0.02,0.055,0.2\n",
        "crossover  A       B\n0.04               0.1\n0.05       0.0015\n"
        "0.055      nan     0.2\n0.06       0.02\n",
    ],
)
def test_each_curve_keeps_its_own_x(tmp_path, content):
    assert read(tmp_path, content) == {"A": CURVE, "B": ([Fraction("0.04"), Fraction("0.055")], [0.1, 0.2])}


def test_a_setting_that_we_do_not_know_parts_curves_but_a_count_does_not(tmp_path):
    content = "crossover,rounds,errors,fer\n0.05,5,9,0.0015\n0.06,5,7,0.02\n0.05,50,9,0.1\n0.06,50,7,0.2\n"
    assert read(tmp_path, content) == {
        "theirs, rounds = 5": CURVE,
        "theirs, rounds = 50": two_points(0.1, 0.2),
    }


# Laid out as the AFF3CT simulator prints its results.
TRACE = """[trace]
#    ** Noise type (E)   = EP
# ------------------------------------||---------------------
#   Bit and frame error rates (EP)    ||  Global throughput
#     EP |    FRA |      BER |    FER ||  SIM_THR |    ET/RT
#        |        |          |        ||   (Mb/s) | (hhmmss)
# -------|--------|----------|--------||----------|----------
  0.0600 |   5000 | 5.69e-04 | 2.0e-2 ||     0.24 | 00h00'00
  0.0500 |  66667 | 4.23e-05 | 1.5e-3 ||     0.56 | 00h00'07
# End of the simulation.
"""


def test_columns_are_asked_for_by_heading_and_all_is_accounted_for(ours, tmp_path, capsys):
    (path := tmp_path / "trace.txt").write_text(TRACE)
    with pytest.raises(InputError, match=r"'EP', 'FRA', 'BER', 'FER', 'SIM_THR', 'ET/RT'.*--with-x"):
        plots.fer(ours, published=path)
    assert drawn(plots.fer(ours, published=path, published_x="EP").axes[0])[-1] == [[0.05, 0.06], CURVE[1]]
    drew, left_out = capsys.readouterr().err.splitlines()[-2:]
    assert drew == f"{path}: drew \"trace\", 2 points of 'FER' against 'EP'"
    assert all(repr(heading) in left_out for heading in ("FRA", "BER", "SIM_THR"))
    assert read_published(path, ["crossover"], "ep", "BER")[0].y == [4.23e-05, 5.69e-04]
    with pytest.raises(InputError, match=r"'FRE', which heads no column .* has 'EP', 'FRA'"):
        plots.fer(ours, published=path, published_x="EP", published_y="FRE")


def test_the_flags_name_columns_in_any_of_the_files(oacdist, tmp_path):
    error_rates("1/2", 12, crossover=0.1, paths=4, max_errors=5, store=tmp_path / "results")
    (tmp_path / "trace.txt").write_text(TRACE)
    (tmp_path / "plain.csv").write_text("crossover,fer\n0.05,0.1\n")
    files = f"--with {tmp_path}/trace.txt --with {tmp_path}/plain.csv --out {tmp_path}/fer.svg"
    result = oacdist(f"plot fer {tmp_path}/results {files} --with-x EP --with-y FER --with-y BER")
    assert result.status == 0 and result.err.count(": drew ") == 3, result.err


def test_columns_without_a_header_go_by_their_numbers(tmp_path):
    with pytest.raises(InputError, match="--with-x 1 --with-y 3"):
        read(tmp_path, "0.05 0.3 0.0015\n0.06 0.4 0.02\n")
    assert read_published(tmp_path / "theirs.csv", ["crossover"], 1, 3)[0].y == CURVE[1]


def test_x_may_be_a_field_that_only_the_figure_knows(tmp_path):
    assert read(tmp_path, "Erased,fer\n0.05,0.0015\n0.06,0.02\n", "erased") == {"theirs": CURVE}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('name,crossover,fer\nA,0.05,0.1\n"B,0.05,0.1\nB,0.06,0.2\n', "line 3 opens a quote"),
        ("# SNR FER\n0.1 0.1\n0.2 0.01\n", "line 1 has 'SNR', 'FER'"),
        ("crossover A B\n0.05  0.1\n0.06 0.02 0.5\n", "line 2, '0.05  0.1', has fewer cells"),
        ("crossover Polar code LDPC\n0.05 0.1 0.2\n", "has fewer cells"),
        ("0.04 0.1\n0.06 0.2\n\n0.05 0.3\n0.07 0.4\n", "line 4 seems to begin another curve"),
        ("# crossover fer\n0.04 0.1\n# crossover ber\n0.05 0.01\n", "line 3 begins a second table"),
        ("crossover,FER (x 10^-3)\n0.05,0.5\n", "a scale that can be read two ways"),
        ("p,eps,fer\n0.1,0.05,0.5\n", "more than one column of crossover"),
        ("crossover,Polar,Rate\n0.05,0.1,0.3\n0.06,0.2,0.4\n", "'Rate' differs on every row"),
    ],
)
def test_it_asks_where_it_would_have_to_guess(tmp_path, content, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(tmp_path, content)


@pytest.mark.parametrize("ends", ["fer_low,fer_high", "ci_low,ci_high", "FER min,FER max"])
def test_an_interval_is_drawn(ours, tmp_path, ends):
    (tmp_path / "a.csv").write_text(f"crossover,fer,{ends}\n0.04,0,0,0.001\n0.05,0.02,0.01,0.03\n")
    axes = plots.fer(ours, published=tmp_path / "a.csv").axes[0]
    assert drawn(axes)[-2:] == [[[0.05], [0.02]], [[0.04], [0.001]]]  # the second is an arrow
    assert axes.collections[-1].get_segments()[0].tolist() == [[0.05, 0.01], [0.05, 0.03]]


def lines_and_bars(axes):
    """What can be seen on a logarithmic scale."""
    seen = [[xy for xy in line.get_xydata().tolist() if xy[1]] for line in axes.lines]
    bars = [bar.tolist() for one in axes.collections for bar in getattr(one, "get_segments", list)()]
    return sorted(map(str, [*filter(None, seen), *bars]))


@pytest.mark.parametrize("methods", ["limits", "fer,bounds,limits"])
def test_an_export_comes_back_as_it_was_drawn(ours, oacdist, tmp_path, methods):
    keys = {"paths": [1, 4], "max_frames": 200} if "fer" in methods else {}
    found = sweep(r="1/2", n=12, methods=methods, crossover=[1e-4, 0.05, 0.08], store=tmp_path / "s", **keys)
    assert oacdist(f"export {tmp_path}/s {tmp_path}/ours.csv --methods {methods}").status == 0
    first, alone = plots.fer(found).axes[0], plots.fer(ours).axes[0]
    again = plots.fer(ours, published=tmp_path / "ours.csv").axes[0]
    assert lines_and_bars(again) == sorted(lines_and_bars(first) + lines_and_bars(alone))
    assert again.get_ylim()[0] > 1e-30  # the normal approximation falls far lower
    assert {"--", "-."} <= {line.get_linestyle() for line in again.lines}


@pytest.mark.parametrize("layout", ["columns", "rows"])
def test_too_many_curves_are_refused(tmp_path, layout):
    names = [f"code {i}" for i in range(2000)]
    wide = ",".join(["crossover", *names]) + "\n0.05" + ",0.1" * len(names)
    long = "name,crossover,fer\n" + "".join(f"{name},0.05,0.1\n" for name in names)
    with pytest.raises(InputError, match="2,000 curves pass the limit of 100"):
        read(tmp_path, wide if layout == "columns" else long)
