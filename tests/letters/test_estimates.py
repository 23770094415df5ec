import numpy as np
import pytest

from oacdist import Code
from oacdist.counting.letters.transfer import estimate, plan_ladder
from tests.counting.support import total
from tests.letters import oracle
from tests.letters.support import computed


def rough_transfer(code, last_d):
    """With so short a walk that the density does most of the work."""
    return estimate(total(plan_ladder(code.family, last_d, moves=300_000)))


@pytest.mark.parametrize(
    ("code", "last_d"),
    [
        (oracle.AUTHORS, 70),
        (Code("4/7", 12, alphabet=4), 36),
        (Code("3/5", 6, alphabet=16, profile="1@3/7, *", tail=1), 90),
        (Code("1/4", 40, alphabet=4), 4),  # patterns return to u = 0
        (Code("0.5001", 40, alphabet=4), 10),  # and nearly so
    ],
    ids=str,
)
def test_the_error_of_transfer_covers_its_gap(code, last_d):
    psi, error = rough_transfer(code, last_d)
    exact = computed("soft", code, max_d=last_d).psi_soft.values
    assert (abs(psi - exact) <= error + 1e-10 * exact).all()
    assert 0 < np.median(error[exact > 1] / exact[exact > 1]) < 2


def test_transfer_adds_up_to_a_coset_and_does_not_depend_on_max_d():
    code = Code("4/7", 6, alphabet=8, tail=1)
    psi, error = rough_transfer(code, 42)
    assert psi.sum() == pytest.approx(computed("exact", code).psi_exact.values.sum(), rel=2e-3)
    assert np.array(rough_transfer(code, 20)) == pytest.approx(np.array([psi, error])[:, :21], rel=1e-12)


def test_transfer_is_exact_on_a_lattice():
    code = Code("1/2", 4, alphabet=4)
    found = computed("transfer", code, max_d=7)
    assert found.psi_transfer.values == pytest.approx(oracle.soft(code)[:8])
    assert not found.psi_transfer_error.any()


@pytest.mark.parametrize(
    "code",
    [
        Code("1/2", 4, alphabet=4),
        Code("1/4", 4, alphabet=4),
        Code("2/3", 3, alphabet=8, tail=1),
        Code("3/5", 5, alphabet=16, profile="1@3/7, *"),
    ],
    ids=str,
)
def test_sampled_has_no_bias_even_with_ties(code):
    exact, found = computed("exact", code).psi_exact.values, computed("sampled", code, words=20_000)
    psi, error, sound = found.psi_sampled.values, found.psi_sampled_error.values, found.sampled_converged == 1
    assert sound.sum() > code.largest_distance / 2 and not psi[exact == 0].any()
    assert (abs(psi - exact) <= 4 * error)[sound].all()


def test_sampled_follows_a_long_lattice_and_does_not_depend_on_max_d():
    code = Code("1/2", 100, alphabet=16)
    found, soft = computed("sampled", code, words=200, max_d=30), computed("soft", code, max_d=30)
    assert (abs(found.psi_sampled - soft.psi_soft) <= 4 * found.psi_sampled_error + 1e-9)[4:].all()
    assert (computed("sampled", code, words=200, max_d=12).psi_sampled == found.psi_sampled[:13]).all()
