"""Input past a limit is refused, in little memory."""

import itertools
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import pytest

from oacdist import InputError
from oacdist.limits import MAX_FILE_BYTES
from oacdist.sweeps.sweep import Sweep
from oacdist.sweeps.sweep_file import read_sweep_file

ITSELF = []
ITSELF.append(ITSELF)

VALUES = {
    "exponent": ({"r": "1e999999999"}, "100 digits"),
    "negative exponent": ({"r": Decimal("1e-999999999")}, "100 digits"),
    "just too small": ({"r": "1e-100"}, "100 digits"),
    "long decimal": ({"r": "0." + "3" * 101}, "100 digits"),
    "long fraction": ({"r": Fraction(1, 10**5000)}, "100 digits"),
    "tiny float": ({"r": 5e-324}, "100 digits"),
    "long text": ({"r": "x+" * 10**5}, "4,000 characters"),
    "power": ({"r": "x^999999999"}, "degree 64"),
    "just too high": ({"r": "x^65-2"}, "degree 64"),
    "product": ({"r": "x^64 x - 2"}, "degree 64"),
    "tower": ({"r": "x - ((((9^64)^64)^64)^64)^64"}, "digits in a coefficient"),
    "brackets": ({"r": "(" * 1500 + "x" + ")" * 1500}, "nested brackets"),
    "range of rates": ({"r": "1e-90:1:1e-90"}, "1,000,000 cells"),
    "range of lengths": ({"n": "1:1e90"}, "1,000,000 cells"),
    "many ranges": ({"n": ["1:1000"] * 2000}, "1,000,000 cells"),
    "grid": ({"r": "0.001:1:0.001", "n": "1:1001"}, "1,000,000 cells"),
    "endless": ({"r": itertools.repeat(0.5), "n": "1:1000"}, "1,000,000 cells"),
    "length": ({"n": 8193}, "1 to 8192"),
    "huge length": ({"n": 10**5000}, "100 digits"),
    "list in itself": ({"r": ITSELF}, "nested"),
}
FILES = {
    "size": ("#" * (MAX_FILE_BYTES + 1), "1,048,576 bytes"),
    "float": ("n = 8\nr = 1e999999999", "100 digits"),
    "integer": ("r = 1\nn = " + "9" * 10**4, "digits"),
    "hexadecimal": ("r = 1\nn = 0x" + "f" * 10**4, "100 digits"),
    "lists": ("r = " + "[" * 10**5, "nested"),
    "closed lists": ("r = " + "[" * 50 + "]" * 50, "nested"),
    "dotted key": ("a." * 10**5 + "a = 1", "nested"),
    "grids": ("r = 1\nn = 8\n" + "[[also]]\n" * 101, "100 .*tables"),
    "cells of all grids": ("r = '0.001:1:0.001'\nn = '1:600'\n[[also]]", "1,000,000 cells"),
}


def assert_refused(read, limit):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=limit) as refusal:
            read()
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()
    assert len(str(refusal.value)) < 400


@pytest.mark.parametrize("case", VALUES)
def test_a_value_past_a_limit(case):
    values, limit = VALUES[case]
    assert_refused(lambda: Sweep.from_values(**{"r": "1/2", "n": 8} | values), limit)


@pytest.mark.parametrize("case", FILES)
def test_a_file_past_a_limit(case, tmp_path):
    text, limit = FILES[case]
    (tmp_path / "sweep.toml").write_text(text)
    assert_refused(lambda: read_sweep_file(tmp_path / "sweep.toml"), limit)


def test_an_endless_file():
    assert_refused(lambda: read_sweep_file("/dev/zero"), "bytes")
