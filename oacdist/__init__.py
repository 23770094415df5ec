"""Distance spectra and error rates of overlapped arithmetic codes."""

from importlib import import_module
from typing import TYPE_CHECKING

from oacdist.errors import InputError, OacdistError, OacdistWarning, TooLargeError
from oacdist.version import __version__

if TYPE_CHECKING:
    from oacdist.aliases import (
        CrossoversLike,
        MethodsLike,
        NumberLike,
        NumbersLike,
        PathLike,
        ProfilesLike,
        RateLike,
        RatesLike,
        WeightListsLike,
        WeightsLike,
        WholeLike,
        WholesLike,
    )
    from oacdist.api.ccs import ccs, ccs_constants
    from oacdist.api.clusters import cluster
    from oacdist.api.codec import Codec
    from oacdist.api.compare import compare
    from oacdist.api.convergence import closed_forms, divergence, psi3
    from oacdist.api.counts import coset_sizes, hds, shift_histogram
    from oacdist.api.densities import shift_density
    from oacdist.api.error_rates import error_bounds, error_limits, error_rates
    from oacdist.api.frames import frames
    from oacdist.api.questions import best, least_bits, threshold
    from oacdist.api.store import Store
    from oacdist.api.sweeps import plan, sweep
    from oacdist.api.weights import improve, read_weights
    from oacdist.codes.code import Code
    from oacdist.codes.rate import Rate
    from oacdist.simulation.channels.channel import Channel
    from oacdist.simulation.channels.gilbert_elliott import GilbertElliott
    from oacdist.simulation.schemes.scheme import Scheme

# Names load on first use, so that `oacdist --help` imports neither Dask nor Numba.
_MODULES = {
    "aliases": [
        "CrossoversLike",
        "MethodsLike",
        "NumberLike",
        "NumbersLike",
        "PathLike",
        "ProfilesLike",
        "RateLike",
        "RatesLike",
        "WeightListsLike",
        "WeightsLike",
        "WholeLike",
        "WholesLike",
    ],
    "api.ccs": ["ccs", "ccs_constants"],
    "api.clusters": ["cluster"],
    "api.codec": ["Codec"],
    "api.compare": ["compare"],
    "api.convergence": ["closed_forms", "divergence", "psi3"],
    "api.counts": ["coset_sizes", "hds", "shift_histogram"],
    "api.densities": ["shift_density"],
    "api.error_rates": ["error_bounds", "error_limits", "error_rates"],
    "api.frames": ["frames"],
    "api.questions": ["best", "least_bits", "threshold"],
    "api.store": ["Store"],
    "api.sweeps": ["plan", "sweep"],
    "api.weights": ["improve", "read_weights"],
    "codes.code": ["Code"],
    "codes.rate": ["Rate"],
    "simulation.channels.channel": ["Channel"],
    "simulation.channels.gilbert_elliott": ["GilbertElliott"],
    "simulation.schemes.scheme": ["Scheme"],
}

__all__ = [
    "Channel",
    "Code",
    "Codec",
    "CrossoversLike",
    "GilbertElliott",
    "InputError",
    "MethodsLike",
    "NumberLike",
    "NumbersLike",
    "OacdistError",
    "OacdistWarning",
    "PathLike",
    "ProfilesLike",
    "Rate",
    "RateLike",
    "RatesLike",
    "Scheme",
    "Store",
    "TooLargeError",
    "WeightListsLike",
    "WeightsLike",
    "WholeLike",
    "WholesLike",
    "__version__",
    "best",
    "ccs",
    "ccs_constants",
    "closed_forms",
    "cluster",
    "compare",
    "coset_sizes",
    "divergence",
    "error_bounds",
    "error_limits",
    "error_rates",
    "frames",
    "hds",
    "improve",
    "least_bits",
    "plan",
    "psi3",
    "read_weights",
    "shift_density",
    "shift_histogram",
    "sweep",
    "threshold",
]

if not TYPE_CHECKING:  # or a type checker would take any misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                from oacdist.signatures import with_brief_help

                return with_brief_help(getattr(import_module(f"oacdist.{module}"), name))
        raise AttributeError(f"module 'oacdist' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
