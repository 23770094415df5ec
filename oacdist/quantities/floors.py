"""The frame error rate, by importance sampling.

A result holds the mixture that its pilot fixed, and the frames that failed with their weights, up to where
its stop rule ends. So it holds the result of every looser rule, and a stricter one goes on with no new pilot.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import xarray as xr

from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.error_rates import ErrorRate, experiment_of
from oacdist.quantities.points import at_point
from oacdist.quantities.quantity import Request, broken
from oacdist.simulation.importance.chunks import (
    ImportanceSampling,
    crossover_of,
    failures_in,
    first_changed_frame,
    first_missing_chunk,
    forecast,
    mixture_in,
    tally_of,
)
from oacdist.simulation.importance.estimate import LEAST_FRAMES, effective_errors, estimate, stopping_frame
from oacdist.simulation.importance.mixture import Mixture
from oacdist.simulation.importance.weighing import Failures
from oacdist.simulation.pilots import run_safely
from oacdist.simulation.schemes.built_in import BuiltInScheme

_FAILURES = {
    "failed_frame": (np.int64, "number of the drawn frame, from 0"),
    "wrong_bits": (np.int64, "symbols of it that were decoded wrongly"),
    "is_search_error": (np.int64, "1 if the true word was nearer than the decoded one"),
    "weight": (np.float64, "its weight, with that of the wrong frames that were thinned from it"),
    "bit_weight": (np.float64, "the sum of those weights, each times its frame's wrong symbols"),
    "search_weight": (np.float64, "the part of the weight that is the search's"),
    "last_weight": (np.float64, "the code's part, at the last two distances of the planted patterns"),
    "last_search_weight": (np.float64, "the search's part there"),
    "foretold_weight": (np.float64, "the code's part, at the next four distances"),
    "foretold_search_weight": (np.float64, "the search's part there"),
    "fewest_flips": (np.int64, "of any of those frames"),
}
_MIXTURE = {
    "components": (("component", "component_column"), "kind, size, flips and distance of each component"),
    "shares": (("component",), "share of the frames that each component draws"),
    "places": (("pattern", "place"), "signed places of each near pattern, from 1 at the heaviest symbol"),
    "constants": (
        ("constant",),
        "steadiness, last_d, planted, last, foretold_d and foretold",
    ),
}
_LONG_SECONDS = 3600.0  # a plan spends a whole pilot only on a point that may take longer
_USUAL_FAILURES = 2**13


class WeightedErrorRate(ErrorRate):
    """It serves the requests of `fer` that have sampling = "importance"."""

    def algorithm(self, request: Request) -> ImportanceSampling:
        return ImportanceSampling(experiment_of(request))

    def prepared(self, request: Request, algorithm: Algorithm, tally: Tally) -> Algorithm | None:
        mixture = mixture_in(tally, experiment_of(request))
        return replace(cast(ImportanceSampling, algorithm), known_mixture=mixture) if mixture else None

    def seconds(self, request: Request, algorithm: Algorithm) -> float:
        if isinstance(request.scheme, BuiltInScheme):
            request.scheme.require_extra()
        return algorithm.seconds

    def piloted_seconds(self, request: Request, algorithm: Algorithm) -> float | None:
        return run_safely(forecast, experiment_of(request)) if algorithm.seconds > _LONG_SECONDS else None

    def seconds_before(self, request: Request, algorithm: Algorithm, chunk: int) -> float:
        return cast(ImportanceSampling, algorithm).seconds_before(chunk)

    def what_changed(self, request: Request, result: xr.Dataset) -> str | None:
        stored = _mixture(request, result), _failures(result), self.reach(result)
        frame = run_safely(first_changed_frame, experiment_of(request), *stored)
        return None if frame is None else f"frame {frame} is decoded otherwise"

    def chunks_needed(self, request: Request, algorithm: Algorithm, tally: Tally) -> int:
        """A heavy frame lowers the effective errors, so chunks beyond a gap tell nothing yet."""
        sampling = cast(ImportanceSampling, algorithm)
        frames = sampling.first_frame(first_missing_chunk(tally))
        stop = stopping_frame(failures_in(tally).before(frames), request.get("max_errors"))
        return sampling.chunk_of(stop - 1) + 1 if stop and stop <= frames else sampling.chunks

    def chunks_likely(self, request: Request, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        """At most as many again, since early effective errors foretell little."""
        sampling, weights = cast(ImportanceSampling, algorithm), failures_in(tally).weight
        frames, errors = sampling.first_frame(counted), effective_errors(weights)[-1] if len(weights) else 0
        more = min(max(0, request.get("max_errors") - errors) / (errors + 2 * math.sqrt(errors) + 3), 1)
        return (
            sampling.chunk_of(min(max(int(frames * (1 + more)), LEAST_FRAMES), sampling.max_frames) - 1) + 1
        )

    def chunks_at_most(self, request: Request, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        """One heavy frame can take away nearly all the effective errors."""
        return algorithm.chunks

    def head_start(self, request: Request, algorithm: Algorithm, earlier: xr.Dataset) -> tuple[int, Tally]:
        sampling, earlier = cast(ImportanceSampling, algorithm), self.cut(request, earlier)
        failures, frames = _failures(earlier), self.reach(earlier)
        if stopping_frame(failures, request.get("max_errors")) == frames:
            chunks = sampling.chunk_of(frames - 1) + 1
        else:
            chunks = sampling.chunk_of(frames)
        return chunks, tally_of(
            _mixture(request, earlier), failures.before(sampling.first_frame(chunks)), chunks
        )

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        return self.cut(request, _stored(tally, request.get("max_frames")))

    def so_far(self, request: Request, algorithm: Algorithm, chunks: int, tally: Tally) -> xr.Dataset:
        frames = cast(ImportanceSampling, algorithm).first_frame(chunks)
        return self.cut(request, self.up_to(_stored(tally, frames), frames))

    def up_to(self, result: xr.Dataset, reach: int) -> xr.Dataset:
        part = result.isel(failure=result["failed_frame"].values < reach)
        return part.assign(frames=part["frames"].copy(data=[min(reach, self.reach(result))]))

    def cut(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        return self.up_to(result, _last_frame(request, _failures(result)))

    def pooled(self, request: Request, results: Sequence[xr.Dataset]) -> xr.Dataset:
        """Each seed has its own mixture, and each frame the weight that its own mixture gives it."""
        frames, runs = sum(map(self.reach, results)), list(map(_failures, results))
        terms, crossover = _mixture(request, results[0]).patterns.terms, crossover_of(experiment_of(request))
        found = estimate(runs, frames, request.code.n, crossover, terms)
        return at_point(
            request,
            fer=(found.fer, "frame error rate"),
            fer_low=(found.low, "lower end of its 95% interval"),
            fer_high=(found.high, "upper end of its 95% interval"),
            frames=(frames, "frames drawn from a mixture that fails often"),
            frame_errors=(sum(len(run.weight) for run in runs), "of those, the frames decoded wrongly"),
            bit_errors=(sum(int(run.wrong_bits.sum()) for run in runs), "their symbols decoded wrongly"),
            search_errors=(sum(int(run.is_search_error.sum()) for run in runs), "their errors of the search"),
            bits_sent=(request.code.mean_bits, "bits sent for a frame"),
            ber=(found.ber, "share of the symbols that are decoded wrongly"),
            ber_error=(found.ber_error, "its standard error"),
            effective_errors=(found.effective_errors, "errors of plain frames that would tell as much"),
            search_share=(found.search_share, "share of the error rate that a wider search would have saved"),
            fer_converged=(np.int8(not found.doubts), "0 where fer may be too low, 1 elsewhere"),
        )

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        frames, failures, shares = self.reach(result), _failures(result), result["shares"].values
        weight, wrong, n = failures.weight, failures.wrong_bits, request.code.n
        parts = failures.search_weight + failures.last_weight + failures.foretold_weight
        return broken(
            {
                "each failed frame is listed once, in order": (
                    np.diff([-1, *failures.failed_frame, frames]) > 0
                ).all(),
                "it stops where its rule says": frames == _last_frame(request, failures),
                "a failed frame has 1 to n wrong symbols": ((wrong >= 1) & (wrong <= n)).all(),
                "each weight is positive and finite": ((weight > 0) & np.isfinite(weight)).all(),
                "the parts of a weight add up to no more than it": (parts <= weight * (1 + 1e-9)).all(),
                "the mixture's shares are positive and add up to 1": (shares > 0).all()
                and math.isclose(shares.sum(), 1),
            }
        )

    def size(self, request: Request) -> int:
        return 8 * len(_FAILURES) * int(min(request.get("max_frames"), _USUAL_FAILURES))


def _last_frame(request: Request, failures: Failures) -> int:
    most: int = request.get("max_frames")
    return min(stopping_frame(failures, request.get("max_errors")) or most, most)


def _stored(tally: Tally, frames: int) -> xr.Dataset:
    columns = failures_in(tally)._asdict()
    return xr.Dataset(
        {"frames": ("point", [frames], {"long_name": "frames drawn"})}
        | {
            name: ("failure", columns[name].astype(kind), {"long_name": text})
            for name, (kind, text) in _FAILURES.items()
        }
        | {name: (dims, tally.rows[name], {"long_name": text}) for name, (dims, text) in _MIXTURE.items()}
    )


def _failures(result: xr.Dataset) -> Failures:
    return Failures(**{name: result[name].values.astype(np.float64) for name in _FAILURES})


def _mixture(request: Request, result: xr.Dataset) -> Mixture:
    tally = Tally(rows={name: result[name].values for name in _MIXTURE})
    return cast(Mixture, mixture_in(tally, experiment_of(request)))
