"""Exact distance spectra of overlapped arithmetic codes."""

from importlib import import_module
from typing import TYPE_CHECKING

from oacdist.errors import InputError, OacdistError, OacdistWarning, TooLargeError
from oacdist.version import __version__

if TYPE_CHECKING:
    from oacdist.api.ccs import ccs, ccs_constants
    from oacdist.api.clusters import cluster
    from oacdist.api.convergence import closed_forms, divergence, psi3
    from oacdist.api.counts import coset_sizes, hds, shift_histogram
    from oacdist.api.densities import shift_density
    from oacdist.api.store import Store
    from oacdist.api.sweeps import plan, sweep
    from oacdist.codes.code import Code
    from oacdist.codes.rate import Rate

# Names load on first use, so that `oacdist --help` imports neither Dask nor Numba.
_HOMES = {
    "Code": "oacdist.codes.code",
    "Rate": "oacdist.codes.rate",
    "Store": "oacdist.api.store",
    "ccs": "oacdist.api.ccs",
    "ccs_constants": "oacdist.api.ccs",
    "closed_forms": "oacdist.api.convergence",
    "cluster": "oacdist.api.clusters",
    "coset_sizes": "oacdist.api.counts",
    "divergence": "oacdist.api.convergence",
    "hds": "oacdist.api.counts",
    "plan": "oacdist.api.sweeps",
    "psi3": "oacdist.api.convergence",
    "shift_density": "oacdist.api.densities",
    "shift_histogram": "oacdist.api.counts",
    "sweep": "oacdist.api.sweeps",
}

__all__ = [
    "Code",
    "InputError",
    "OacdistError",
    "OacdistWarning",
    "Rate",
    "Store",
    "TooLargeError",
    "__version__",
    "ccs",
    "ccs_constants",
    "closed_forms",
    "cluster",
    "coset_sizes",
    "divergence",
    "hds",
    "plan",
    "psi3",
    "shift_density",
    "shift_histogram",
    "sweep",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'oacdist' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
