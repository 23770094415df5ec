"""One point by importance sampling, as chunks. The first is the pilot, and each later one draws frames."""

import math
import time
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.errors import InputError
from oacdist.forks import lazy_property
from oacdist.kernels.algorithm import Tally
from oacdist.simulation import checked_calls, costs
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.chunks import Simulation
from oacdist.simulation.experiment import Experiment
from oacdist.simulation.failures import failures_among
from oacdist.simulation.frames import Frames
from oacdist.simulation.importance.chances import Stream
from oacdist.simulation.importance.estimate import LEAST_FRAMES, effective_errors
from oacdist.simulation.importance.listing import LISTING_MEMORY, LISTING_SECONDS, near_patterns
from oacdist.simulation.importance.mixture import Components, Mixture
from oacdist.simulation.importance.patterns import NearestTerms, NearPatterns
from oacdist.simulation.importance.pilot import Pilot
from oacdist.simulation.importance.weighing import Failures, failures_of, run_trial
from oacdist.simulation.schemes.ldpc import Ldpc
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.simulation.schemes.scheme import Scheme

_MOST_FRAMES, _MOST_SYMBOLS = 2048, 2**20  # in a chunk
_BYTES_PER_SYMBOL = 400  # of a chunk: its draws, and the frames that are thinned from them
# For a plan: what a drawn frame and its thinning cost in plain frames, and the pilot in drawn ones.
_FRAME_COST, _WIDENING_FRAME_COST, _PILOT_FRAMES = 3, 6, 2**15
_LDPC_HARDNESS = 30.0  # a wrong frame takes every round, and then ordered statistics
_FORECAST_SECONDS = 3.0
_FRAMES_CHECKED = 8  # of each kind, wrong and right
_PLAIN = 'try sampling = "plain"'


def check_served(code: Code, channel: Channel) -> None:
    """Raise InputError, with the reason, for a point that importance sampling cannot serve."""
    if code.alphabet > 2:
        raise InputError(
            f"importance sampling flips binary symbols, and {code.label} has larger letters; {_PLAIN}"
        )
    if code.bias != Fraction(1, 2):
        raise InputError(
            f"importance sampling needs a code of fixed length. With a bias, as in {code.label}, rare words "
            f"get longer indices and fail in ways that it does not plant; {_PLAIN}"
        )
    if type(channel) is not BinarySymmetric:
        raise InputError(
            f"importance sampling counts the flips of a binary symmetric channel, so it does not apply to "
            f"{channel.name}; {_PLAIN}, or crossover"
        )
    if not channel.crossover:
        raise InputError(
            f"importance sampling has no flips to weigh at crossover 0; {_PLAIN}, or a crossover over 0"
        )


