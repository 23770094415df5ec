"""How often one code is decoded wrongly: by simulation, by bounds, and at the very least."""

import inspect
from functools import partial
from typing import Any, Unpack

import xarray as xr
from distributed import Client

from oacdist.aliases import MethodsLike, PathLike, RateLike, WholeLike
from oacdist.api.calls import code_and_rest, lists_keys, takes_code
from oacdist.api.one_code import assemble, with_settings
from oacdist.codes.code import CodeKeys
from oacdist.execution.runner import compute, run_sweep
from oacdist.quantities.job import Job
from oacdist.quantities.labels import code_labels
from oacdist.store.job_store import JobStore
from oacdist.sweeps.keys import Channels, SimulationOptions
from oacdist.sweeps.sweep import Sweep

# As release 1.1 showed it, when there was no other channel.
_NO_DEFAULT = inspect.Parameter.empty


class ChannelKeys(CodeKeys, Channels, total=False):
    """The keywords of `Code`, and the levels of one channel."""


class SimulationKeys(CodeKeys, SimulationOptions, total=False):
    """The keywords of `Code`, and the options of the method fer."""


@takes_code
@lists_keys(crossover=_NO_DEFAULT, paths=1024, max_errors=100, max_frames=10**6, seed=0)
def error_rates(
    r: RateLike,
    n: WholeLike,
    *,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[SimulationKeys],
) -> xr.Dataset:
    """The frame error rate, simulated at each level of a channel.

    A frame is a word from the source, its index, and the word through the channel. The counts follow from the
    seed alone, whatever the workers.

    Args:
        r: The rate; or a `Code`, which then stands for n and the keywords of `Code` too.
        n: The length.
        store: Where points are kept, so that a stricter stop rule goes on from them.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: The keywords of `Code`, and those below. Each option may be a list, which makes a dimension.

    Keyword Args:
        crossover (NumbersLike): The levels of a binary symmetric channel. Or give `sigma` for a Gaussian one,
            or `laplace` for a larger alphabet.
        scheme (MethodsLike): "overlapped" for the code itself; "polar" or "ldpc" for a rival with as many
            bits.
        paths (WholesLike): As for `Codec`: 1024, or 65536 with a register. For polar it is the list, 32.
        max_risk (NumbersLike): As for `Codec`.
        max_errors (WholesLike): A point stops at this wrong frame,
        max_frames (WholesLike): or after so many frames.
        seed (WholesLike): Which frames are drawn.
        pool (bool): Join the seeds into one estimate.

    Returns:
        `fer` with its 95% interval, `fer_low` to `fer_high`; the counts `frames`, `frame_errors`,
        `bit_errors` and `search_errors`; `bits_sent`; and the bit error rate `ber` with its standard error,
        `ber_error`.

    >>> rates = error_rates("1/2", 12, crossover=[0, 0.1], max_errors=20, max_frames=1000)
    >>> rates.frame_errors.values.tolist(), rates.fer_high[0].round(4).item()
    ([0, 20], 0.0037)
    """
    return _curves("fer", r, n, store, client, {"budget": budget, **keys})


@takes_code
@lists_keys(crossover=_NO_DEFAULT)
def error_bounds(
    r: RateLike,
    n: WholeLike,
    *,
    spectrum: MethodsLike | None = None,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[ChannelKeys],
) -> xr.Dataset:
    """The `union` bound and `poltyrev`'s on the frame error rate of nearest-word decoding, at each crossover.

    Args:
        r: The rate, or a `Code`.
        n: The length.
        spectrum: "exact" or "transfer", on which the bounds rest; by default the exact one, if it is cheap or
            in the store. From transfer they are estimates of bounds. `bounds_exact` is then 0, and
            `union_error` and `poltyrev_error` say how far the error of that spectrum can move them.
        store: Where the spectrum and the bounds are kept.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: `crossover`, and the keywords of `Code`.

    >>> found = error_bounds("1/2", 12, crossover=0.05)
    >>> found.poltyrev.round(6).item(), found.union.round(6).item(), found.spectrum
    (0.215928, 0.339231, 'exact')
    """
    return _curves("bounds", r, n, store, client, {"budget": budget, "spectrum": spectrum, **keys})


@takes_code
@lists_keys()
def error_limits(
    r: RateLike,
    n: WholeLike,
    *,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[ChannelKeys],
) -> xr.Dataset:
    """What any code of this length can do with as many bits, at each level of a channel.

    Args:
        r: The rate, or a `Code`.
        n: The length.
        store: Where the limits are kept.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: The levels of one channel, as for `error_rates`, and the keywords of `Code`.

    Returns:
        `converse`, under which no code's frame error rate lies; `binning`, the rate of a code whose indices
        are random; and `normal`, the normal approximation of the best rate. The first two are for `crossover`
        alone.

    >>> found = error_limits("17/32", 256, crossover=0.07)
    >>> [f"{found[name].item():.2e}" for name in ("converse", "binning", "normal")]
    ['5.37e-04', '8.01e-04', '1.18e-03']
    """
    return _curves("limits", r, n, store, client, {"budget": budget, **keys})


def _curves(
    method: str,
    r: RateLike,
    n: WholeLike,
    store: PathLike | None,
    client: Client | None,
    keys: dict[str, Any],
) -> xr.Dataset:
    code, options = code_and_rest(r, n, keys)
    sweep = Sweep.from_values(code.rate, code.n, method, store=store, **code.keywords, **options)
    jobs = list(sweep.jobs(with_store=store is not None))
    if store is None:
        result_of = dict(zip(jobs, compute(jobs, client, sweep.budget), strict=True)).__getitem__
    else:
        held = JobStore(sweep.store)
        run_sweep(sweep, client=client, store=held).raise_failures()
        result_of = partial(held.read, inventory=held.inventory())
    points = [job for job in jobs if method in job.methods]

    def result_with_basis(job: Job) -> xr.Dataset:
        """The sweep chose the spectrum of a bound, if the user did not."""
        chosen = dict(points[0].request.options) if points[0].prerequisite else {}
        return result_of(job.with_options(**chosen | dict(job.request.options)))

    (grid,) = sweep.grids
    found = assemble(code, method, grid, result_with_basis).assign_coords(code_labels(code))
    return with_settings(found, points, grid.pools_seeds)
