"""The base class of every channel, built in or a user's."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.simulation.parts import Part

Side = NDArray[Any]  # the side information of each frame, in the shape (frames, n)


class Information(NamedTuple):
    """The mean H and the variance V of -log2 P(x | y), for one symbol x and its side information y."""

    mean: float
    variance: float


@dataclass(frozen=True)
class Channel(Part):
    """A channel turns each word into the side information that the decoder has.

    Write a frozen dataclass with a `name`, `transmit` and `llr`. Each of its fields is a parameter, which is
    stored, shown, swept and plotted under its own name. The first number among them is the x axis of a curve.

    Attributes:
        name: What it is called in a store, on the command line and in a figure.
        revision: Raise it when you change what the class computes, so that old points are kept apart.
        draws: How many random numbers `transmit` gets for each symbol.
        raw_draws: If this is true, each of them is 64 random bits, as an unsigned integer.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Erasures(Channel):
    ...     erased: float
    ...     name = "erasures"
    ...
    ...     def transmit(self, words, uniform):
    ...         return np.where(uniform[..., 0] < self.erased, 2, words)
    ...
    ...     def llr(self, side):
    ...         return np.choose(side, [np.inf, -np.inf, 0])
    >>> Erasures(0.5).transmit(np.array([[0, 1, 1]]), np.array([[[0.9], [0.2], [0.7]]])).tolist()
    [[0, 2, 1]]
    """

    draws: ClassVar[int] = 1
    raw_draws: ClassVar[bool] = False

    def transmit(self, words: Words, uniform: NDArray[Any]) -> Side:
        """Return the side information of each word, as numbers in the shape (frames, n).

        Args:
            words: The symbols, in the shape (frames, n).
            uniform: Floats in [0, 1), in the shape (frames, n, draws). Take all randomness from these, so
                that a frame is the same on every worker.
        """
        raise NotImplementedError("a channel needs the method transmit(self, words, uniform)")

    def llr(self, side: Side) -> Likelihoods:
        """Return ln p(y | 0) / p(y | 1) for each symbol: 0 if it is erased, and an infinity if it is known.

        For a larger alphabet, return ln p(y | letter) in the shape (frames, n, alphabet).
        """
        raise NotImplementedError("a channel needs the method llr(self, side)")

    def information(self) -> tuple[float, float] | None:
        """Return the mean and the variance of -log2 P(x | y), for a uniform symbol x and its side y.

        This method is optional. With it, `error_limits` gives the normal approximation for the channel.
        """
        return None

    def chain(self) -> tuple[float, float, float, float] | None:
        """Return `good`, `bad`, `to_bad` and `to_good`, if the flips follow a hidden chain of two states.

        This method is optional. With it, words are folded, the decoders use the chain, and `error_limits`
        gives every limit. A symbol counts as flipped where its `llr` favours the wrong value, and only a
        decoder that is told just the mean reads more of an `llr` than its sign.
        """
        return None


def information_of(joint: NDArray[np.float64]) -> Information:
    """From the chance of each pair of a letter x and its side information y, in the shape (x, y)."""
    occurs = joint > 0
    chances, surprise = joint[occurs], -np.log2(joint[occurs] / (joint.sum(axis=0) * occurs)[occurs])
    mean = float(chances @ surprise)
    return Information(mean, float(chances @ (surprise - mean) ** 2))
