"""Curves with arbitrary names, written in every layout and saved in every way, come back whole."""

import csv
import io
import random
import re
from fractions import Fraction

import pytest

from oacdist import InputError
from oacdist.plots.published import read_published

WORDS = [
    *("Polar", "LDPC", "turbo", "min-sum", "Max-log-MAP", "List", "Register", "Reference", "code", "bound"),
    *("Upper", "lower", "low", "high", "min", "max", "FER", "error", "rate", "time", "notes", "n", "tail"),
    *("5%", "10 %", "8", "(32)", "(256, 128)", "0.5", "1/2", "#1", "[7]", "Gérard", 'the "best"', "a;b"),
    *("x|y", "Total", "mean", "NA", "_u", "=A1", "Ar\u0131kan's", "2019", "X", "p", "CI"),
]
# Alone, these head other things than curves, which are named as left out.
OTHER_COLUMNS = re.compile(
    r"FER|((time|error|CI|mean|Total|p|FER|min|max) ?)*(time|error|CI|p)( mean| Total)?"
)
CAUSES = "more than one column|differs on every row|has (more|fewer) cells|second table"


def random_curves(draw):
    names, count = {}, draw.randint(2, 4)
    while len(names) < count:
        if not OTHER_COLUMNS.fullmatch(name := " ".join(draw.sample(WORDS, draw.randint(1, 3)))):
            names[name] = None
    curves = {}
    for name in names:
        xs = sorted(draw.sample(range(5, 100, 5), draw.randint(2, 5)))
        rates = sorted(float(f"{10 ** draw.uniform(-9, -0.1):.3g}") for _ in xs)
        curves[name] = dict(zip([x / 1000 for x in xs], rates, strict=True))
    return curves


def wide(curves, draw):
    xs = sorted({x for points in curves.values() for x in points})
    return [["crossover", *curves], *([x, *(points.get(x, "") for points in curves.values())] for x in xs)]


def long(curves, draw):
    rows = [[name, x, y, draw.randint(2, 999)] for name, points in curves.items() for x, y in points.items()]
    draw.shuffle(rows)
    order = draw.sample(range(4), 4)
    header = [draw.choice(["name", "method", "Verfahren"]), "crossover", "fer", "frames"]
    return [[row[i] for i in order] for row in [header, *rows]]


def merged(curves, draw):
    rows = [
        [name * (i == 0), *point] for name, points in curves.items() for i, point in enumerate(points.items())
    ]
    return [["Decoder", "p", "BLER"], *rows]


def side_by_side(curves):
    points = [[*one.items(), *[("", "")] * 5] for one in curves.values()]
    return [[cell for one in points for cell in one[i]] for i in range(max(map(len, curves.values())))]


def digitised(curves, draw):
    return [[cell for name in curves for cell in (name, "")], ["X", "Y"] * len(curves), *side_by_side(curves)]


def pairs(curves, draw):
    return [[cell for name in curves for cell in ("crossover", name)], *side_by_side(curves)]


def blocks(curves, draw):
    rows = [row for name, points in curves.items() for row in ([], [f"# {name}"], *map(list, points.items()))]
    return [["crossover", "fer"], *rows]


def saved(rows, draw):
    """As a program, Windows or a spreadsheet in any country might save the rows."""
    separator = draw.choice(",;\t| ")
    point = draw.choice(".,") if separator != " " else "."
    notation = draw.choice(["{!r}", "{:.2E}", "{:.18e}"])
    if draw.random() < 0.3:
        rows = [["Table 3: error rates"], [], *rows, [], ["Source: a paper"]]
    if draw.random() < 0.5 and separator != " ":
        rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting, lineterminator="\n")
    for row in rows:
        cells = [notation.format(one).replace(".", point) if isinstance(one, float) else one for one in row]
        writer.writerow(
            [one or "nan" for one in cells] if separator == " " and float in map(type, row[:1]) else cells
        )
    content = text.getvalue().replace("\n", draw.choice(["\n", "\r\n", "\r"]))
    return text.getvalue(), content.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("layout", [wide, long, merged, digitised, pairs, blocks])
def test_each_curve_comes_back_whole_or_the_refusal_names_the_cause(tmp_path, layout):
    draw, path, refused, files = random.Random(layout.__name__), tmp_path / "theirs.csv", 0, 100
    for _ in range(files):
        curves = random_curves(draw)
        text, content = saved(layout(curves, draw), draw)
        path.write_bytes(content)
        try:
            found = read_published(path, ["crossover"])
        except InputError as error:
            assert re.search(CAUSES, str(error)), text
            refused += 1
            continue
        # A column that is headed as an error rate and no more takes the name of its file.
        is_in_header = layout in (wide, pairs)
        assert {one.name: dict(zip(one.x, one.y, strict=True)) for one in found} == {
            "theirs" if is_in_header and name == "error rate" else name: {
                Fraction(str(x)): y for x, y in points.items()
            }
            for name, points in curves.items()
        }, text
    assert refused < files / 4
