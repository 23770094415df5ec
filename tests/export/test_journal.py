"""Tables fit to print, read back and compiled."""

import csv
import json
import re
from fractions import Fraction

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat

import oacdist
from oacdist import InputError
from oacdist.export.booktabs import number_text
from oacdist.export.columns import TableValue
from tests.export.articles import compile_in_an_article, rows

POINTS = {"crossover": [0, 0.1], "max_errors": 20, "max_frames": 300}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("journal")
    methods = ["exact", "soft", "fast", "histogram", "cosets"]
    oacdist.sweep(r=["1/2", "golden", "x^3-x^2-1"], n=[4, 12], methods=methods, store=folder)
    oacdist.sweep(r="1/2", n=1024, methods=["binomial", "fast"], store=folder)
    shapes = {"tail": [0, 2], "profile": ["*", "2@1/4, *"]}
    oacdist.sweep(r="1/2", n=10, **shapes, methods=["fer", "bounds"], **POINTS, store=folder)
    return oacdist.Store(folder)


def table(store, tmp_path, **choice):
    return store.export(tmp_path / "table.tex", format="journal", overwrite=True, **choice).read_text()


def test_d_runs_down_the_side_with_a_column_for_each_method(store, tmp_path):
    text = table(store, tmp_path, r="1/2", n=4, methods="exact", digits=3)
    assert rows(text) == [
        ["$d$", "exact"],
        *([str(d), f"${psi}$"] for d, psi in enumerate(["1.00", "1.25", "1.75", "0.750", "0.375"])),
    ]
    assert re.findall(r"\\(\w+)rule", text) == ["top", "mid", "bottom"]
    assert r"\begin{table}" in text and "$r$ = 1/2, $n$ = 4" in text


def test_codes_head_their_columns_and_marks_are_footnotes(store, tmp_path):
    text = table(store, tmp_path, r=["1/2", "x^3-x^2-1"], n=12, methods="fast", d=[9])
    codes, _, (_, settled, unsettled) = rows(text)
    assert codes[1:] == [r"\multicolumn{1}{c}{$r$ = 1/2}", r"\multicolumn{1}{c}{$x^{3}-x^{2}-1$}"]
    assert settled == "$2.934$"  # C(12, 9) f(1/2) / 2^7, with f(1/2) = 1 + 1/sqrt 2
    assert re.search(r"rlap\{\$\^\{\*", unsettled) and "$^{*}$Not converged." in text


def test_the_released_layout_has_the_marks_too(store, tmp_path):
    text = store.export(tmp_path / "rows.tex", ["1/2", "golden"], 12, "fast", d=9).read_text()
    assert [row[-1].endswith("$^*$") for row in rows(text)] == [False, False, True]


def test_a_rate_has_its_interval_and_no_errors_give_a_limit(store, tmp_path):
    heading, clean, noisy = rows(table(store, tmp_path, methods="fer,bounds", tail=0, digits=2))
    assert heading == ["crossover", "fer", r"95\% interval", "ber", "poltyrev", "union"]
    assert clean[1:3] == ["$<0.012$", "$0$ to $0.012$"]  # 1 - 0.025^(1/300)
    assert "<" not in noisy[1]


@settings(derandomize=True, max_examples=400)
@given(st.floats(1e-320, 1e308), st.integers(1, 12), st.just(0) | st.floats(1e-14, 1e3))
def test_a_printed_number_is_within_its_last_digit_and_never_hides_its_error(value, digits, share):
    error = min(value * share, 1e308)
    text = number_text(TableValue(value, error=error), digits)
    mantissa, stated, power = re.fullmatch(
        r"([\d.]+)(?:\((\d+)\))?(?: \\times 10\^\{(-?\d+)\})?", text
    ).groups()
    scale = Fraction(10) ** int(power or 0)
    unit = scale / 10 ** len(mantissa.partition(".")[2])
    assert abs(Fraction(mantissa) * scale - Fraction(value)) <= unit / 2
    assert Fraction(error) <= unit * (int(stated) if stated else Fraction(1, 2))
    assert stated or len(mantissa.replace(".", "").lstrip("0")) == digits


def test_every_kind_of_table_fits_a_two_column_article(store, tmp_path):
    choices = [
        {"n": [4, 12]},
        {"n": 12, "digits": 12},
        {"n": 1024, "d": "0:1024:16"},
        {"methods": "fer,bounds"},
        {"n": 4, "methods": "histogram"},
        {"n": 12, "r": "1/2", "methods": "cosets"},
    ]
    compile_in_an_article([table(store, tmp_path, **choice) for choice in choices], tmp_path)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.tex", {"format": "journal", "n": 1024}, "-d 1:12"),
        ("a.tex", {"digits": 0}, "from 1 to 12"),
        ("a.csv", {"digits": 3}, "format journal"),
        ("a.nc", {"d": 3}, "max_d"),
        ("a.csv", {"d": 99, "n": 4}, "holds none"),
    ],
)
def test_a_bad_request_writes_nothing(store, tmp_path, name, options, cause):
    with pytest.raises(InputError, match=cause):
        store.export(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", ["zarr", "nc", "csv", "json", "tex", "mat"])
def test_error_rates_and_bounds_go_to_every_format(store, tmp_path, suffix):
    path = store.export(tmp_path / f"out.{suffix}", methods="fer,bounds", tail=2)
    expected = store.dataset(methods="fer,bounds", tail=2).squeeze()
    for name in ("fer_high", "poltyrev"):
        assert read_back(path, name) == pytest.approx(expected[name].values.tolist(), rel=1e-6)


def read_back(path, name):
    if path.suffix in (".zarr", ".nc"):
        with xr.open_datatree(path, engine="zarr" if path.suffix == ".zarr" else None) as tree:
            return next(group[name].values.tolist() for group in tree.children.values() if name in group)
    if path.suffix == ".json":
        return next(cell[name] for cell in json.loads(path.read_text())["cells"] if name in cell)
    if path.suffix == ".mat":
        return [value for value in loadmat(path)[name].ravel() if value == value]
    text = path.read_text()
    heading, *body = (
        csv.reader(text.splitlines()) if path.suffix == ".csv" else rows(text.replace(r"\_", "_"))
    )
    return [float(row[heading.index(name)]) for row in body if row[heading.index(name)]]
