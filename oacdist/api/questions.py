"""Questions that choose their own points: a threshold, the least bits, and the best code."""

from typing import Any, Unpack

import xarray as xr
from distributed import Client

from oacdist.aliases import NumbersLike, PathLike, RatesLike, WholesLike
from oacdist.api.answers import dataset_of
from oacdist.api.calls import lists_keys, with_code_unpacked
from oacdist.codes.code import Code
from oacdist.execution.runner import ask_in_memory, run_sweep
from oacdist.store.job_store import JobStore
from oacdist.sweeps.keys import Axes, SimulationOptions
from oacdist.sweeps.sweep import Sweep


class QuestionKeys(Axes, SimulationOptions, total=False):
    """The optional axes of codes, and the keys of `error_rates`."""


@lists_keys({"max_errors": 100, "seed": 0})
def threshold(
    r: RatesLike | Code,
    n: WholesLike | None = None,
    *,
    fer: NumbersLike,
    along: str | None = None,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[QuestionKeys],
) -> xr.Dataset:
    """The level of noise at which a code has a given frame error rate.

    It chooses its own points, which are ordinary ones. Its answer does not depend on the workers.

    Args:
        r: The rate, or several; or a `Code`, which then stands for n and the keywords of `Code` too.
        n: The length, or several.
        fer: The error rate that is wanted, or several.
        along: The parameter that is sought: "crossover" by default, "sigma", "laplace", or a field of
            `channel`.
        store: Where the points are kept, so that asking again computes nothing.
        client: As for `hds`.
        budget: The core-hours that the search for one answer may take, 24 by default.
        **keys: The keys of `error_rates`, where each list makes a dimension. A larger `max_errors` gives a
            narrower interval. One value of the parameter that is sought says where to start, and two say
            between which ends to search.

    Returns:
        Under the parameter's own name, such as `crossover`, the threshold; and its 95% interval, as
        `crossover_low` and `crossover_high`. Beside them stand the limits' answers, `converse_crossover`,
        `binning_crossover` and `normal_crossover`, where the channel has them. `outcome` is "found", or else
        says why the answer is NaN or in doubt, and then there is a warning too.

    >>> found = threshold("1/2", 16, tail=4, fer=0.05, max_errors=30)
    >>> bool(found.crossover_low < found.crossover < found.crossover_high < found.converse_crossover)
    True
    """
    asked = with_code_unpacked({"r": r, "n": n, **keys})
    return _ask("threshold", store, client, fer=fer, along=along, budget=budget, **asked)


@lists_keys({"max_errors": 100, "seed": 0})
def least_bits(
    n: WholesLike,
    *,
    fer: NumbersLike,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[QuestionKeys],
) -> xr.Dataset:
    """The fewest bits with which a code of length n has at most a given frame error rate.

    Args:
        n: The length, or several.
        fer: The error rate that is wanted, or several.
        store: As for `threshold`.
        client: As for `hds`.
        budget: As for `threshold`.
        **keys: The channel, the shape of the code, such as its `register`, and any other key of
            `error_rates`. Each list makes a dimension.

    Returns:
        `bits`, and its 95% interval from `bits_low` to `bits_high`; the limits' answers `converse_bits`,
        `binning_bits` and `normal_bits`; and `outcome`, as for `threshold`. With several registers,
        `best_register` needs the fewest bits, and `tied` is true for each that cannot be told from it. The
        same holds for several tails.

    >>> found = least_bits(16, crossover=0.03, fer=0.05, tail=4, max_errors=30)
    >>> found.converse_bits.item(), bool(found.converse_bits <= found.bits)
    (7, True)
    """
    return _ask("least_bits", store, client, n=n, fer=fer, budget=budget, **keys)


@lists_keys({"max_errors": 100, "max_frames": 10**6, "seed": 0})
def best(
    r: RatesLike | Code | None = None,
    n: WholesLike | None = None,
    *,
    store: PathLike | None = None,
    client: Client | None = None,
    budget: float | None = None,
    **keys: Unpack[QuestionKeys],
) -> xr.Dataset:
    """Which of several codes or schemes has the fewest errors, and which others cannot be told from it.

    Those with the same length, rate, channel and seed compete, frame by frame, and clear losers are dropped
    early. The truly best is among the tied with a chance of at least 95%.

    Args:
        r: The rate; or a `Code`, to compare schemes or their options for it.
        n: The length.
        store: As for `threshold`.
        client: As for `hds`.
        budget: The core-hours that each competitor may take, 24 by default.
        **keys: The channel, and lists of what is to compete, such as `register`, `weights` or `scheme`.

    Returns:
        The rows of `compare`, the best first. `tied` is true for the leader, and for each that cannot be
        told from it after `max_errors` errors.

    >>> found = best("1/2", 24, tail=[0, 6], crossover=0.02)
    >>> found["tail"].values.tolist(), found.tied.values.tolist()
    ([6, 0], [True, False])
    """
    return _ask("best", store, client, budget=budget, **with_code_unpacked({"r": r, "n": n, **keys}))


def _ask(question: str, store: PathLike | None, client: Client | None, **keys: Any) -> xr.Dataset:
    sweep = Sweep.from_values(question=question, store=store, **keys)
    if store is None:
        return dataset_of(sweep, ask_in_memory(sweep, client), None)
    opened = JobStore(sweep.store)
    report = run_sweep(sweep, client=client, store=opened)
    report.raise_failures()
    return dataset_of(sweep, report.answers, opened)
