import pytest

from tests.store.soak import soak

pytestmark = pytest.mark.slow


def test_a_short_soak_ends_with_the_store_of_a_serial_run():
    figures = soak(kills=12, seed=1)
    assert figures["kills while work remained"] > 0
    assert figures["writers stopped by the full disk"] == 4
