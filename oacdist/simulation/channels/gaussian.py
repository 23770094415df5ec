"""The Gaussian channel."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.errors import InputError
from oacdist.kernels.elementary import Floats, log, sine
from oacdist.simulation.channels.channel import Information, Side
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.sources import Draws

_MAX_SIGMA = 100
_DEVIATIONS = 40  # the normal density is too small for a float beyond so many


@dataclass(frozen=True)
class Gaussian(KeyedChannel):
    """The side information is 1 - 2x plus Gaussian noise of the deviation `sigma`."""

    sigma: Fraction

    name = "sigma"
    long_name = "deviation of the Gaussian noise"
    example = "0.8"
    has_letters = False
    draws = 2

    @classmethod
    def check(cls, level: Fraction) -> None:
        if not 0 <= level <= _MAX_SIGMA:
            raise InputError(
                f"sigma is the deviation of the noise, from 0 to {_MAX_SIGMA}, not {float(level):g}; "
                "try 0.8. For Es/N0 in decibels, sigma is 10^(-dB/20) / sqrt(2)"
            )

    def transmit(self, words: Words, uniform: Draws) -> Side:
        """By Box and Muller's method, with a logarithm and a sine that are the same on every machine."""
        radius = np.sqrt(-2 * log(_inside_0_and_1(uniform[..., 0])))
        noise = radius * sine(math.pi * (_inside_0_and_1(uniform[..., 1]) - 0.5))
        return 1 - 2.0 * words + float(self.sigma) * noise

    def llr(self, side: Side) -> Likelihoods:
        return side * (float(2 / self.sigma**2) if self.sigma else math.inf)

    def information(self) -> Information:
        """By the trapezoidal rule, which gives every digit of so smooth an integral."""
        if (sigma := float(self.sigma)) < 1 / _DEVIATIONS:
            return Information(0.0, 0.0)
        noise = np.arange(-_DEVIATIONS, _DEVIATIONS, min(sigma, 1) / 8)
        density = np.exp(-(noise**2) / 2)
        prior = np.array(self.source.chances, float)[:, None]
        chances = prior * density / density.sum()
        # ln P(x | y) / P(1 - x | y), in the shape (x, noise)
        odds = 2 * (1 + sigma * noise) / sigma**2 + np.log(prior / prior[::-1])
        surprise = np.logaddexp(0, -odds) / math.log(2)
        mean = float((chances * surprise).sum())
        return Information(mean, float((chances * (surprise - mean) ** 2).sum()))


def _inside_0_and_1(draws: Draws) -> Floats:
    """Strictly between 0 and 1, and exact. The least gives noise of 8.6 deviations."""
    return np.asarray(((draws >> 12).view(np.int64) + 0.5) * 2.0**-52)
