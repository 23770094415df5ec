"""A cube of release 1.2.0 does not say which parameters its points have."""

import zipfile
from pathlib import Path

import xarray as xr

from oacdist import plots
from tests.plots.support import drawn, legend


def test_each_of_its_rivals_and_limits_is_still_drawn_once(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "store/format-1-families.zip") as archive:
        archive.extractall(tmp_path)
    figure = plots.fer(xr.open_zarr(max((tmp_path / "cubes").iterdir()), chunks=None))
    assert legend(figure)[3:5] == ["r = 1/2, n = 16, polar, paths = 32", "r = 1/2, n = 16, LDPC"]
    assert len(drawn(figure.axes[0])) == 5 + 2 * 3  # error rates, and the three limits of two codes
