"""Decoding frames, and listing those that come out wrong."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.simulation import checked_calls
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.checked_calls import PartError
from oacdist.simulation.costs import batch_of
from oacdist.simulation.experiment import Experiment
from oacdist.simulation.frames import Frames, draw_frames
from oacdist.simulation.schemes.scheme import Received
from oacdist.simulation.sources import Uniform, source_of
from oacdist.theory.chain_likelihood import Likelihood

FRAME, WRONG_BITS, SEARCH_ERROR = range(3)  # the columns of a table of failed frames

_TIE = 1e-9  # two words whose log-likelihoods differ by less are equally likely, but for rounding


def failed_frames(experiment: Experiment, numbers: Sequence[int], enough: int | None = None) -> Integers:
    """The table of `failures_among`, for the experiment's own frames that have these numbers.

    With `enough`, it ends after the batch that brings so many failures. The batches of a point's first frames
    are then short, so that few frames are decoded in vain.
    """
    tables, batch, first, found = [np.empty((0, 3), dtype=np.int64)], batch_of(experiment), 0, 0
    while first < len(numbers) and (enough is None or found < enough):
        size = batch if enough is None else min(batch, max(enough, numbers[first]))
        chosen = numbers[first : first + size]
        try:
            failures = failures_among(experiment, draw_frames(experiment, chosen))
        except PartError as error:
            raise _with_its_frame(error, experiment, chosen) from None
        failures[:, FRAME] = [chosen[place] for place in failures[:, FRAME].tolist()]
        tables.append(failures)
        first, found = first + size, found + len(failures)
    return np.concatenate(tables)


def failures_among(experiment: Experiment, frames: Frames) -> Integers:
    """Decode these frames in one batch, and return a row for each that comes out wrong.

    The columns are the frame's place among them, its wrong symbols, and 1 for a search error, else 0. After a
    search error a wider search would have done better: the true word is likelier than the decoded one, or
    that is only a guess, with another index.
    """
    code, channel, scheme = experiment.code, experiment.channel, experiment.scheme
    received = Received(frames.side.copy(), checked_calls.llr(channel, frames.side, code.alphabet), channel)
    found = checked_calls.decode(scheme, code, checked_calls.encode(scheme, code, frames.words), received)
    if not len(failed := np.flatnonzero((found != frames.words).any(axis=1))):
        return np.empty((0, 3), dtype=np.int64)
    found, frames = found[failed], Frames(frames.words[failed], frames.side[failed])
    ours, theirs = (checked_calls.encode(scheme, code, words) for words in (frames.words, found))
    missed = ((ours == 1) != (theirs == 1)).any(axis=1) | is_likelier(experiment, frames, found)
    return np.column_stack([failed, (found != frames.words).sum(axis=1), missed]).astype(np.int64)


def is_likelier(experiment: Experiment, frames: Frames, others: Words) -> NDArray[np.bool_]:
    """For each frame, whether its word explains the side information better than the other word does."""
    (words, side), source = frames, source_of(experiment.code)
    if isinstance(experiment.channel, BinarySymmetric) and isinstance(source, Uniform):
        # The nearer word counts as the likelier at any crossover, 0 and 1/2 included.
        return np.asarray((words != side).sum(axis=1) < (others != side).sum(axis=1))
    llr = checked_calls.llr(experiment.channel, side, experiment.code.alphabet)
    if experiment.code.alphabet == 2 and (chain := checked_calls.chain_with_memory(experiment.channel)):
        likelihood, seen = Likelihood(chain, experiment.code.n), np.signbit(llr)
        ours, theirs = (likelihood.log(np.packbits(one != seen, axis=1)) for one in (words, others))
        return np.asarray(ours - theirs + source.log_odds(words, others) > _TIE)
    if experiment.code.alphabet == 2:
        gains = np.where(words, -llr, llr)
    else:
        ours, theirs = (np.take_along_axis(llr, one[..., None], 2) for one in (words, others))
        gains = np.subtract(ours, theirs, where=ours != theirs, out=np.zeros(ours.shape))[..., 0]
    with np.errstate(invalid="ignore"):  # if a user's channel rules out both words, neither is the likelier
        return np.asarray(
            np.where(words != others, gains, 0).sum(axis=1) + source.log_odds(words, others) > _TIE
        )


def _with_its_frame(error: PartError, experiment: Experiment, numbers: Sequence[int]) -> PartError:
    """The error with the number of the first frame that causes it, which halving the batch finds."""

    def fails(chosen: Sequence[int]) -> bool:
        try:
            failures_among(experiment, draw_frames(experiment, chosen))
        except PartError:
            return True
        return False

    while len(numbers) > 1:
        halves = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
        if not (failing := next(filter(fails, halves), None)):
            break
        numbers = failing
    where = f"frame {numbers[0]}" if len(numbers) == 1 else f"frames {numbers[0]} to {numbers[-1]}"
    return PartError(f"in {where}, {error}")
