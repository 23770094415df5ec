"""The frame error rate, by simulation.

A result lists the frames that failed, up to where its stop rule ends: at the max_errors-th failure, or after
max_frames. So it holds the result of every looser rule, and a stricter one goes on from it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any, ClassVar, cast

import numpy as np
import xarray as xr

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.limits import MAX_N
from oacdist.quantities.methods import Line, Mark, Method
from oacdist.quantities.points import SHAPE_OF_CODE, Point, at_point, channel_of, with_same_bits
from oacdist.quantities.quantity import Request, Simulated, broken
from oacdist.simulation import costs
from oacdist.simulation.channels import channel_for, channel_settings
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.chunks import Simulation, in_order
from oacdist.simulation.experiment import Experiment, StopRule
from oacdist.simulation.failures import FRAME, SEARCH_ERROR, WRONG_BITS
from oacdist.simulation.importance import IMPORTANCE, PLAIN
from oacdist.simulation.importance.chunks import check_served
from oacdist.simulation.pilots import first_changed_frame, pilot, rough_seconds_per_frame
from oacdist.simulation.schemes import SCHEME_KEYS, fitted, scheme_in, scheme_settings
from oacdist.simulation.schemes.built_in import BuiltInScheme
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.simulation.schemes.scheme import Scheme
from oacdist.simulation.sources import Uniform
from oacdist.theory.intervals import clopper_pearson
from oacdist.theory.limits import converse

_COLUMNS = {
    FRAME: ("failed_frame", "number of the frame, from 0"),
    WRONG_BITS: ("wrong_bits", "symbols of it that were decoded wrongly"),
    SEARCH_ERROR: ("is_search_error", "1 if the true word was nearer than the decoded one"),
}
_PILOT_SECONDS, _PILOT_ERRORS = 3.0, 10
_COUNTS = ("frames", "frame_errors", "bit_errors", "search_errors")
_OF_IMPORTANCE = ("effective_errors", "search_share")  # plain points lack these and the next mark
_CONVERGED = Mark(
    "fer_converged",
    "not converged",
    "It may be too low, and so may its interval; raise max_errors and max_frames to go on from it.",
)


class ErrorRate(Point, Simulated):
    name = "fer"
    title = "frame error rate and its 95% interval"
    unfinished_mark = Mark(
        "fer_finished", "unfinished", "It is what has been counted so far; run its sweep again to finish it."
    )
    methods = (
        Method(
            name,
            ("fer", "fer_low", "fer_high", *_COUNTS, "bits_sent", "ber", "ber_error", *_OF_IMPORTANCE),
            marks=(unfinished_mark, _CONVERGED),
            columns={
                "bits_sent": ("bits_sent", "{:.6g}"),
                "ber_error": ("ber_error", "{:.1e}"),
                "effective_errors": ("effective_errors", "{:.0f}"),
                "search_share": ("search_share", "{:.2f}"),
            },
            interval=("fer_low", "fer_high"),
            lines={"fer": Line("simulated")},
            hollow={("sampling", "importance"): Line("importance sampling")},
            beside=_OF_IMPORTANCE,
        ),
    )
    families = Overlapped.families
    max_n = MAX_N
    limits = ("max_errors", "max_frames")
    options = (*Point.options, "scheme", *SCHEME_KEYS, "sampling", "seed", *limits)
    released_values: ClassVar[Mapping[str, Any]] = {
        "scheme": Overlapped.name,
        "max_risk": Fraction(0),
        "fold": 1,
        "sampling": PLAIN,
    }
    may_stop_early = True

    def request(self, code: Code, options: Mapping[str, Any]) -> Request:
        scheme = fitted(scheme_in(options), code, channel_for(code, options, f"the method {self.name}"))
        request = super().request(with_same_bits(code) if scheme.takes_only_bits else code, options)
        if request.get("sampling") == IMPORTANCE:
            check_served(code, channel_of(request))
        others = [one for one in request.options if one[0] not in ("scheme", *SCHEME_KEYS)]
        place = len(channel_settings(channel_of(request)))
        others[place:place] = scheme_settings(scheme).items()
        return replace(request, options=tuple(others), scheme=scheme)

    def defaults(self, code: Code, options: Mapping[str, Any]) -> dict[str, Any]:
        return {"sampling": PLAIN, "seed": Experiment.seed, **asdict(StopRule())}

    def ignored(self, request: Request) -> frozenset[str]:
        unused = frozenset(name for name in SCHEME_KEYS if request.get(name) is None)
        return unused | SHAPE_OF_CODE if cast(Scheme, request.scheme).takes_only_bits else unused

    def holds_gil(self, request: Request) -> bool:
        return costs.holds_gil(experiment_of(request))

    def algorithm(self, request: Request) -> Simulation:
        return Simulation(experiment_of(request))

    def measured(self, request: Request, algorithm: Algorithm) -> Algorithm:
        seconds = rough_seconds_per_frame(experiment_of(request)) if request.users_parts else None
        return replace(cast(Simulation, algorithm), measured_seconds=seconds) if seconds else algorithm

    def seconds(self, request: Request, algorithm: Algorithm) -> float:
        """No decoder fails less often than the sphere-packing bound, so a point stops at least so soon."""
        if isinstance(request.scheme, BuiltInScheme):
            request.scheme.require_extra()
        channel = channel_of(request)
        if not isinstance(channel, BinarySymmetric) or channel.source != Uniform():
            return algorithm.seconds
        errors = request.get("max_frames") * converse(request.code.n, request.code.bits, channel.crossover)
        return algorithm.seconds * min(1.0, float(request.get("max_errors")) / max(errors, 1))

    def piloted_seconds(self, request: Request, algorithm: Algorithm) -> float | None:
        """A pilot that sees one error or none assumes that none will come."""
        experiment = experiment_of(request)
        if not (experiment.users_parts or costs.widens(experiment)):
            return None
        most_errors, most_frames = experiment.stop.max_errors, experiment.stop.max_frames
        run = pilot(experiment, _PILOT_SECONDS, min(most_errors, _PILOT_ERRORS))
        errors = run.errors if run.errors >= most_errors else run.errors - math.sqrt(run.errors)
        frames = min(most_frames, most_errors * run.frames / errors) if errors else most_frames
        return float(frames * run.seconds_per_frame)

    def what_changed(self, request: Request, result: xr.Dataset) -> str | None:
        frame = first_changed_frame(experiment_of(request), _failures(result), self.reach(result))
        return None if frame is None else f"frame {frame} is decoded otherwise"

    def seconds_before(self, request: Request, algorithm: Algorithm, chunk: int) -> float:
        simulation = cast(Simulation, algorithm)
        return simulation.seconds * simulation.first_frame(chunk) / simulation.max_frames

    def chunks_needed(self, request: Request, algorithm: Algorithm, tally: Tally) -> int:
        if len(tally.rows.get("failures", ())) < request.get("max_errors"):
            return algorithm.chunks
        return cast(Simulation, algorithm).chunk_of(in_order(tally)[request.get("max_errors") - 1, FRAME]) + 1

    def chunks_likely(self, request: Request, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        """At an error rate some two standard deviations above the one seen so far."""
        errors = len(tally.rows.get("failures", ()))
        return _chunks_to_the_stop(algorithm, counted, errors, errors + 2 * math.sqrt(errors) + 3)

    def chunks_at_most(self, request: Request, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        """At one some two standard deviations below it."""
        errors = len(tally.rows.get("failures", ()))
        return _chunks_to_the_stop(algorithm, counted, errors, max(math.sqrt(errors) - 1, 0) ** 2)

    def head_start(self, request: Request, algorithm: Algorithm, earlier: xr.Dataset) -> tuple[int, Tally]:
        simulation, earlier = cast(Simulation, algorithm), self.cut(request, earlier)
        failures = _failures(earlier)
        if len(failures) == request.get("max_errors"):
            return simulation.chunk_of(failures[-1, FRAME]) + 1, Tally(rows={"failures": failures})
        chunks = simulation.chunk_of(self.reach(earlier))
        return chunks, Tally(rows={"failures": failures[failures[:, FRAME] < simulation.first_frame(chunks)]})

    def priority(self, request: Request) -> float:
        """Noisy points stop soonest, and leave the workers to the others."""
        channel = request.channel
        return -1 / (1 + float(channel.level)) if isinstance(channel, KeyedChannel) else -1

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        return self.cut(request, _stored(in_order(tally), request.get("max_frames")))

    def so_far(self, request: Request, algorithm: Algorithm, chunks: int, tally: Tally) -> xr.Dataset:
        return self.up_to(self.result(request, tally), cast(Simulation, algorithm).first_frame(chunks))

    def reach(self, result: xr.Dataset) -> int:
        return int(result["frames"].item())

    def up_to(self, result: xr.Dataset, reach: int) -> xr.Dataset:
        failures = _failures(result)
        return _stored(failures[failures[:, FRAME] < reach], min(reach, self.reach(result)))

    def cut(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        last = result["failed_frame"].values[request.get("max_errors") - 1 :][:1]
        return self.up_to(result, min([request.get("max_frames"), *(last + 1).tolist()]))

    def served(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        return self.pooled(request, [result])

    def pooled(self, request: Request, results: Sequence[xr.Dataset]) -> xr.Dataset:
        frames, failures = sum(map(self.reach, results)), np.concatenate(list(map(_failures, results)))
        low, high = clopper_pearson(len(failures), frames)
        wrong = failures[:, WRONG_BITS] / request.code.n
        ber = math.fsum(wrong) / frames
        # Wrong symbols come a frame at a time, so the error is that of a mean over frames.
        variance = (math.fsum((wrong - ber) ** 2) + (frames - len(wrong)) * ber**2) / max(frames - 1, 1)
        return at_point(
            request,
            fer=(len(failures) / frames, "frame error rate"),
            fer_low=(float(low), "lower end of its 95% Clopper-Pearson interval"),
            fer_high=(float(high), "upper end of its 95% Clopper-Pearson interval"),
            frames=(frames, "frames decoded"),
            frame_errors=(len(failures), "frames decoded wrongly"),
            bit_errors=(failures[:, WRONG_BITS].sum(), "symbols decoded wrongly"),
            search_errors=(failures[:, SEARCH_ERROR].sum(), "wrong frames that more paths would have helped"),
            bits_sent=(request.code.mean_bits, "bits sent for a frame; with a bias, their exact mean"),
            ber=(ber, "share of the symbols that were decoded wrongly"),
            # With under two wrong frames there is no spread to go by, and ber is at most fer.
            ber_error=(math.sqrt(variance / frames) if len(wrong) > 1 else float(high), "its standard error"),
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


def experiment_of(request: Request) -> Experiment:
    stop = StopRule(request.get("max_errors"), request.get("max_frames"))
    return Experiment(
        request.code, channel_of(request), cast(Scheme, request.scheme), request.get("seed"), stop
    )


def _chunks_to_the_stop(algorithm: Algorithm, counted: int, errors: int, pace: float) -> int:
    """The first `counted` chunks gave `errors`. From now on, as many frames give `pace` errors."""
    simulation = cast(Simulation, algorithm)
    frames, lacking = simulation.first_frame(counted), max(0, simulation.experiment.stop.max_errors - errors)
    more = int(frames * lacking / pace) if pace else simulation.max_frames
    return simulation.chunk_of(min(frames + more, simulation.max_frames - 1)) + 1


def _stored(failures: Integers, frames: int) -> xr.Dataset:
    columns = {name: ("failure", failures[:, i], {"long_name": text}) for i, (name, text) in _COLUMNS.items()}
    return xr.Dataset({"frames": ("point", [frames], {"long_name": "frames decoded"}), **columns})


def _failures(result: xr.Dataset) -> Integers:
    return np.column_stack([result[name].values for name, _ in _COLUMNS.values()])
