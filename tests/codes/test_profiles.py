import math
import pickle
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

from oacdist import Code, InputError, Rate
from oacdist.codes.profile import DoesNotFitError, tidy_profile

PROFILE = "4@1/8, *, 3@3/4, 2@1"


@pytest.mark.parametrize(
    ("rate", "n", "shape", "spellings"),
    [
        ("1/2", 8, {}, [{"tail": 0}, {"profile": " * "}, {"profile": "3@.5,*"}, {"profile": "8@1/2"}]),
        ("1", 8, {}, [{"tail": 3}, {"tail": 8}]),
        ("golden", 8, {}, [{"tail": 0}, {"profile": "*, 0@1"}]),
        ("5/6", 12, {"tail": 8}, [{"profile": "4@1/2, *"}, {"profile": "*, 5@1", "tail": 3}]),
        ("41/80", 20, {"profile": PROFILE}, [{"profile": "*, 11@1/2, 3@0.75", "tail": 2}]),
    ],
)
def test_equal_codes_have_one_definition(rate, n, shape, spellings):
    code = Code(rate, n, **shape)
    assert code.definition == {"rate": rate, "n": n, **shape}
    assert code.is_plain == (not shape) and tidy_profile(code.profile) == code.profile
    others = [Code(rate, n, **one) for one in [*spellings, {"profile": code.profile}]]
    for other in [*others, Code(**code.definition), pickle.loads(pickle.dumps(code))]:
        assert (other, hash(other), other.definition) == (code, hash(code), code.definition)


def test_what_a_code_tells_of_its_shape():
    code = Code("17/32", 256, tail=16)
    assert (code.bits, code.tail, code.runs) == (136, 16, ((240, Rate("1/2")), (16, Rate(1))))
    assert code.symbol_rates[15:17] == (Rate(1), Rate("1/2")) and code != Code("17/32", 256)
    assert repr(code) == "Code(rate=Rate('17/32'), n=256, tail=16)"
    assert repr(Code("1/2", 4)) == "Code(rate=Rate('1/2'), n=4)"
    assert Code("41/80", 20, profile=PROFILE).body_rate == Rate("1/2")
    assert Code("golden", 10).bits == 7


@pytest.mark.parametrize(
    ("rate", "n", "shape", "advice"),
    [
        ("1/2", 20, {"tail": 10}, "at most 9"),
        ("1", 20, {"tail": 21}, "at most 20"),
        ("golden", 20, {"tail": 1}, "rational"),
        ("1/2", 20, {"profile": "4@1/2, 4@1"}, "r = 3/4, n = 8"),
        ("1/2", 8, {"profile": PROFILE}, "n above 9"),
        ("19/20", 20, {"profile": PROFILE}, "above 19/80 and at most 63/80"),
    ],
)
def test_a_shape_that_does_not_fit_says_what_would(rate, n, shape, advice):
    with pytest.raises(DoesNotFitError, match=advice):
        Code(rate, n, **shape)


@pytest.mark.parametrize(
    "text", ["", "*,*", "4", "4@0", "4@2", "-1@1", "4@golden", "*,", "0@1", "9000@1", "4@0,5", 4, "4@1/0"]
)
def test_a_bad_profile_is_refused(text):
    with pytest.raises(InputError, match="try") as refusal:
        Code("1/2", 20, profile=text)
    assert not isinstance(refusal.value, DoesNotFitError)


@pytest.mark.parametrize(
    "profile", ["5@1/2, 3@1", "2@1/8, 2@1, 3@2/3, 1@1/2", "6@0.333333333333333333337, 2@1"]
)
def test_every_word_against_decimal_arithmetic(profile):
    runs = [run.split("@") for run in profile.split(", ")]
    rates = [Fraction(r) for count, r in reversed(runs) for _ in range(int(count))]
    code = Code(sum(rates) / 8, 8, profile=profile)
    with localcontext(prec=90):
        totals = [Fraction(sum(rates[:i])) for i in range(9)]
        X = [2 ** (Decimal(total.numerator) / total.denominator) for total in totals]
        sums = [sum(X[i + 1] - X[i] for i in range(8) if word >> i & 1) for word in range(256)]
        cosets = [math.ceil(total - Decimal("1e-70")) for total in sums]
    assert [code.coset(f"{word:08b}") for word in range(256)] == cosets and code.cosets == cosets[-1] + 1
    for m in range(code.cosets):
        assert code.members(m) == [f"{word:08b}" for word in range(256) if cosets[word] == m]
    expected = [float((cosets[181] - sums[181 >> i << i]) / X[i]) for i in range(8, -1, -1)]
    assert code.projections(f"{181:08b}") == pytest.approx(expected, abs=1e-12)
