"""Other people's curves, from files as people and spreadsheets save them."""

import re
from fractions import Fraction

import matplotlib
import pytest

from oacdist import InputError, OacdistWarning, error_rates, plots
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
