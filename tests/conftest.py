import dask
import pytest


@pytest.fixture(autouse=True)
def dask_is_left_usable():
    """A scheduler left named in Dask's configuration would break the user's next `compute`."""
    yield
    assert dask.config.get("scheduler", None) is None
