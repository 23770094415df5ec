"""A label names one value, and can be given back to name it again."""

import csv
import io
import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oacdist
from oacdist import InputError, Store, sweep

BOUNDS = {"r": "1/2", "n": 6, "methods": "bounds"}


def jobs(store):
    return len(Store(store).status().jobs)


@pytest.mark.parametrize(
    "crossovers",
    [["1/30"], np.logspace(-2, -1, 10), ["0.1000001", "0.1000002"], np.arange(0.01, 0.1, 0.01)],
    ids=["a fraction", "logspace", "close together", "arange"],
)
def test_a_crossover_that_is_printed_names_its_own_point(oacdist, crossovers):
    found = Store("results")
    dataset = sweep(**BOUNDS, crossover=crossovers)
    shown = [line.split()[0] for line in oacdist("show results --methods bounds").out.splitlines()[2:]]
    exported = [
        row["crossover"]
        for row in csv.DictReader(io.StringIO(oacdist("export results - --methods bounds").out))
    ]
    for labels in (shown, exported, list(map(str, dataset.crossover.values))):
        assert len(set(labels)) == len(crossovers)
        done = oacdist(f"run -r 1/2 -n 6 --methods bounds --crossover {','.join(labels)} --json")
        assert json.loads(done.out)["computed"] == 0
    assert found.dataset(methods="bounds").union.notnull().sum() == len(crossovers)


def test_a_float_that_is_off_by_rounding_means_the_value_that_was_meant(folder):
    typed = ["0.06", "0.0003442", "0.3"]
    oacdist.sweep(**BOUNDS, crossover=typed, store=folder)
    drifted = [np.nextafter(0.06, 1), float(np.nextafter(0.0003442, 0)), 0.1 + 0.2]
    for again in (drifted, list(map(str, drifted))):
        oacdist.sweep(**BOUNDS, crossover=again, store=folder)
    assert jobs(folder) == 1 + len(typed)


def test_two_points_with_one_float_are_both_kept(oacdist):
    """Release 1.1.0 made the second from the float of the first."""
    twins = [Fraction(1, 30), Fraction("0.03333333333333333")]
    dataset = sweep(**BOUNDS, crossover=twins)
    assert dataset.union.notnull().sum() == 2
    assert set(map(Fraction, dataset.crossover_label.values)) == set(twins)
    assert Store("results").dataset(methods="bounds", crossover=dataset.crossover).union.notnull().sum() == 2
    (cell,) = json.loads(oacdist("show results --methods bounds --json").out)
    assert len(set(cell["crossover"])) == 2


@pytest.mark.parametrize(
    ("text", "values"), [("0,1e-3", [0, 0.001]), ("1e-1,0", [0, 0.1]), ("0,1/30", [0, 1 / 30])]
)
def test_zero_in_a_list_is_no_decimal_comma(text, values):
    assert oacdist.error_bounds("1/2", 6, crossover=text).crossover.values.tolist() == values


@pytest.mark.parametrize(
    "keys",
    [{"crossover": "0,05"}, {"paths": "65,536"}, {"paths": "1,024"}, {"max_frames": "100,000"}],
    ids=str,
)
def test_a_comma_inside_one_number_is_refused(keys):
    with pytest.raises(InputError, match="ambiguous"):
        oacdist.error_rates("1/2", 6, **{"crossover": 0.1} | keys)


def test_the_tail_of_a_profile_is_labelled_as_its_tail(oacdist):
    oacdist("run -r 3/4 -n 32 --profile '*, 8@3/4, 12@1' --methods fast")
    oacdist("run -r 3/4 -n 32 --tail 4 --methods fast")
    cells = json.loads(oacdist("show results --json").out)
    assert [(cell["tail"], cell["profile"]) for cell in cells] == [(4, "*"), (12, "*, 8@3/4")]
    assert Store("results").dataset(tail="all", profile="all")["tail"].values.tolist() == [4, 12]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.floats(1e-12, 0.5) | st.fractions(0, 1, max_denominator=10**20) | st.decimals(0, 1, places=18))
def test_any_number_reads_back_from_its_text_and_from_its_datum(value):
    from oacdist.codes.axes import AXES
    from oacdist.codes.labels import read_level

    axis, number = AXES["bias"], read_level(value)
    datum = axis.datum(number)
    assert [read_level(one) for one in (axis.text(number), datum, str(datum))] == [number] * 3
