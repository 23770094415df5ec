"""Whatever names a key agrees with the table of keys."""

import inspect
import re

import pytest

import oacdist
from oacdist.codes.axes import AXES
from oacdist.quantities.catalogue import METHODS, OPTIONS_OF, SPECTRUM_METHODS
from oacdist.quantities.job import Job
from oacdist.quantities.options import OPTION_AXES
from oacdist.simulation.schemes import SCHEMES
from oacdist.sweeps.keys import KEYS, names

Store = oacdist.Store


def parameters(function):
    return set(inspect.signature(function).parameters)


def options_of(methods):
    return {option for method in methods for option in OPTIONS_OF[method]}


@pytest.mark.parametrize("function", [oacdist.sweep, oacdist.plan])
def test_a_sweep_takes_every_key(function):
    assert parameters(function) >= set(KEYS) - {"cluster"}  # for which Python has `client`


@pytest.mark.parametrize(
    ("function", "methods"),
    [
        *((function, SPECTRUM_METHODS) for function in (oacdist.hds, Store.hds, Store.dataset)),
        *((function, ["histogram"]) for function in (oacdist.shift_histogram, Store.shift_histogram)),
        *((function, ["cosets"]) for function in (oacdist.coset_sizes, Store.coset_sizes)),
        (oacdist.error_rates, ["fer"]),
        (oacdist.error_bounds, ["bounds"]),
        (oacdist.error_limits, ["limits"]),
        (Store.export, METHODS),
        (Store.remove, METHODS),
    ],
)
def test_a_function_takes_every_axis_and_each_option_of_its_methods(function, methods):
    assert parameters(function) >= {*names("axis"), *options_of(methods)}


def test_the_table_has_the_axes_the_options_and_the_methods():
    assert names("axis") == list(AXES)
    assert set(names("option")) == options_of(METHODS)
    assert set(OPTION_AXES) == {name for name in names("option") if not KEYS[name].picks_a_part}
    assert set(re.findall(r"\w+", KEYS["scheme"].help)) >= set(SCHEMES)


@pytest.mark.parametrize("command", ["run", "plan", "show", "export"])
def test_a_command_has_the_flags_of_the_table(oacdist, command):
    text = oacdist(f"{command} --help").out
    assert [
        name for name in names("axis", "methods", "option") if KEYS[name].flags.split()[0] not in text
    ] == []


def test_a_job_is_never_served_for_another_value_of_an_option():
    code = oacdist.Code("1/2", 8)
    jobs = [Job.for_method("histogram", code, positions=j) for j in (None, (1,), (1, 2))]
    assert [[one.covers(other) for other in jobs] for one in jobs] == [
        [i == j for j in range(3)] for i in range(3)
    ]
    short, longer, whole = (Job.for_method("soft", code, max_d=d) for d in (2, 3, 8))
    assert [job.covers(longer) for job in (short, longer, whole)] == [False, True, True]
