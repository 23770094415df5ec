"""The spectra of codes with a larger alphabet, over the Manhattan distance."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from flint import fmpz_poly
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.families.letters import Letters
from oacdist.counting.letters.pairs import plan_pairs
from oacdist.counting.letters.sampled import LettersEstimator
from oacdist.counting.letters.sizes import plan_sizes
from oacdist.counting.letters.soft import check_fits_floats, is_on_lattice, plan_soft, psi_soft
from oacdist.counting.letters.transfer import estimate, plan_ladder
from oacdist.errors import TooLargeError
from oacdist.kernels.algorithm import THREAD_MEMORY, Algorithm, Tally
from oacdist.quantities.active import Active
from oacdist.quantities.histograms import Cosets
from oacdist.quantities.identities import SQUARED_SIZES
from oacdist.quantities.labels import distances, over_d
from oacdist.quantities.pairs import Pairs
from oacdist.quantities.quantity import Request, broken
from oacdist.quantities.sampled import Sampled
from oacdist.quantities.transfer import EXACT_SECONDS, Spectrum, Transfer
from oacdist.theory.marks import Flags
from oacdist.theory.marks_letters import soft_in_range


class LettersPairs(Pairs):
    families = (Letters,)

    def algorithm(self, request: Request) -> Algorithm:
        if (split := plan_pairs(_family(request))) is None:
            raise TooLargeError(
                f"the exact spectrum at {request.code.label} is out of reach; try the method transfer or "
                f"sampled, which estimate it at any length, or n = {28 // _family(request).letter_bits}"
            )
        return split

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        return _over_d(
            request.code,
            psi_exact=(_psi_exact(request.code, tally["pairs"]), "exact Manhattan distance spectrum"),
            pairs=(tally["pairs"], "ordered pairs of words in one coset"),
        )

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        code, pairs = request.code, result["pairs"].values.tolist()
        if len(pairs) != code.largest_distance + 1:
            return [f"d does not run from 0 to {code.largest_distance}"]
        words, of_one_symbol = code.alphabet**code.n, [code.alphabet, *range(2 * code.alphabet - 2, 0, -2)]
        all_pairs = (fmpz_poly(of_one_symbol) ** code.n).coeffs()
        return broken(
            {
                "pairs[0] is Q^n": pairs[0] == words,
                "every count is even": all(count % 2 == 0 for count in pairs),
                "pairs[d] is from 0 to all the pairs at that distance": all(
                    0 <= count <= int(most) for count, most in zip(pairs, all_pairs, strict=True)
                ),
                "the pairs are at least those of equal cosets": sum(pairs) * code.cosets >= words**2,
                "psi_exact is pairs / Q^n": np.array_equal(result["psi_exact"], _psi_exact(code, pairs)),
            }
        )

    def cross_checks(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        yield SQUARED_SIZES, sum(result["pairs"].values)


class LettersSoft(Active):
    """Only `soft`: patterns of letters have unequal weights, so their number gives no `hard`."""

    families = (Letters,)
    methods = Active.methods[:1]  # type: ignore[assignment]

    def algorithm(self, request: Request) -> Algorithm:
        check_fits_floats(_family(request), request.last_d)
        if (algorithm := plan_soft(_family(request), request.last_d)) is None:
            raise TooLargeError(
                f"soft at {request.code.label} is out of reach up to d = {request.last_d}; try a smaller "
                "max_d, a smaller n, or the method transfer"
            )
        return _within_memory(algorithm, request)

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        return _over_d(request.code, psi_soft=(psi_soft(tally), "soft approximation (TH-2)"))

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        return _faults(request, result, "psi_soft")

    def marks_on_reading(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, Flags]:
        return {"soft_in_range": soft_in_range(_family(request), values["psi_soft"])}

    def cross_checks(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        return iter(())

    def size(self, request: Request) -> int:
        return 16 * (request.last_d + 1)


class LettersTransfer(Transfer):
    """Raise its revision with any tuning: the last digits would conflict."""

    families = (Letters,)
    options = limits = ("max_d",)

    def algorithm(self, request: Request) -> Algorithm:
        """Whether it is exact depends on the code alone, so that max_d changes no value."""
        code = _family(request)
        check_fits_floats(code, request.last_d)
        is_exact = is_on_lattice(code) or plan_soft(code, code.largest_distance, EXACT_SECONDS)
        exact = plan_soft(code, request.last_d) if is_exact else None
        return _within_memory(exact or plan_ladder(code, request.last_d), request)

    def spectrum(self, code: Code, tally: Tally) -> Spectrum:
        if "soft" in tally.counts:
            return Spectrum(psi_soft(tally), np.zeros(len(tally["soft"])))
        return Spectrum(*estimate(tally))

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        return super().result(request, tally).assign_coords(d=distances(request.last_d + 1, [request.code]))

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        found = Spectrum(result["psi_transfer"].values, result["psi_transfer_error"].values)
        return _faults(request, result, "psi_transfer") or broken(
            {
                "psi_transfer_error is finite and not negative": _is_sound(found.error),
                "transfer_converged follows from the error": np.array_equal(
                    result["transfer_converged"], found.converged
                ),
            }
        )

    def marks_on_reading(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, Flags]:
        return {"transfer_in_range": soft_in_range(_family(request), values["psi_transfer"])}


class LettersSampled(Sampled):
    families = (Letters,)
    estimator = LettersEstimator


class LettersCosets(Cosets):
    families = (Letters,)

    def algorithm(self, request: Request) -> Algorithm:
        if (split := plan_sizes(_family(request))) is None:
            raise TooLargeError(
                f"{request.code.label} is out of reach for coset sizes; "
                f"try n = {24 // _family(request).letter_bits}"
            )
        return split

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        return super().result(request, Tally({"ceilings": tally["sizes"][None, 1:]}))

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        code, sizes = request.code, result["coset_sizes"].values
        return broken(
            {
                "m runs over every coset": len(sizes) == code.cosets,
                "no size is negative": sizes.min() >= 0,
                "the sizes add up to Q^n": int(sizes.sum()) == code.alphabet**code.n,
            }
        )


def _family(request: Request) -> Letters:
    return request.code.family_as(Letters)


def _over_d(code: Code, **variables: tuple[NDArray[Any], str]) -> xr.Dataset:
    result = over_d(**variables)
    return result.assign_coords(d=distances(result.sizes["d"], [code]))


def _psi_exact(code: Code, pairs: Any) -> NDArray[np.float64]:
    return np.array([count / code.alphabet**code.n for count in pairs])


def _within_memory(algorithm: Algorithm, request: Request) -> Algorithm:
    if algorithm.memory > THREAD_MEMORY:
        raise TooLargeError(
            f"the tables for {request.code.label} up to d = {request.last_d:,} would take "
            f"{algorithm.memory >> 20:,} MiB, and the limit is {THREAD_MEMORY >> 20} MiB; try max_d = 1000"
        )
    return algorithm


def _is_sound(values: NDArray[np.float64]) -> bool:
    return bool((np.isfinite(values) & (values >= 0)).all())


def _faults(request: Request, result: xr.Dataset, name: str) -> list[str]:
    psi = result[name].values
    if len(psi) != request.last_d + 1:
        return [f"d does not run from 0 to {request.last_d}"]
    return broken(
        {f"{name}(0) is 1": np.isclose(psi[0], 1), f"{name} is finite and not negative": _is_sound(psi)}
    )
