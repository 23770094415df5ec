"""Tables of numbers, as people and spreadsheets save them."""

import csv
import io
import random

import pytest

from oacdist import InputError
from oacdist.text_files.sheets import read_sheet, sheet_of


def cells(text):
    return [row.cells for row in sheet_of(text).rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_encoding_and_line_end_gives_the_same_rows(tmp_path, encoding, line_end):
    (tmp_path / "a.csv").write_bytes(line_end.join(["p;Gérard", "", "1;2", "\x1a"]).encode(encoding))
    rows = read_sheet(tmp_path / "a.csv").rows
    assert [(row.line, row.cells) for row in rows] == [(1, ["p", "Gérard"]), (3, ["1", "2"])]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1\n3\n5", [["1"], ["3"], ["5"]]),
        ("\x1b[1m1\x1b[0m 2", [["1", "2"]]),
        ("1,3,5", [["1", "3", "5"]]),
        ("1, 3, 5,\n", [["1", "3", "5"]]),
        ("0,05 0,001\n", [["0,05", "0,001"]]),
        ("0,05;0,001\n", [["0,05", "0,001"]]),
        ("  0.05 \t 0.001  \n", [["0.05", "0.001"]]),
        ("0.05\t\t0.001\n", [["0.05", "", "0.001"]]),
        ("BCH 255 131,0.05,0.1\n", [["BCH 255 131", "0.05", "0.1"]]),
        ("| p | y |\n|---|--:|\n| 1 | 2 |", [["", "p", "y"], ["", "1", "2"]]),
        ('# a "note\n1 2\n"b c" 3', [["#", "a", '"note'], ["1", "2"], ["b c", "3"]]),
    ],
)
def test_the_separator_is_found(text, expected):
    assert cells(text) == expected


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_what_the_csv_module_writes_is_read_back(separator):
    draw = random.Random(1)
    for _ in range(100):
        names = ["a" + "".join(draw.choices('ab ,;|"\n', k=5)) + "z" for _ in range(3)]
        rows = [[name, "0.05", "0.001"] for name in names]
        csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
        assert cells(text.getvalue()) == [[" ".join(cell.split()) for cell in row] for row in rows]


@pytest.mark.parametrize("later", ["c,5,6", '"c",5,6', 'c",5,6'])
def test_a_quote_that_is_never_closed_is_refused_with_its_line(later):
    with pytest.raises(InputError, match="line 2 opens a quote that is never closed"):
        cells(f'a,1,2\n"b,3,4\n{later}\n')
