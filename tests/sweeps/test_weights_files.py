"""Weights files as people save them, and the key `weights`."""

import pytest

from oacdist import Code, InputError, OacdistWarning, TooLargeError, read_weights
from oacdist.sweeps.sweep import Sweep
from oacdist.sweeps.sweep_file import read_sweep_file

WEIGHTS = [1, 3, 1043, 20877, 987654321 << 30]
TEXTS = list(map(str, WEIGHTS))
LINES = "\n".join(TEXTS)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="mine.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        LINES,
        LINES.replace("\n", "\r\n\r\n"),
        *(separator.join(TEXTS) + "\n" for separator in (",", ", ", ";", "\t", " ", " | ")),
        f"weight\n{LINES}\n",
        f"My weights for n = 5\n\nGewicht\n{LINES}",
        f"the weights\n{LINES}",
        f"# 5 weights\n% lightest first\n{LINES}  # the heaviest\n",
        "weights," + ",".join(TEXTS),
        "a,b,c,d,e\n" + ",".join(TEXTS),
        "0,1,2,3,4\n" + ",".join(TEXTS),
        ",0\n" + "".join(f"{i},{text}\n" for i, text in enumerate(TEXTS)),
        "Weight;symbol;note\n" + "".join(f"{text};{i};ok\n" for i, text in enumerate(TEXTS)),
        "".join(f'"{weight:,}"\n' for weight in WEIGHTS),
        "".join(f"{text},\n" for text in TEXTS),
        str(WEIGHTS),
        f"w = np.array([1, 3, 1043,\n    20877, {WEIGHTS[-1]}])\n",
        f"{{1, 3, 1043, 20877, {WEIGHTS[-1]}}}",
        f"1.0\n3.000000000000000000e+00\n1.043E+03\n+20877\n{WEIGHTS[-1]}",
    ],
)
def test_usual_forms(saved, text):
    code = read_weights(saved(text))
    assert (code.weights, code.own_weights.name) == (WEIGHTS, "mine")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(saved, encoding):
    assert read_weights(saved(f"poids \u00e9tudi\u00e9s\n{LINES}", encoding=encoding)).weights == WEIGHTS


@pytest.mark.parametrize("separator", ["\n", ","])
def test_numbers_of_hundreds_of_digits(saved, separator):
    weights = Code("3/4", 4096, register=48).weights
    assert len(str(weights[-1])) > 900
    assert read_weights(saved(separator.join(map(str, weights)))).weights == weights


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("w\n1\n0\n5", "line 3 has '0', and a weight is a whole number above 0"),
        ("1\n-3\n5", "line 2 has '-3'"),
        ("1\n2.5\n5", "line 2 has '2.5'"),
        ("1\n3\n1.2E+40", r"line 3 has '1.2E\+40', which seems to have lost its last digits"),
        ("1\n3\n1,2E+40", r"line 3 has"),
        ("1\n1.23457E+11", "line 2 .* lost its last digits"),
        ("1\n1060485752112020000", "line 2 .* lost its last digits"),
        ("1\n1.060485752112021504e+18", "line 2 .* lost its last digits"),
        ("1\n1.043", "line 2 has '1.043', which is ambiguous"),
        ("1,100\n2,200\n3,300", "line 1 has 2 values"),
        ("1 2 3\n4 5 6\n7 8 9", "line 1 has 3 values"),
        ("1,,5", "line 1 has ''"),
        ("symbol,weight\n1,5\n2,\n3,9", "line 3 has ''"),
        ("NaN\n3\n5", "line 1 has 'NaN'"),
        ("1\n#REF!\n5", "line 2 has '#REF!'"),
        ("1\nthree\n5", "line 2 has 'three'"),
        ("about 1\n3\n5", "line 1 has 'about 1', which may be a heading or a weight"),
        ("", "holds no weights"),
        ("weight\n", "holds no weights"),
        ("\n".join(map(str, WEIGHTS[::-1])), "run the wrong way"),
    ],
)
def test_refusals_name_the_file_and_the_line(saved, text, message):
    with pytest.raises(InputError, match=f"mine.txt: .*{message}"):
        read_weights(saved(text))


def test_an_empty_line_among_the_weights_is_pointed_out(saved):
    with pytest.warns(OacdistWarning, match="near line 3; there are 3 in all"):
        assert read_weights(saved("1\n3\n\n5\n")).weights == [1, 3, 5]


@pytest.mark.parametrize("empty", ["", '""'])
def test_an_empty_first_cell_under_a_heading_is_pointed_out(saved, empty):
    with pytest.warns(OacdistWarning, match="near line 2; there are 3 in all"):
        assert read_weights(saved(f"weight\n{empty}\n1\n3\n5\n")).weights == [1, 3, 5]


@pytest.mark.parametrize(
    ("text", "limit"),
    [("1\n" * 8193, "8,192 weights"), ("1" + "0" * 2500, "2,500 digits")],
    ids=["n", "digits"],
)
def test_limits(saved, text, limit):
    with pytest.raises(TooLargeError, match=limit):
        read_weights(saved(text))


def codes_of(sweep):
    return {job.code for job in sweep.jobs()}


def test_a_sweep_file_finds_lists_beside_itself(saved):
    saved("1 2 3 4 5", "First.txt")
    saved("7\n9\n11", "second.csv")
    text = """
        weights = ["First.txt", "second.csv", [2, 3, 5, 7], { mine = [4, 5] },
            ["1", "1208925819614629174706176"]]
        methods = "exact"
        [[also]]
        r = "1/2"
        n = 20
        register = 8
        [[also]]
        methods = "least_distance"
    """
    jobs = list(read_sweep_file(saved(text, "sweep.toml")).jobs())
    own = [[1, 2, 3, 4, 5], [7, 9, 11], [2, 3, 5, 7], [4, 5], [1, 2**80]]
    assert [job.code for job in jobs[:6]] == [*map(Code.from_weights, own), Code("1/2", 20, register=8)]
    assert [job.code.own_weights.name for job in jobs[:4]] == ["First", "second", "own", "mine"]
    assert len(jobs) == 11


def test_weights_in_an_also_table_inherit_no_code(saved):
    text = 'r = "1/2"\nn = 20\nregister = 8\nmethods = "exact"\n[[also]]\nweights = [1, 2, 3]'
    expected = {Code("1/2", 20, register=8), Code.from_weights([1, 2, 3])}
    assert codes_of(read_sweep_file(saved(text, "sweep.toml"))) == expected
    assert (
        codes_of(Sweep.from_values("1/2", 20, "exact", register=8, weights=["none", [1, 2, 3]])) == expected
    )


def test_one_list_under_two_names_is_swept_once(saved):
    files = f"{saved('1 2 3', 'a.txt')},{saved('1,2,3', 'b.txt')}"
    assert len(list(Sweep.from_values(methods="exact", weights=files).jobs())) == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weights": [1, 2, 3], "n": 4}, "do not fit r = 1, n = 4"),
        ({"weights": [1, 2, 3], "r": "1/2"}, "do not fit r = 1/2, n = 3"),
        ({"weights": [1, 2, 3], "register": 8}, "add the weights none"),
        ({"weights": "absent.txt"}, "absent.txt: cannot read the file"),
        ({"weights": "mine-0123456789ab"}, "neither a file nor the label"),
        ({"weights": "all", "r": 1, "n": 3}, "cannot take all"),
        ({"weights": []}, "no weights are given"),
        ({"weights": 7}, "a file or a list"),
    ],
)
def test_refusals_of_the_key(keys, message, folder):
    with pytest.raises(InputError, match=message):
        Sweep.from_values(methods="exact", store=folder, **keys)
