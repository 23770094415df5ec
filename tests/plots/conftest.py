import pytest

import oacdist
from oacdist import plots

EVERY_METHOD = ["exact", "binomial", "soft", "hard", "fast", "recommended"]


@pytest.fixture(scope="package")
def store(tmp_path_factory):
    """A ragged store, with true zeros, a partial spectrum, and values near both ends of float64."""
    folder = tmp_path_factory.mktemp("store")
    oacdist.sweep(r=["1/2", "golden", 1], n=[8, 12], methods=EVERY_METHOD, store=folder)
    oacdist.sweep(r="1/2", n=200, methods="soft", max_d=3, store=folder)
    oacdist.sweep(r=["0.001", 1], n=1024, methods=["binomial", "recommended"], store=folder)
    return oacdist.Store(folder)


@pytest.fixture
def plot(oacdist, monkeypatch):
    """Runs `oacdist plot`, and gives the figure that it would write."""

    def command(line):
        drawn = []
        monkeypatch.setattr(plots, "save", lambda figure, path, overwrite: drawn.append(figure) or path)
        result = oacdist(f"plot {line}")
        assert result.status == 0, result.err
        return drawn[0]

    return command
