"""The counts of one code, computed now."""

from dataclasses import replace
from typing import Unpack

import xarray as xr
from distributed import Client

from oacdist.aliases import MethodsLike, PathLike, RateLike, WholeLike, WholesLike
from oacdist.api.calls import code_and_rest, lists_keys, takes_code
from oacdist.api.one_code import assemble, check_named
from oacdist.api.running import in_memory, through_store
from oacdist.codes.code import Code, CodeKeys
from oacdist.execution.runner import compute
from oacdist.quantities.catalogue import METHODS
from oacdist.quantities.labels import labelled_array, one_cell
from oacdist.sweeps.grids import check_options, read_selection, read_spectra
from oacdist.sweeps.keys import KEYS, SpectrumOptions, read
from oacdist.sweeps.sweep import Sweep

_USUAL: tuple[str, ...] = KEYS["methods"].default


class SpectrumKeys(CodeKeys, SpectrumOptions, total=False):
    """The keywords of `Code`, and the options of the method sampled."""


@takes_code
@lists_keys()
def hds(
    r: RateLike,
    n: WholeLike,
    methods: MethodsLike | None = _USUAL,
    max_d: WholeLike | None = None,
    client: Client | None = None,
    *,
    store: PathLike | None = None,
    budget: float | None = None,
    **keys: Unpack[SpectrumKeys],
) -> xr.Dataset:
    """The distance spectrum psi(d; n): the mean number of words at distance d from a word, in its coset.

    Args:
        r: The rate; or a `Code`, which then stands for n and the keywords of `Code` too.
        n: The length.
        methods: Any of exact, soft (TH-2), hard (TH-3), binomial (TH-1), fast (TH-4), transfer, recommended,
            sampled and least_distance. The default is those of the first three that serve the code.
        max_d: The largest distance that is wanted.
        client: Where the work runs; by default, on your current Dask client, or else on this machine's cores.
        store: Where the spectra are kept. What it holds already is not computed again.
        budget: A job that would take more core-hours than this (24 by default) raises TooLargeError at once.
        **keys: The keywords of `Code`; and for sampled, `words`, `seed` and `pool`.

    Returns:
        `psi_<method>` over d, as float64. A flag `<method>_in_range` or `<method>_converged` is 0 where a
        value is in doubt. With exact come the `pairs`, and with soft or hard the `active` patterns, as exact
        integers of any size; with a bias, `pairs_by_weight` splits the pairs by the ones of their first word.
        `least_distance` is one number.

    >>> spectrum = hds("1/2", 4, methods="exact")
    >>> spectrum.psi_exact.values.tolist(), spectrum.pairs.values.tolist()
    ([1.0, 1.25, 1.75, 0.75, 0.375], [16, 20, 28, 12, 6])
    """
    code, options = code_and_rest(r, n, keys)
    wanted = read_spectra(methods=read("methods", methods), max_d=max_d, **options)
    wanted = replace(wanted, has_default_methods=methods is None or methods is _USUAL)
    check_options([wanted])
    check_named(wanted)
    jobs = wanted.jobs_of(code)
    if store is None:
        result_of = in_memory(jobs, client, budget)
    else:
        named = {"methods": wanted.methods_for(code), "max_d": max_d, **options}
        result_of = through_store(Sweep.of_code(code, store=store, budget=budget, **named), client)
    by_method = ([job for job in jobs if method in job.methods] for method in wanted.methods_for(code))
    parts = [assemble(of_method, wanted, result_of) for of_method in by_method]
    return one_cell(parts, code, [METHODS[name] for name in wanted.methods], wanted.max_d)


@takes_code
@lists_keys()
def shift_histogram(
    r: RateLike,
    n: WholeLike,
    positions: WholesLike | None = None,
    client: Client | None = None,
    *,
    budget: float | None = None,
    **keys: Unpack[CodeKeys],
) -> xr.DataArray:
    """c(t; d) over (d, t): how many patterns with d non-zero digits have the shift t = sgn(tau) ceil(|tau|).

    Args:
        r: The rate, or a `Code`.
        n: The length.
        positions: The non-zero digits j^d, where 1 is the lightest symbol. It then gives c(t; j^d) over t.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: The keywords of `Code`.

    >>> shift_histogram("1/2", 4).sum("t").values.tolist()
    [1, 8, 24, 32, 16]
    >>> shift_histogram("1/2", 4, positions=[1, 4]).sel(t=[1, 2]).values.tolist()
    [1, 1]
    """
    return _array(Code(r, n, **keys), client, budget, methods="histogram", positions=positions)


@takes_code
@lists_keys()
def coset_sizes(
    r: RateLike,
    n: WholeLike,
    client: Client | None = None,
    *,
    budget: float | None = None,
    **keys: Unpack[CodeKeys],
) -> xr.DataArray:
    """How many words lie in each coset, over m from 0.

    Args:
        r: The rate, or a `Code`.
        n: The length.
        client: As for `hds`.
        budget: As for `hds`.
        **keys: The keywords of `Code`.

    >>> coset_sizes("1/2", 4).values.tolist()
    [1, 4, 7, 4]
    """
    return _array(Code(r, n, **keys), client, budget, methods="cosets")


def _array(code: Code, client: Client | None, budget: float | None, **values: object) -> xr.DataArray:
    (result,) = compute(read_selection(**values).jobs_of(code), client, budget)
    return labelled_array(result, code)
