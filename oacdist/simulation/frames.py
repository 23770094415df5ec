"""The frames of a simulated point: each is a word, and that word through the channel.

They come from the counter-based generator Philox 4x64-10. Frame i has its own range of the counter, so any
frames can be drawn in any order. The generator's key is a hash of the source, n, the channel and the seed, so
codes, schemes and decoders are compared on the same frames.

The kind of point that release 1.1 could simulate keeps the frames that it had there. Its key has the whole
code in it, and one draw serves a symbol for both the source and the channel.
"""

import hashlib
import json

import numpy as np

from oacdist.codes.families.binary import Binary
from oacdist.codes.weights import Integers
from oacdist.decoding.family_codec import Words
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Side
from oacdist.simulation.schemes.scheme import Scheme
from oacdist.simulation.sources import Draws

FRAME, WRONG_BITS, SEARCH_ERROR = range(3)  # the columns of a table of failed frames
SECONDS_PER_SYMBOL = 15e-9  # to draw it, and to compare it with the decoded one

_DRAWS_PER_COUNT = 4


def draw_frames(scheme: Scheme, seed: int, start: int, stop: int) -> tuple[Words, Side]:
    """The words and the side information of frames start..stop - 1."""
    code, channel = scheme.code, scheme.channel
    is_released = isinstance(code.family, Binary) and isinstance(channel, BinarySymmetric)
    if is_released and not scheme.is_rival and not scheme.max_risk:
        draws = noise = _draws([code.definition, str(channel.level), int(seed)], code.n, 1, start, stop)
    else:
        point = [code.alphabet, str(code.bias), code.n, channel.name, str(channel.level), int(seed)]
        draws = _draws(point, code.n, 1 + channel.draws_per_symbol, start, stop)
        noise = draws[..., 1:]
    words = channel.source.words(draws[..., 0])
    return words, channel.transmit(words, noise)


def failed_frames(scheme: Scheme, seed: int, start: int, stop: int) -> Integers:
    """A row for each of frames start..stop - 1 that is decoded wrongly, in ascending order.

    The columns are the frame's number, its wrong symbols, and 1 for a search error, else 0. After a search
    error a wider search would have done better: the true word is likelier than the decoded one, or that is
    only a guess, with another index.
    """
    rows, batch = [np.empty((0, 3), dtype=np.int64)], scheme.batch
    for first in range(start, stop, batch):
        words, side = draw_frames(scheme, seed, first, min(first + batch, stop))
        found = scheme.decode(scheme.encode(words), scheme.channel.likelihoods(side))
        if len(failed := np.flatnonzero((found != words).any(axis=1))):
            found, words, side = found[failed], words[failed], side[failed]
            has_other_index = (scheme.encode(found).bits != scheme.encode(words).bits).any(axis=1)
            missed = has_other_index | scheme.channel.is_likelier(words, found, side)
            rows.append(np.column_stack([first + failed, (found != words).sum(axis=1), missed]))
    return np.concatenate(rows, dtype=np.int64)


def _draws(point: list[object], n: int, per_symbol: int, start: int, stop: int) -> Draws:
    """In the shape (frames, n, per_symbol)."""
    text = json.dumps(point, sort_keys=True, separators=(",", ":"))
    key = int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "little")
    counts = -(-n * per_symbol // _DRAWS_PER_COUNT)
    # NumPy promises never to change the raw stream of a bit generator.
    generator = np.random.Philox(key=key, counter=int(start) * counts)
    draws = generator.random_raw((stop - start, counts * _DRAWS_PER_COUNT))
    return draws[:, : n * per_symbol].reshape(stop - start, n, per_symbol)
