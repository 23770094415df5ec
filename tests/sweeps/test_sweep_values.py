"""Lists, ranges and the other values of a sweep."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from oacdist import InputError
from oacdist.sweeps.keys import KEYS
from oacdist.sweeps.ranges import read_rates
from oacdist.sweeps.sweep import Sweep


@pytest.mark.parametrize(
    ("value", "labels"),
    [
        ("1/2,golden", "1/2 golden"),
        (" 1/2 ; Golden , ", "1/2 golden"),
        ("1,0.5,1/10,1", "1 1/2 1/10"),
        ("x^2-x-1=0,1/2, x^2 = 2, x^3-x-1 = 0,1", "golden 1/2 plastic 1"),
        ("0.1:0.5:0.1", "1/10 1/5 3/10 2/5 1/2"),
        ("1/3 : 1 : 1/3", "1/3 2/3 1"),
        ("0.1:0.45:0.2", "1/10 3/10"),
        ("1:0.5:\u22120.25", "1 3/4 1/2"),
        ([0.3, 0.1 + 0.2, "3/10", np.float32(0.3), Fraction(3, 10)], "3/10"),
        (np.arange(0.1, 0.45, 0.1), "1/10 1/5 3/10 2/5"),
        (np.array([[0.1], [0.7]], "float32"), "1/10 7/10"),
        (np.array(["1/2", "Golden"]), "1/2 golden"),
        (np.array("golden", object), "golden"),
        (xr.DataArray(np.array([0.3], "float32")), "3/10"),
        (iter([0.5, ("plastic",)]), "1/2 plastic"),
        (np.float32(0.3), "3/10"),
    ],
)
def test_rates(value, labels):
    assert [rate.label for rate in read_rates(value)] == labels.split()


@pytest.mark.parametrize(
    "value",
    [
        "8:16:4",
        "8:19:4",
        "16:8:-4",
        "16, 8,12,8",
        range(8, 17, 4),
        np.linspace(8, 16, 3),
        ["8", 12.0, "1.6e1"],
    ],
)
def test_lengths(value):
    assert KEYS["n"].read(value) == (8, 12, 16)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"r": "0,5"}, "'0,5' is ambiguous"),
        ({"r": ["golden", "1/2,0,25"]}, "try 0.25"),
        ({"r": [0, 5]}, "not a decimal point"),
        ({"r": "0,1:0,9:0,1"}, "not a decimal point"),
        ({"r": "0.1:0.9"}, "has no step"),
        ({"r": "0.1:0.9:0"}, "step of 0"),
        ({"r": "0.1:0.1:0.9"}, "step larger than its stop"),
        ({"r": "0.1:golden:0.1"}, "three numbers"),
        ({"r": "0:1:0.5"}, "outside"),
        ({"r": []}, "no rate"),
        ({"r": {"r": 0.5}}, "one rate"),
        ({"n": "8:4:24"}, "never reaches"),
        ({"n": "1:2:3:4"}, "three numbers"),
        ({"n": "1,024"}, "try 1024"),
        ({"n": "8-24"}, "whole number from 1 to 8192"),
        ({"n": 20.5}, "not 20.5"),
        ({"n": 0}, "not 0"),
        ({"n": True}, "not True"),
        ({"n": None}, "missing"),
        ({"methods": "exakt"}, "did you mean 'exact'"),
        ({"methods": [3]}, "unknown method '3'"),
        ({"methods": []}, "no method"),
        ({"max_d": -1}, "max_d must be"),
        ({"positions": [1]}, "add histogram"),
        ({"positions": "1,9", "methods": "histogram", "n": [8, 12]}, "from 1 to 8, not 9"),
        ({"budget": "soon"}, "core-hours"),
        ({"budget": 0}, "above 0"),
        ({"store": ""}, "folder"),
        ({"store": "data\new"}, "forward slashes"),
        ({"store": "\ud800"}, "cannot spell"),
        ({"cluster": 4}, "name or a table"),
    ],
)
def test_a_bad_value_is_told_its_cause(values, cause):
    with pytest.raises(InputError, match=cause):
        Sweep.from_values(**{"r": "1/2", "n": 8} | values)


def test_text_and_python_values_give_one_sweep():
    typed = Sweep.from_values(
        "0.5,0.3", "8:12:4", "Soft, HISTOGRAM", max_d="3", positions="4,1:2", store="my store", budget="1.5"
    )
    computed = Sweep.from_values(
        np.array([0.5, 0.3]),
        [12, 8],
        ["soft", "histogram"],
        max_d=np.int8(3),
        positions=[1, 2, 4],
        store=Path("my store"),
        budget=1.5,
    )
    assert typed == computed
    assert (typed.grids[0].options, typed.budget) == ({"max_d": (3,), "positions": ((1, 2, 4),)}, 1.5)


def test_methods_of_one_quantity_share_a_job():
    jobs = Sweep.from_values("1/2, x^2-2", [4, 4, 8], "soft,exact,hard", max_d=5).jobs()
    assert [(job.quantity, job.code.n, job.request.get("max_d")) for job in jobs] == [
        ("active", 4, None),
        ("pairs", 4, None),
        ("active", 8, 5),
        ("pairs", 8, None),
    ]


def test_a_million_cells_are_allowed_and_their_jobs_come_lazily():
    sweep = Sweep.from_values("0.001:1:0.001", "1:1000")
    assert sweep.cells == 1_000_000
    assert next(sweep.jobs()).code.n == 1
