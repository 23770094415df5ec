"""Drawing frames from a mixture, decoding them, and weighing the wrong ones."""

from typing import NamedTuple

import numpy as np

from oacdist.codes.weights import Integers
from oacdist.simulation.importance.chances import Flags, Floats, Stream
from oacdist.simulation.importance.mixture import Drawn, Mixture
from oacdist.simulation.importance.thinning import Decoder, Thinning, WrongFrames, joined

_CELLS_AT_ONCE = 2**19  # frames times symbols whose density is worked out together


class Failures(NamedTuple):
    """A row for each drawn frame that was decoded wrongly. Its weights include the frames thinned from it.

    The mean of `weight` over all drawn frames estimates the frame error rate.
    """

    failed_frame: Floats
    wrong_bits: Floats
    is_search_error: Floats
    weight: Floats
    bit_weight: Floats
    search_weight: Floats
    # By the distance of the decoded word, as in `NearestTerms`: errors of the code, and those of the search.
    last_weight: Floats
    last_search_weight: Floats
    foretold_weight: Floats
    foretold_search_weight: Floats
    fewest_flips: Floats

    @classmethod
    def of_table(cls, table: Floats) -> "Failures":
        """From rows in any order."""
        return cls(*table[np.argsort(table[:, 0])].T)

    @classmethod
    def none(cls) -> "Failures":
        return cls(*np.empty((len(cls._fields), 0)))

    @property
    def table(self) -> Floats:
        return np.column_stack(self).astype(np.float64)

    def before(self, frame: int) -> "Failures":
        return Failures(*(column[self.failed_frame < frame] for column in self))


class Trial(NamedTuple):
    """What came of some drawn frames."""

    drawn: Drawn
    wrong: WrongFrames  # the drawn frames among them come first
    weights: Floats  # of each of those
    decoded: Integers  # the frames decoded for each drawn one
    steadiness: Floats  # as `Thinning` counts it


def run_trial(mixture: Mixture, decoder: Decoder, stream: Stream, frames: int) -> Trial:
    drawn = mixture.draw(stream, frames)
    thinning = Thinning(mixture, decoder, stream, drawn)
    wrong = joined(list(thinning.wrong_frames()))
    weights, step = np.empty(len(wrong.origin)), max(1, _CELLS_AT_ONCE // mixture.n)
    for first in range(0, len(weights), step):
        some = slice(first, first + step)
        weights[some] = wrong.copies[some] / mixture.density(
            drawn.words[wrong.origin[some]], wrong.noise[some]
        )
    return Trial(drawn, wrong, weights, thinning.decoded, thinning.steadiness)


def failures_of(trial: Trial, mixture: Mixture, first_frame: int) -> Failures:
    """The rows of a trial whose frames are numbered from `first_frame`."""
    wrong, terms = trial.wrong, mixture.patterns.terms
    origins, own, row = np.unique(wrong.origin, return_index=True, return_inverse=True)
    fewest = np.full(len(origins), mixture.n)
    np.minimum.at(fewest, row, wrong.noise.sum(axis=1))
    is_search = wrong.is_search_error == 1
    factors: list[int | Integers | Flags] = [1, wrong.wrong_bits, is_search]
    for is_there in (terms.is_last(wrong.wrong_bits), terms.is_foretold(wrong.wrong_bits)):
        factors += [is_there & ~is_search, is_there & is_search]
    sums = [np.bincount(row, trial.weights * factor) for factor in factors]
    columns = first_frame + origins, wrong.wrong_bits[own], wrong.is_search_error[own], *sums, fewest
    return Failures(*np.array(columns, np.float64))
