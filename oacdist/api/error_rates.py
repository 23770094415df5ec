"""How often one code is decoded wrongly: by simulation, by bounds, and at the very least."""

from collections.abc import Sequence
from typing import Any, Unpack

import xarray as xr
from distributed import Client

from oacdist.aliases import MethodsLike, NumbersLike, PathLike, RateLike, WholeLike
from oacdist.api.calls import code_and_rest, lists_keys, takes_code
from oacdist.api.one_code import assemble
from oacdist.api.running import in_memory, through_store
from oacdist.codes.code import Code, CodeKeys
from oacdist.quantities.labels import code_labels
from oacdist.signatures import REQUIRED
from oacdist.simulation.aliases import ChannelsLike, SchemesLike
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.experiment import Experiment, StopRule
from oacdist.sweeps.experiments import read_channels
from oacdist.sweeps.keys import DecodingOptions
from oacdist.sweeps.sweep import Sweep


class SimulationKeys(CodeKeys, DecodingOptions, total=False):
    """The keywords of `Code`, and the options of the method fer beside its channel and its scheme."""


@takes_code
@lists_keys(
    {"max_errors": StopRule.max_errors, "max_frames": StopRule.max_frames, "seed": Experiment.seed},
    released={"crossover": REQUIRED, "paths": 1024},
)
def error_rates(
    r: RateLike,
    n: WholeLike,
    *,
    crossover: NumbersLike | None = None,
    sigma: NumbersLike | None = None,
    laplace: NumbersLike | None = None,
    channel: ChannelsLike | None = None,
    scheme: SchemesLike | None = None,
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
        crossover: The levels of a binary symmetric channel.
        sigma: Or those of a Gaussian channel.
        laplace: Or those of a Laplacian channel, for a larger alphabet.
        channel: Or any other `Channel`, or a list of them from one class.
        scheme: "overlapped" for the code itself, which is the default; "polar" or "ldpc" for a rival with as
            many bits; a `Scheme` of your own; or a list of these.
        store: Where points are kept, so that a stricter stop rule goes on from them.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: The keywords of `Code`, and those below. Each option may be a list, which makes a dimension.

    Keyword Args:
        paths (WholesLike): As for `Codec`: 1024, or 65536 with a register. For polar it is the list, 32.
        max_risk (NumbersLike): As for `Codec`.
        fold (WholesLike): As for `Codec`. With memory it is n / 32, from 8 to 32, and else 1.
        told (MethodsLike): What the decoder knows of a channel with memory: its "chain", or only its "mean".
            The default is the chain, but the decoder of a tail or a profile can be told only the mean.
        sampling (MethodsLike): "plain" frames, or "importance" for rates too low for those. It then draws
            frames that fail often and weighs them, and `max_errors` counts effective errors.
        max_errors (WholesLike): A point stops at this wrong frame,
        max_frames (WholesLike): or after so many frames.
        seed (WholesLike): Which frames are drawn.
        pool (bool): Join the seeds into one estimate.

    Returns:
        `fer` with its 95% interval, `fer_low` to `fer_high`; the counts `frames`, `frame_errors`,
        `bit_errors` and `search_errors`; `bits_sent`; and the bit error rate `ber` with its standard error,
        `ber_error`. Importance sampling adds `effective_errors`, `search_share`, and `fer_converged`, which
        is 0 where the rate may be too low. Its counts are those of the drawn frames, before weighing.

    >>> rates = error_rates("1/2", 12, crossover=[0, 0.1], max_errors=20, max_frames=1000)
    >>> rates.frame_errors.values.tolist(), rates.fer_high[0].round(4).item()
    ([0, 20], 0.0037)
    """
    code, options = code_and_rest(r, n, keys)
    channels = read_channels(crossover, sigma, laplace, channel)
    return _curves("fer", code, channels, store, client, scheme=scheme, budget=budget, **options)


@takes_code
@lists_keys(released={"crossover": REQUIRED})
def error_bounds(
    r: RateLike,
    n: WholeLike,
    *,
    crossover: NumbersLike | None = None,
    sigma: NumbersLike | None = None,
    laplace: NumbersLike | None = None,
    channel: ChannelsLike | None = None,
    spectrum: MethodsLike | None = None,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[CodeKeys],
) -> xr.Dataset:
    """The `union` bound and `poltyrev`'s on the frame error rate of nearest-word decoding, at each crossover.

    Args:
        r: The rate, or a `Code`.
        n: The length.
        crossover: The levels of a binary symmetric channel.
        sigma: It is refused, since both bounds count flips.
        laplace: It is refused too.
        channel: It is refused too.
        spectrum: "exact" or "transfer", on which the bounds rest; by default the exact one, if it is cheap or
            in the store. From transfer they are estimates of bounds. `bounds_exact` is then 0, and
            `union_error` and `poltyrev_error` say how far the error of that spectrum can move them.
        store: Where the spectrum and the bounds are kept.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: The keywords of `Code`.

    >>> found = error_bounds("1/2", 12, crossover=0.05)
    >>> found.poltyrev.round(6).item(), found.union.round(6).item(), found.spectrum
    (0.215928, 0.339231, 'exact')
    """
    channels = read_channels(crossover, sigma, laplace, channel)
    return _curves("bounds", Code(r, n, **keys), channels, store, client, spectrum=spectrum, budget=budget)


@takes_code
@lists_keys()
def error_limits(
    r: RateLike,
    n: WholeLike,
    *,
    crossover: NumbersLike | None = None,
    sigma: NumbersLike | None = None,
    laplace: NumbersLike | None = None,
    channel: ChannelsLike | None = None,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[CodeKeys],
) -> xr.Dataset:
    """What any code of this length can do with as many bits, at each level of a channel.

    Args:
        r: The rate, or a `Code`.
        n: The length.
        crossover: As for `error_rates`.
        sigma: As for `error_rates`.
        laplace: As for `error_rates`.
        channel: As for `error_rates`. A class of your own needs the method `information` or `chain`.
        store: Where the limits are kept.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: The keywords of `Code`.

    Returns:
        `converse`, under which no code's frame error rate lies; `binning`, the rate of a code whose indices
        are random; and `normal`, the normal approximation of the best rate. The first two are for `crossover`
        and for channels that give a chain, such as `GilbertElliott`. With a chain, each of the three has an
        error, such as `converse_error`.

    >>> found = error_limits("17/32", 256, crossover=0.07)
    >>> [f"{found[name].item():.2e}" for name in ("converse", "binning", "normal")]
    ['5.37e-04', '8.01e-04', '1.18e-03']
    """
    channels = read_channels(crossover, sigma, laplace, channel)
    return _curves("limits", Code(r, n, **keys), channels, store, client, budget=budget)


def _curves(
    method: str,
    code: Code,
    channels: Sequence[Channel],
    store: PathLike | None,
    client: Client | None,
    **keys: Any,
) -> xr.Dataset:
    sweep = Sweep.of_code(code, methods=method, channel=channels or None, store=store, **keys)
    jobs = list(sweep.jobs(with_store=store is not None))
    result_of = in_memory(jobs, client, sweep.budget) if store is None else through_store(sweep, client)
    points = [job for job in jobs if method in job.methods]
    return assemble(points, sweep.grids[0], result_of).assign_coords(code_labels(code))
