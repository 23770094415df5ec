"""Whatever the package gives as a label it takes back, and every value can be copied, sent and shown."""

import copy
import math
import multiprocessing
import pickle
import threading
import warnings
from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

import oacdist
from oacdist import Code, InputError, Rate
from oacdist.codes import roots
from oacdist.codes.notation import NAMED
from oacdist.kernels import sharing

SMALL_POLYNOMIALS = ["x^3-x^2-1", "x^4-x-1", "2x-3", "x^2-3", "7x^2-5x-9", "x^9-x^8-x^7+x^2-1", "x^16-x^3-1"]


@pytest.mark.parametrize("name", [*NAMED, *SMALL_POLYNOMIALS])
@pytest.mark.parametrize("wrap", [float, np.float64, np.array, xr.DataArray])
def test_a_rates_own_float_means_that_rate(name, wrap):
    with warnings.catch_warnings(action="error"):
        assert Rate(wrap(Rate(name).r)) == Rate(name)


@pytest.mark.parametrize("name", NAMED)
def test_a_named_rate_is_read_as_tables_print_it(name):
    printed = repr(Rate(name).r)
    with warnings.catch_warnings(action="error"):
        assert Rate(printed) == Rate(Decimal(printed)) == Rate(name)
    for other in printed[:-1], printed + "1", str(Fraction(printed)):
        assert Rate(other).fraction == Fraction(other)
    assert Rate(math.nextafter(Rate(name).r, 1)).fraction is not None


def test_other_floats_stay_rational():
    assert all(Rate(r).fraction for r in np.random.default_rng(0).random(100))
    assert Rate(repr(Rate("x^2-3").r)).fraction is not None


@pytest.mark.parametrize("wrap", [np.str_, np.array, xr.DataArray, lambda text: np.array(text, dtype=object)])
def test_text_may_come_in_an_array(wrap):
    assert Rate(wrap("golden")) == Rate("golden")
    assert Code(wrap("2/3"), 12, profile=wrap("*, 4@1")) == Code("2/3", 12, tail=4)


@pytest.mark.parametrize("wrap", [float, str, np.int32, np.float32, np.array, xr.DataArray, Fraction])
def test_a_whole_number_is_read_alike_everywhere(wrap):
    code = Code("2/3", wrap(12), tail=wrap(4))
    assert code == Code("2/3", 12, tail=4) and type(code.n) is int
    assert code.members(wrap(3)) == code.members(3)
    assert oacdist.psi3("golden").at(wrap(12)) == 11 / 4
    found = oacdist.ccs("1/2", wrap(12), level=wrap(2), resolution=wrap(64))
    assert (found.n, found.level, found.size) == (12, 2, 65)
    assert oacdist.divergence("golden", wrap(3)).d.size == 4


def test_a_limiting_density_reads_its_whole_number():
    assert oacdist.shift_density("1/2", k=xr.DataArray(1.0)).sel(w=0) == pytest.approx(1.2071, abs=1e-4)


@pytest.mark.parametrize("n", [12.5, "12.5", math.nan, np.True_, np.array([12]), xr.DataArray(12.5), 12j])
def test_what_is_not_a_whole_number_is_refused(n):
    with pytest.raises(InputError, match="whole number"):
        Code("1/2", n)


def test_a_word_may_be_an_array():
    assert Code("1/2", 4).coset(xr.DataArray([0, 1, 0, 1])) == 2


VALUES = {
    "rate": lambda: Rate("x^10-x-1"),
    "code": lambda: Code("41/80", 20, profile="4@1/8, *, 3@3/4, 2@1"),
    "psi3": lambda: oacdist.psi3("plastic"),
    "closed forms": lambda: oacdist.closed_forms("1/2"),
    "constants": lambda: oacdist.ccs_constants("1/2"),
    "number": lambda: Code("2x-3", 4).weights[3],
    "sum of powers": lambda: Code("2/3", 12, tail=4).weights[5],
}


@pytest.mark.parametrize("name", VALUES)
def test_every_value_pickles_and_copies(name):
    value = VALUES[name]()
    for other in pickle.loads(pickle.dumps(value)), copy.deepcopy(value):
        assert (other, hash(other), repr(other)) == (value, hash(value), repr(value))
        if name == "psi3":
            assert other.species.identical(value.species) and other.at(9) == value.at(9)


@pytest.mark.parametrize(
    ("name", "shows"),
    [("code", "3 at rate 3/4"), ("psi3", "n >= 14"), ("closed forms", "1.17157"), ("constants", "1.70710")],
)
def test_a_notebook_gets_a_well_formed_table(name, shows):
    html = VALUES[name]()._repr_html_()
    assert shows in "".join(ElementTree.fromstring(html).itertext()) and ">=" not in html


def test_a_notebook_gets_a_rate_as_mathematics():
    assert "x^{10}-x-1 = 0$" in Rate("x^10-x-1")._repr_latex_()


def in_child():
    assert Rate("x^7-x-1").r == pytest.approx(0.154, abs=1e-3)
    assert sharing.shared(slowly, 0) is slowly


def slowly(_):
    if threading.current_thread().name == "holder":
        with roots._PRECISION_LOCK, sharing._LOCK:
            HOLDING.set()
            threading.Event().wait(0.3)
        Rate("x^11-x-1").r  # noqa: B018
        FORKED.wait(30)
    return slowly


HOLDING, FORKED = threading.Event(), threading.Event()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_inherits_no_held_lock():
    holder = threading.Thread(target=sharing.shared, args=(slowly, 0), name="holder")
    holder.start()
    HOLDING.wait()
    child = multiprocessing.get_context("fork").Process(target=in_child)
    child.start()
    FORKED.set()
    holder.join()
    child.join(20)
    child.kill()
    assert child.exitcode == 0
