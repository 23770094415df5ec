"""The frames of a simulated point: each is a word, and that word through the channel.

They come from the counter-based generator Philox 4x64-10. Frame i has its own range of the counter, so any
frames can be drawn in any order. The generator's key is a hash of the source, n, the channel and the seed, so
codes, schemes and decoders are compared on the same frames.

The kind of point that release 1.1 could simulate keeps the frames that it had there, and a user's scheme
sees those too, so that it can be compared with ours. Their key has the whole code in it, and one draw serves
a symbol for both the source and the channel.
"""

import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oacdist.codes.families.binary import Binary
from oacdist.decoding.family_codec import Words
from oacdist.simulation import checked_calls
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Side
from oacdist.simulation.experiment import Experiment
from oacdist.simulation.parts import parameters
from oacdist.simulation.schemes.overlapped import Overlapped
from oacdist.simulation.sources import Draws, source_of

_DRAWS_PER_COUNT = 4


class Frames(NamedTuple):
    """Some frames of a simulated point.

    Attributes:
        words: The words that the source drew, in the shape (frames, n).
        side: What the channel made of each.
    """

    words: Words
    side: Side


def draw_frames(experiment: Experiment, numbers: Sequence[int]) -> Frames:
    """The frames that have these numbers, from 0. A range is the quickest."""
    code, channel, seed = experiment.code, experiment.channel, int(experiment.seed)
    levels = [str(value) for value in parameters(channel).values()]
    if _has_frames_of_release_1_1(experiment):
        draws = noise = _draws([code.definition, *levels, seed], code.n, 1, numbers)
    else:
        point = [code.alphabet, str(code.bias), code.n, channel.name, *levels, seed]
        draws = _draws(point, code.n, 1 + channel.draws, numbers)
        noise = draws[..., 1:]
    words = source_of(code).words(draws[..., 0])
    return Frames(words, checked_calls.transmit(channel, words, noise))


def _has_frames_of_release_1_1(experiment: Experiment) -> bool:
    scheme = experiment.scheme
    return (
        isinstance(experiment.code.family, Binary)
        and isinstance(experiment.channel, BinarySymmetric)
        and not (scheme.takes_only_bits or (isinstance(scheme, Overlapped) and scheme.max_risk))
    )


def _draws(point: list[object], n: int, per_symbol: int, numbers: Sequence[int]) -> Draws:
    """In the shape (frames, n, per_symbol)."""
    text = json.dumps(point, sort_keys=True, separators=(",", ":"))
    key = int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "little")
    counts = -(-n * per_symbol // _DRAWS_PER_COUNT)

    def run_of(first: int, frames: int) -> Draws:
        # NumPy promises never to change the raw stream of a bit generator.
        generator = np.random.Philox(key=key, counter=int(first) * counts)
        return generator.random_raw((frames, counts * _DRAWS_PER_COUNT))

    if isinstance(numbers, range) and numbers.step == 1:
        draws = run_of(numbers.start, len(numbers))
    else:
        draws = np.concatenate([run_of(0, 0), *(run_of(number, 1) for number in numbers)])
    return draws[:, : n * per_symbol].reshape(len(numbers), n, per_symbol)
