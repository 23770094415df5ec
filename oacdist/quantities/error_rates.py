"""The frame error rate, by simulation.

A result lists the frames that failed, up to where its stop rule ends: at the max_errors-th failure, or after
max_frames. So it holds the result of every looser rule, and a stricter one goes on from it.
"""

from typing import cast

import numpy as np
import xarray as xr

from oacdist.codes.weights import Integers
from oacdist.decoding.chunks import FRAME, SEARCH_ERROR, WRONG_BITS, Simulation, in_order
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.points import Point, at_crossover, crossover_of
from oacdist.quantities.quantity import Method, Request, broken
from oacdist.theory.intervals import clopper_pearson
from oacdist.theory.sphere_packing import least_error_rate

_COLUMNS = {
    FRAME: ("failed_frame", "number of the frame, from 0"),
    WRONG_BITS: ("wrong_bits", "symbols of it that were decoded wrongly"),
    SEARCH_ERROR: ("is_search_error", "1 if the true word was nearer than the decoded one"),
}


class ErrorRate(Point):
    name = "fer"
    title = "frame error rate and its 95% interval"
    methods = (
        Method(
            name,
            ("fer", "fer_low", "fer_high", "frames", "frame_errors", "bit_errors", "search_errors"),
            interval=("fer_low", "fer_high"),
        ),
    )
    limits = ("max_errors", "max_frames")
    options = ("crossover", "paths", "seed", *limits)
    goes_on = True

    def algorithm(self, request: Request) -> Simulation:
        return Simulation(
            request.code, crossover_of(request), *map(request.get, ("paths", "seed", "max_frames"))
        )

    def seconds(self, request: Request, algorithm: Algorithm) -> float:
        """No decoder fails less often than the sphere-packing bound, so a point stops at least so soon."""
        errors = request.get("max_frames") * least_error_rate(request.code, crossover_of(request))
        return algorithm.seconds * min(1.0, float(request.get("max_errors")) / max(errors, 1))

    def chunks_needed(self, request: Request, algorithm: Algorithm, tally: Tally) -> int:
        if len(tally.rows.get("failures", ())) < request.get("max_errors"):
            return algorithm.chunks
        return cast(Simulation, algorithm).chunk_of(in_order(tally)[request.get("max_errors") - 1, FRAME]) + 1

    def head_start(self, request: Request, algorithm: Algorithm, earlier: xr.Dataset) -> tuple[int, Tally]:
        simulation, earlier = cast(Simulation, algorithm), self.cut(request, earlier)
        failures = _failures(earlier)
        if len(failures) == request.get("max_errors"):
            return simulation.chunk_of(failures[-1, FRAME]) + 1, Tally(rows={"failures": failures})
        chunks = simulation.chunk_of(self.reach(earlier))
        return chunks, Tally(rows={"failures": failures[failures[:, FRAME] < simulation.first_frame(chunks)]})

    def priority(self, request: Request) -> float:
        """Noisy points stop soonest, and leave the workers to the others."""
        return float(crossover_of(request)) - 1

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        return self.cut(request, _stored(in_order(tally), request.get("max_frames")))

    def reach(self, result: xr.Dataset) -> int:
        return int(result["frames"].item())

    def up_to(self, result: xr.Dataset, reach: int) -> xr.Dataset:
        failures = _failures(result)
        return _stored(failures[failures[:, FRAME] < reach], min(reach, self.reach(result)))

    def cut(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        last = result["failed_frame"].values[request.get("max_errors") - 1 :][:1]
        return self.up_to(result, min([request.get("max_frames"), *(last + 1).tolist()]))

    def served(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        frames, failures = self.reach(result), _failures(result)
        low, high = clopper_pearson(len(failures), frames)
        return at_crossover(
            request,
            fer=(len(failures) / frames, "frame error rate"),
            fer_low=(float(low), "lower end of its 95% Clopper-Pearson interval"),
            fer_high=(float(high), "upper end of its 95% Clopper-Pearson interval"),
            frames=(frames, "frames decoded"),
            frame_errors=(len(failures), "frames decoded wrongly"),
            bit_errors=(failures[:, WRONG_BITS].sum(), "symbols decoded wrongly"),
            search_errors=(failures[:, SEARCH_ERROR].sum(), "wrong frames that more paths would have helped"),
        )

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        frames, (failed, wrong, searched) = self.reach(result), _failures(result).T
        most_errors, most_frames = request.get("max_errors"), request.get("max_frames")
        stops_at = failed[-1] + 1 if len(failed) == most_errors else most_frames
        return broken(
            {
                "each failed frame is listed once, in order": (np.diff([-1, *failed, frames]) > 0).all(),
                "it stops where its rule says": len(failed) <= most_errors
                and frames == stops_at <= most_frames,
                "a failed frame has 1 to n wrong symbols": ((wrong >= 1) & (wrong <= request.code.n)).all(),
                "is_search_error is 0 or 1": np.isin(searched, (0, 1)).all(),
            }
        )

    def size(self, request: Request) -> int:
        return 8 + 8 * len(_COLUMNS) * int(min(map(request.get, self.limits)))


def _stored(failures: Integers, frames: int) -> xr.Dataset:
    columns = {name: ("failure", failures[:, i], {"long_name": text}) for i, (name, text) in _COLUMNS.items()}
    return xr.Dataset({"frames": ("point", [frames], {"long_name": "frames decoded"}), **columns})


def _failures(result: xr.Dataset) -> Integers:
    return np.column_stack([result[name].values for name, _ in _COLUMNS.values()])
