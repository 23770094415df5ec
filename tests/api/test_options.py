"""Options as lists and dimensions, a Code in place of r and n, and families that are served or refused."""

from dataclasses import dataclass

import numpy as np
import pytest

import oacdist
from oacdist import Code, Codec, InputError, OacdistWarning, Store, TooLargeError
from oacdist.codes.families.family import Family
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.job import Job

CODE = Code("1/2", 16, tail=2)
POINT = {"crossover": [0.04, 0.06], "max_errors": 8}


@pytest.mark.parametrize(
    ("name", "values"),
    [("paths", [1, 16]), ("seed", [0, 2**64 - 1]), ("max_frames", [10, 20]), ("paths", [4])],
)
def test_a_list_makes_a_dimension_and_all_selects_it(folder, name, values):
    together = oacdist.error_rates(CODE, **POINT, **{name: values}, store=folder)
    assert together.frames.dims == (name, "crossover") and together.frames.dtype == np.int64
    assert together[name].values.tolist() == values and name not in together.attrs
    for index, value in enumerate(values):
        alone = oacdist.error_rates(CODE, **POINT, **{name: value})
        assert alone.frames.dims == ("crossover",) and alone.attrs[name] == value
        assert together.bit_errors[index].values.tolist() == alone.bit_errors.values.tolist()
    held = Store(folder).dataset(methods="fer", tail="all", **{name: "all"})
    assert held.fer.dims == ("r", "n", "tail", name, "crossover")
    np.testing.assert_array_equal(held.fer[0, 0, 0], together.fer)


def test_a_sweep_returns_its_own_points_whatever_else_is_stored(folder):
    keys = {"r": "1/2", "n": 16, "methods": "fer,bounds", "store": folder, **POINT}
    swept = oacdist.sweep(**keys, paths="1,4")
    assert (swept.fer.dims, swept.union.dims) == (("r", "n", "paths", "crossover"), ("r", "n", "crossover"))
    default = oacdist.sweep(**keys)
    assert default.fer.dims == ("r", "n", "crossover") and default.fer.attrs["paths"] == 1024
    with pytest.raises(InputError, match='paths="all"'):
        Store(folder).dataset(methods="fer")


def test_a_setting_that_differs_between_codes_is_told(folder):
    oacdist.error_rates("1/2", 16, **POINT, paths=64, store=folder)
    oacdist.error_rates(CODE, **POINT, paths=1, store=folder)
    held = Store(folder).dataset(methods="fer", tail="all")
    assert held.fer_paths.isel(r=0, n=0, crossover=0).values.tolist() == ["64", "1"]


def test_seeds_pool_into_one_estimate(folder):
    apart = oacdist.error_rates(CODE, **POINT, seed=[1, 2, 3], store=folder)
    pooled = oacdist.error_rates(CODE, **POINT, seed=[1, 2, 3], pool=True, store=folder)
    assert pooled.fer.values.tolist() == (24 / apart.frames.sum("seed")).values.tolist()
    assert ((pooled.fer_high / pooled.fer_low) < (apart.fer_high / apart.fer_low).min("seed")).all()
    held = Store(folder).dataset(CODE, methods="fer", seed=pooled.seed, pool=True)
    assert held.fer.values.ravel().tolist() == pooled.fer.values.tolist()
    assert held.fer.attrs["seed"] == pooled.seed == "1 2 3"


def test_the_bit_error_rate_and_its_error_are_those_of_the_frames():
    first = [oacdist.error_rates(CODE, crossover=0.1, max_errors=errors) for errors in range(1, 6)]
    found = first[-1].squeeze()
    wrong = np.zeros(int(found.frames))
    wrong[:5] = np.diff([0, *(one.bit_errors.item() for one in first)]) / CODE.n
    assert found.bits_sent == 8 and found.ber == pytest.approx(wrong.mean())
    assert found.ber_error == pytest.approx(wrong.std(ddof=1) / len(wrong) ** 0.5)


def test_a_code_stands_for_its_rate_length_and_keywords(folder):
    code, keys = Code("1/2", 8, tail=2), {"r": "1/2", "n": 8, "tail": 2}
    oacdist.sweep(**keys, methods="exact,histogram,cosets", store=folder)
    store = Store(folder)
    functions = [
        oacdist.hds,
        oacdist.shift_histogram,
        oacdist.coset_sizes,
        oacdist.ccs,
        oacdist.shift_density,
    ]
    for function in (*functions, store.hds, store.shift_histogram, store.coset_sizes, store.dataset):
        assert function(code).identical(function(**keys))
    assert oacdist.hds(code, ["soft"], 2).psi_soft.size == 3
    for again in (lambda: oacdist.hds(code, 8), lambda: oacdist.hds(code, tail=1)):
        with pytest.raises(InputError, match="the Code already says"):
            again()
    with pytest.raises(TypeError, match="did you mean 'tail'"):
        oacdist.hds("1/2", 8, tails=2)


