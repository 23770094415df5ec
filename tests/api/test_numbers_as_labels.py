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
from oacdist.codes.labels import read_level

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
    *lines, note = oacdist("show results --methods bounds").out.splitlines()[2:]
    shown = [line.split()[0] for line in lines]
    assert "likeliest word" in note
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

    axis, number = AXES["bias"], read_level(value)
    datum = axis.datum(number)
    assert [read_level(one) for one in (axis.text(number), datum, str(datum))] == [number] * 3


def computed_grids():
    """Each is a list of floats, with the exact numbers that were meant."""
    for start, step, count in [
        ("0.1", "-0.01", 11), ("0.5", "-0.001", 501), ("0.5", "-0.0001", 5001), ("0.003", "0.007", 70),
        ("10", "-0.01", 1001), ("1/2", "-1/30", 16), ("1e-6", "-1e-8", 100), ("-0.3", "0.1", 7),
    ]:  # fmt: skip
        start, step = Fraction(start), Fraction(step)
        meant = [start + i * step for i in range(count)]
        yield np.arange(float(start), float(meant[-1] + step / 2), float(step)), meant
        yield np.cumsum([float(start), *[float(step)] * (count - 1)]), meant
        yield np.linspace(float(start), float(meant[-1]), count), meant
    meant = [Fraction(k, 10**places) for places in range(1, 10) for k in (1, 3, 7)]
    yield [1 - float(1 - one) for one in meant], meant
    yield np.exp(np.log(np.array(meant, float))), meant
    yield np.array(meant, np.float32).astype(float), meant
    yield np.arange(0.1, 0.005, -0.01, dtype=np.float32), [Fraction(k, 100) for k in range(10, 0, -1)]


def test_a_float_means_what_was_meant_however_it_was_computed():
    for floats, meant in computed_grids():
        floats, meant = list(floats)[-300:], meant[-300:]
        assert list(map(read_level, floats)) == meant
        assert [read_level(repr(float(one))) for one in floats] == meant
        rates = [(one, exact) for one, exact in zip(floats, meant, strict=True) if 0 < exact < 0.4]
        assert all(oacdist.Rate(one).fraction == exact for one, exact in rates[-20:])


def test_a_float_that_is_near_a_simple_number_on_purpose_stays_apart():
    typed = ["0.1000001", "0.0500000001", "0.050000000001", "1.000001e-9", "1e-17", "0.333333333"]
    assert [read_level(float(one)) for one in typed] == list(map(Fraction, typed))
    others = [0.05 + 1e-12, *2.0 ** -np.arange(1, 49), *np.logspace(-18, -1, 200)[1:-1]]
    assert [float(read_level(one)) for one in others] == pytest.approx(others, rel=1e-15, abs=0)


def test_two_ways_to_count_give_the_same_points_and_an_older_point_is_still_read(folder):
    older = Fraction("0.01000000000000005")  # as release 1.2.0 stored the last of the first grid
    for crossovers in (np.arange(0.1, 0.005, -0.01), np.arange(0.01, 0.105, 0.01), older):
        sweep(**BOUNDS, crossover=crossovers, store=folder)
    held = Store(folder).dataset(methods="bounds")
    assert list(map(Fraction, held.crossover_label.values)) == sorted(
        [older, *(Fraction(k, 100) for k in range(1, 11))]
    )
    label = held.crossover_label.sel(crossover=float(older)).item()
    assert Store(folder).dataset(methods="bounds", crossover=label).crossover.item() == float(older)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-risk 2", "max_risk is a chance, from 0 to below 1, not 2;"),
        ("--max-risk 1.5", "not 1.5;"),
        ("--bias 1.5", "not 1.5;"),
        ("--seed 0:2000000", "the seed is given 2,000,001 values, and a sweep has a limit of 1,000,000"),
        ("--crossover 0:0.3", "'0:0.3' has no step; write start:stop:step, as in 0:0.3:0.05"),
        ("--crossover 0.1:0.2:0", "has a step of 0; write start:stop:step, as in 0.1:0.2:0.02"),
        ("--sigma a:b", "has no step; write start:stop:step, as in 0.1:0.5:0.1"),
    ],
)
def test_a_refusal_speaks_in_the_terms_that_were_typed(oacdist, flags, message):
    result = oacdist(f"plan -r 1/2 -n 12 -m fer {flags} {'' if ':' in flags else '--crossover 0.1'}")
    assert result.status == 2 and message in " ".join(result.err.split())