@dataclass(frozen=True)
class ImportanceSampling(Simulation):
    """The mixture follows from the experiment. It is given here only to spare a worker the pilot."""

    known_mixture: Mixture | None = field(default=None, repr=False, compare=False)

    name = "importance sampling, at most"

    @property
    def chunks(self) -> int:
        return 1 - (-self.max_frames // self._chunk_frames)

    @property
    def seconds(self) -> float:
        return self.seconds_before(self.chunks)

    @property
    def memory(self) -> int:
        listing = 0 if self.experiment.scheme.takes_only_bits else LISTING_MEMORY
        return max(super().memory + _BYTES_PER_SYMBOL * self._chunk_frames * self.experiment.code.n, listing)

    def seconds_before(self, chunk: int) -> float:
        cost = _WIDENING_FRAME_COST if costs.widens(self.experiment) else _FRAME_COST
        frames = self.first_frame(chunk) + _PILOT_FRAMES * (chunk > 0)
        listing = LISTING_SECONDS / 2 if chunk and isinstance(self.experiment.scheme, Overlapped) else 0
        return listing + frames * cost * (self._formula or self.measured_seconds)

    def first_frame(self, chunk: int) -> int:
        return min(max(chunk - 1, 0) * self._chunk_frames, self.max_frames)

    def count(self, chunk: int) -> Tally:
        if chunk == 0:
            return tally_of(self.mixture, Failures.none(), 1)
        # The last chunk is drawn whole too, so that its frames are those of any longer run.
        trial = run_trial(self.mixture, self._decode, self._stream(chunk), self._chunk_frames)
        failures = failures_of(trial, self.mixture, self.first_frame(chunk)).before(self.max_frames)
        return Tally(rows={"failures": failures.table, "chunks": np.array([chunk])})

    @lazy_property
    def mixture(self) -> Mixture:
        return self.known_mixture or self.piloted(self.patterns())

    def patterns(self) -> NearPatterns:
        """Those of the code, if the scheme sends the code's own index."""
        code, scheme = self.experiment.code, self.experiment.scheme
        words = Stream("words").bits(16, code.n)
        if scheme.takes_only_bits or not np.array_equal(
            checked_calls.encode(scheme, code, words), Scheme.encode(scheme, code, words)
        ):
            return NearPatterns.none(code.n)
        return near_patterns(code, crossover_of(self.experiment))

    def piloted(self, patterns: NearPatterns) -> Mixture:
        """Only of our own search do we know that the near patterns make its floor."""
        scheme, crossover = self.experiment.scheme, crossover_of(self.experiment)
        pilot = Pilot(
            crossover, patterns, self._decode, _hardness(scheme), not isinstance(scheme, Overlapped)
        )
        return pilot.mixture(self._stream(0))

    @property
    def _chunk_frames(self) -> int:
        return min(_MOST_FRAMES, _MOST_SYMBOLS // self.experiment.code.n)

    @property
    def _decode(self) -> "partial[Integers]":
        return partial(_failures_among, self.experiment)

    def _stream(self, chunk: int) -> Stream:
        experiment = self.experiment
        return Stream(experiment.code.n, str(crossover_of(experiment)), int(experiment.seed), int(chunk))


def crossover_of(experiment: Experiment) -> Fraction:
    return cast(BinarySymmetric, experiment.channel).crossover


def tally_of(mixture: Mixture, failures: Failures, chunks: int) -> Tally:
    """The sum of the first so many chunks, which have these failures."""
    rows: dict[str, NDArray[Any]] = {
        "components": np.column_stack(mixture.components),
        "shares": mixture.shares,
        "places": mixture.patterns.places,
        "constants": np.array([mixture.steadiness, *mixture.patterns.terms], np.float64),
        "failures": failures.table,
        "chunks": np.arange(chunks),
    }
    return Tally(rows=rows)


def mixture_in(tally: Tally, experiment: Experiment) -> Mixture | None:
    """None until the pilot is among the tally's chunks."""
    if "components" not in (rows := tally.rows):
        return None
    steadiness, *terms = rows["constants"].tolist()
    patterns = NearPatterns(experiment.code.n, rows["places"], NearestTerms(*terms))
    return Mixture(
        crossover_of(experiment), patterns, Components(*rows["components"].T), rows["shares"], steadiness
    )


def failures_in(tally: Tally) -> Failures:
    return Failures.of_table(tally.rows["failures"]) if "failures" in tally.rows else Failures.none()


def first_missing_chunk(tally: Tally) -> int:
    chunks = np.sort(tally.rows.get("chunks", []))
    return int(np.count_nonzero(chunks == np.arange(len(chunks))))


def forecast(experiment: Experiment) -> float:
    """The core-seconds that a point will take on this machine, from its pilot and its first chunks."""
    clock = time.perf_counter if experiment.users_parts else time.thread_time
    start, sampling = clock(), ImportanceSampling(experiment)
    tally, chunks, piloted = sampling.count(0), 1, clock()
    while chunks == 1 or (chunks < sampling.chunks and clock() - piloted < _FORECAST_SECONDS):
        tally, chunks = tally + sampling.count(chunks), chunks + 1
    frames, weights = sampling.first_frame(chunks), failures_in(tally).weight
    needed = frames * experiment.stop.max_errors / effective_errors(weights)[-1] if len(weights) else math.inf
    needed = min(max(needed, LEAST_FRAMES), sampling.max_frames)
    return float(piloted - start + (clock() - piloted) * needed / frames)


def first_changed_frame(
    experiment: Experiment, mixture: Mixture, failures: Failures, frames: int
) -> int | None:
    """Decode a few wrong and a few right frames of a stored point again, and return one that now differs."""
    sampling = ImportanceSampling(experiment, known_mixture=mixture)
    size = sampling._chunk_frames
    first = int(failures.failed_frame[0]) // size * size if len(failures.weight) else 0
    words, noise, _, _ = mixture.draw(sampling._stream(1 + first // size), size)
    stored, known = np.zeros(min(size, frames - first), np.int64), failures.before(first + size)
    stored[known.failed_frame.astype(int) - first] = known.wrong_bits
    chosen = np.sort(np.concatenate([np.flatnonzero(one)[:_FRAMES_CHECKED] for one in (stored, stored == 0)]))
    today, wrong = np.zeros(len(chosen), np.int64), sampling._decode(words[chosen], (words ^ noise)[chosen])
    today[wrong[:, 0]] = wrong[:, 1]
    return next((first + int(frame) for frame in chosen[today != stored[chosen]]), None)


def _failures_among(experiment: Experiment, words: Words, side: Words) -> Integers:
    tables, batch = [np.empty((0, 3), np.int64)], costs.batch_of(experiment)
    for first in range(0, len(words), batch):
        some = slice(first, first + batch)
        tables.append(failures_among(experiment, Frames(words[some], side[some])) + np.array([first, 0, 0]))
    return np.concatenate(tables)


def _hardness(scheme: Scheme) -> float:
    """How many easy frames cost as much as one that is sure to fail, less 1. It is 0 if nothing is known."""
    if isinstance(scheme, Overlapped) and scheme.max_risk:
        return 0.4 * math.sqrt(cast(int, scheme.paths))
    return _LDPC_HARDNESS if isinstance(scheme, Ldpc) else 0.0
