"""The base class of every scheme, built in or a user's."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.decoding.codecs import codec_of
from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.simulation.channels.channel import Channel, Side
from oacdist.simulation.parts import Part

Bits = NDArray[np.uint8]  # what is sent for each frame, in the shape (frames, code.bits)


@dataclass(frozen=True)
class Received:
    """All that a decoder knows of some frames, beside their bits.

    Attributes:
        side: What the channel's `transmit` gave, in the shape (frames, n).
        llr: What the channel's `llr` makes of that. It is positive where 0 is the likelier symbol.
        channel: The channel itself, with its parameters.
    """

    side: Side
    llr: Likelihoods
    channel: Channel


@dataclass(frozen=True)
class Scheme(Part):
    """A scheme sends some bits for each word, and decodes them with the side information.

    Write a frozen dataclass with a `name`, `encode` and `decode`. Each of its fields is a parameter, which is
    stored, shown, swept and plotted under its own name. It must decide each frame by itself, and alike on
    every run, so that the counts do not depend on the workers.

    Attributes:
        name: What it is called in a store, on the command line and in a figure.
        revision: Raise it when you change what the class computes, so that old points are kept apart.
        takes_only_bits: Set this to true if it uses only `code.n` and `code.bits`, as a polar code does. All
            codes with as many bits then share its points.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Prefix(Scheme):
    ...     name = "prefix"
    ...
    ...     def encode(self, code, words):
    ...         return words[:, : code.bits]
    ...
    ...     def decode(self, code, bits, received):
    ...         return np.hstack([bits, received.llr[:, code.bits :] < 0])
    >>> Prefix().encode(Code("1/2", 4), np.array([[1, 0, 1, 1]])).tolist()
    [[1, 0]]
    """

    takes_only_bits: ClassVar[bool] = False

    def encode(self, code: Code, words: Words) -> NDArray[Any]:
        """Return the bits that are sent for each word: 0s and 1s in the shape (frames, code.bits).

        By default they are the index of the word's coset, so a new decoder for the code itself needs only
        `decode`. A scheme may send fewer bits, but it is compared with others as if it had sent them all.
        """
        return codec_of(code).encode(words).bits

    def decode(self, code: Code, bits: Bits, received: Received) -> NDArray[Any]:
        """Return the decoded words, in the shape (frames, n).

        Args:
            code: The code of this point.
            bits: What `encode` gave.
            received: It has the side information as `side`, its log-likelihood ratios as `llr`, and the
                `channel`.
        """
        raise NotImplementedError("a scheme needs the method decode(self, code, bits, received)")