def test_a_code_can_be_planned_and_swept(folder):
    code, keys = Code("1/2", 8, tail=2), {"methods": "exact", "store": folder}
    assert oacdist.plan(code, **keys).job.values.tolist() == ["exact at r = 1/2, n = 8, tail = 2"]
    for swept in (oacdist.sweep(code, **keys), oacdist.sweep(r=code, **keys)):
        assert swept.identical(oacdist.sweep(r="1/2", n=8, tail=2, **keys))
    with pytest.raises(InputError, match="the Code already says what n is"):
        oacdist.sweep(code, n=12, **keys)


def test_a_warning_names_the_callers_line(folder):
    with pytest.warns(OacdistWarning, match="leaves out") as caught:
        oacdist.plan(r="1/2", n=8, tail=[0, 7], store=folder)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("method", METHODS)
def test_a_new_family_is_refused_by_every_method(method):
    @dataclass(frozen=True)
    class Novel(Family):
        name, bits = "novel codes", 4

    code = Code("1/2", 8)
    object.__setattr__(code, "family", Novel(code.rate, code.n, ()))
    with pytest.raises(InputError, match=f"{method} does not apply to novel codes"):
        Job.for_method(method, code, crossover="0.1")
    with pytest.raises(InputError, match="novel codes have no codec"):
        Codec(code)


def test_a_method_names_its_own_limit_on_the_length():
    with pytest.raises(TooLargeError, match="takes n up to 1024"):
        oacdist.hds("1/2", 1584, "transfer")
    assert oacdist.error_rates("1/2", 1584, tail=16, crossover=0.001, paths=16, max_frames=4).frames == 4


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"register": 8, "tail": 2}, "a register excludes a tail"),
        ({"register": 8, "profile": "2@1/4, *"}, "a register excludes a tail and a profile"),
        ({"register": 8, "bias": 0.3}, "exclude one another"),
        ({"alphabet": 4, "bias": 0.3}, "exclude one another"),
        ({"bias": 0.3, "profile": "2@1/4, *"}, "a bias excludes a profile"),
        ({"register": 7}, "8 to 48 bits"),
        ({"register": 17}, "try a register of at most 16"),
    ],
)
def test_keywords_that_do_not_go_together(keys, cause):
    with pytest.raises(InputError, match=cause):
        Code("1/2", 32, **keys)


def test_the_plain_value_of_each_axis_is_the_released_code():
    code = Code("1/2", 8, register=0, bias="1/2", alphabet=2)
    assert code == Code("1/2", 8) and code.definition == {"rate": "1/2", "n": 8}


def test_a_rival_is_computed_once_and_lies_beside_each_code(folder):
    keys = {
        "r": ["1/2", "0.49"],
        "n": 32,
        "tail": [0, 4],
        "register": [0, 8],
        "crossover": 0.1,
        "store": folder,
    }
    with pytest.warns(OacdistWarning, match="leaves out 2 cells"):
        swept = oacdist.sweep(**keys, methods="fer,limits", scheme="polar", max_errors=3)
    assert len(Store(folder).status().jobs) == 2
    assert swept.fer.size == 8 and swept.fer.notnull().all() and swept.converse.notnull().all()
    assert Store(folder).dataset(methods="fer").scheme.values.tolist() == ["polar"]
    oacdist.error_rates("1/2", 32, crossover=0.1, max_errors=4, store=folder)
    assert Store(folder).dataset(methods="fer").frame_errors.values.tolist() == [[[4]]]


def test_each_scheme_has_its_own_default_of_paths():
    found = oacdist.error_rates("1/2", 16, scheme=["overlapped", "polar"], crossover=0.1, max_errors=2)
    assert found.fer_paths.values.tolist() == ["1024", "32"] and found.fer.attrs["seed"] == 0


def test_the_default_methods_are_those_that_serve_the_code(folder):
    code = Code("3/4", 12, register=8)
    assert set(oacdist.hds(code)) == {"psi_exact", "pairs"}
    assert oacdist.plan(r="3/4", n=12, register=[0, 8], store=folder).sizes["job"] == 3
    with pytest.raises(
        InputError, match=r"soft does not apply to codes with a register.*try exact, transfer"
    ):
        oacdist.hds(code, ["exact", "soft"])
