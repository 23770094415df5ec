"""A journal's table of error rates, bounds and limits, of which only some levels were simulated."""

import json
import re
from fractions import Fraction

import pytest

from oacdist import Store, sweep
from oacdist.export.booktabs import Printed, number_text, tables
from oacdist.export.columns import TableValue
from tests.export.articles import compile_in_an_article, rows

SIMULATED, ALL = [0.0003, 0.0004, 0.0005], [0.00002, 0.00005, 0.0001, 0.0002, 0.0003, 0.0004, 0.0005, 0.001]
METHODS = "-m fer,bounds,limits"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    keys = {"r": "2/3", "n": 18, "tail": [3, 4], "store": folder}
    sweep(**keys, methods="fer", crossover=SIMULATED, paths=16, max_errors=1, max_frames=10**5, seed=7)
    sweep(**keys, methods="bounds,limits", crossover=ALL)
    return folder


def journal(oacdist, line):
    done = oacdist(f"export {line} --format journal")
    assert done.status == 0, done.err
    return done.out


def test_one_code_is_one_table_with_its_levels_ascending(store, oacdist, tmp_path):
    text = journal(oacdist, f"{store} - {METHODS} --tail 4")
    heading, *body = rows(text)
    assert text.count(r"\begin{tabular}") == 1
    assert heading == [
        "crossover",
        "fer",
        r"95\% interval",
        "ber",
        "poltyrev",
        "union",
        "converse",
        "binning",
        "normal",
    ]
    assert [float(line[0]) for line in body] == ALL
    assert [float(line[0]) for line in body if line[1]] == SIMULATED and all(all(line[4:]) for line in body)
    assert "tail = 4, paths = 16, seed = 7, with 12 bits sent" in text
    compile_in_an_article([text], tmp_path)


def test_each_of_two_codes_has_its_levels_ascending(store, oacdist, tmp_path):
    text = journal(oacdist, f"{store} - {METHODS}")
    assert [(line[0], float(line[1])) for line in rows(text)[1:]] == [(t, p) for t in "34" for p in ALL]
    compile_in_an_article([text], tmp_path)


def test_digits_that_were_asked_for_are_kept(store, oacdist):
    text = journal(oacdist, f"{store} - {METHODS} --digits 6")
    assert re.search(r"\$\d\.\d{5} \\times", text) and not re.search(r"\$\d\.\d{1,4} \\times", text)


def test_a_setting_can_be_left_out_unless_it_tells_two_results_apart(store, oacdist):
    assert "seed" not in journal(oacdist, f"{store} - {METHODS} --without seed")
    for line in (f"show {store}", f"export {store} - -m fer", f"export {store} - -m fer --format latex"):
        assert "paths" in oacdist(line).out
        shown = oacdist(f"{line} --without seed,paths")
        assert shown.status == 0 and not re.search("seed|paths", shown.out)
    sweep(r="1/2", n=8, methods="fer", crossover=0.1, seed=[1, 2], max_errors=2)
    refused = oacdist("show --without seed")
    assert (refused.status, "differ only in seed" in refused.err) == (2, True)


def test_a_bit_error_rate_from_one_wrong_frame_keeps_its_digit_and_is_called_rough(store, oacdist):
    text = journal(oacdist, f"{store} - -m fer --tail 4")
    printed = [
        re.match(r"\$([\d.]+)(?: \\times 10\^\{(-\d+)\})?", line[3]).groups("0") for line in rows(text)[1:]
    ]
    held = Store(store).table(methods="fer", tail=4).ber
    assert [float(f"{digit}e{power}") for digit, power in printed] == [float(f"{ber:.0e}") for ber in held]
    assert "Rough. Its estimated error" in text


@pytest.mark.parametrize("error", [2.9e-6, 9.25e-5, 1e-2])
def test_a_value_under_its_error_does_not_print_as_0(error):
    digit, power = re.fullmatch(
        r"(\d)\(\d+\) \\times 10\^\{(.*)\}", number_text(TableValue(3e-6, error=error), 4)
    ).groups()
    assert int(digit) * Fraction(10) ** int(power) == Fraction("3e-6")


@pytest.mark.parametrize(
    "text", [r"$1.234 \times 10^{-15}$", "$<0.01234$", "MAXIMUM", r"$12\,345(67)$", "wmw"]
)
def test_no_number_of_columns_spills_out(tmp_path, text):
    side = Printed("n", {0: "1"})
    every = [tables([side], [Printed("x", {0: text})] * count, [0], "A table") for count in range(1, 25)]
    compile_in_an_article([table for parts in every for table in parts], tmp_path)


@pytest.mark.parametrize(
    "line",
    [
        "show {}",
        "show {} --json",
        *(f"export {{}} - -m bounds --format {one}" for one in ("journal", "latex", "json")),
    ],
)
def test_a_bound_says_which_decoder_it_is_for(store, oacdist, line):
    assert "likeliest word" in oacdist(line.format(store)).out


def test_a_file_with_no_place_for_that_has_it_said_beside_it_and_error_rates_do_not(store, oacdist):
    assert "likeliest word" in oacdist(f"export {store} - -m bounds").err
    assert "comment" not in json.loads(oacdist(f"export {store} - -m fer --format json").out)
