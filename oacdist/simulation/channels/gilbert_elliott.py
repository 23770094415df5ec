"""Gilbert and Elliott's channel, whose flips come in bursts."""

from dataclasses import astuple, dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oacdist.codes.labels import read_level
from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.errors import InputError, shown
from oacdist.forks import lazy_property
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Channel, Side
from oacdist.simulation.parts import fields_of
from oacdist.theory.chain import Chain
from oacdist.theory.chain_information import information

_LONG_WORD, _GRID = 256, 64  # the symbols and the beliefs from which `information` is worked out
_FITTED_DIGITS = 4


@dataclass(frozen=True)
class GilbertElliott(Channel):
    """The side information is the word, with flips that follow a hidden Markov chain of two states.

    The chain starts each frame in its steady law, in which a share to_bad / (to_bad + to_good) of the symbols
    are in the bad state. A burst lasts 1 / to_good symbols on average. Each parameter is a number or a text
    such as "1/3", and is kept as an exact fraction.

    Args:
        good: The chance that a symbol flips in the good state.
        bad: The chance that a symbol flips in the bad state.
        to_bad: The chance that the good state turns bad after a symbol.
        to_good: The chance that the bad state turns good after a symbol.

    >>> bursts = GilbertElliott(good=0.03, bad="1/3", to_bad="1/72", to_good="1/8")
    >>> round(bursts.mean_crossover, 4)
    0.0603
    """

    good: Fraction
    bad: Fraction
    to_bad: Fraction
    to_good: Fraction

    name = "gilbert-elliott"
    draws = 2  # the first chooses a symbol's state, and the second its flip

    if TYPE_CHECKING:

        def __init__(self, good: Any, bad: Any, to_bad: Any, to_good: Any) -> None: ...

    def __post_init__(self) -> None:
        for name in fields_of(GilbertElliott):
            given = getattr(self, name)
            if (chance := read_level(given)) is None or not 0 <= chance <= 1:
                raise InputError(
                    f"{name} is one chance, from 0 to 1, not {shown(given)}; try 0.03 or '1/72', and a list "
                    "of channels for several values"
                )
            object.__setattr__(self, name, chance)
        Chain(*self.chain())  # which refuses a chain that has no steady law
        if self._mean > Fraction(1, 2):
            raise InputError(
                f"this chain flips {self.mean_crossover:.3g} of the symbols, which is over half; try "
                "inverting the side information, with 1 - good and 1 - bad"
            )

    @classmethod
    def fit(cls, noise: ArrayLike) -> Self:
        """Estimate the four parameters from measured noise, by maximum likelihood, to four digits.

        If the noise shows no memory, this warns and gives a channel whose `good` and `bad` are equal. It also
        warns, with the standard errors, if the noise is too short to fix the parameters well.

        Args:
            noise: 1 where a symbol was flipped and 0 elsewhere, such as `words ^ side`. It is one run, or has
                an independent run in each row.
        """
        from oacdist.theory.chain_fit import fit  # slow to import

        return cls(*(f"{chance:.{_FITTED_DIGITS}g}" for chance in astuple(fit(noise).chain)))

    @property
    def mean_crossover(self) -> float:
        """The share of the symbols that flip. A decoder that is told only the mean knows no more."""
        return float(self._mean)

    def transmit(self, words: Words, uniform: NDArray[Any]) -> Side:
        chances = np.where(self._is_bad(uniform[..., 0]), float(self.bad), float(self.good))
        return words ^ (uniform[..., 1] < chances)

    def llr(self, side: Side) -> Likelihoods:
        return self._memoryless.llr(side)

    def chain(self) -> tuple[float, float, float, float]:
        return float(self.good), float(self.bad), float(self.to_bad), float(self.to_good)

    def information(self) -> tuple[float, float]:
        """For each symbol of a long word. It serves the plan of a sweep, and the limits use `chain`."""
        return self._information

    @lazy_property
    def _information(self) -> tuple[float, float]:
        return information(Chain(*self.chain()), _LONG_WORD, _GRID)

    @property
    def _steady(self) -> Fraction:
        return self.to_bad / (self.to_bad + self.to_good)

    @property
    def _mean(self) -> Fraction:
        return self.good + self._steady * (self.bad - self.good)

    @lazy_property
    def _memoryless(self) -> BinarySymmetric:
        return BinarySymmetric(self._mean)

    def _is_bad(self, uniform: NDArray[np.float64]) -> NDArray[np.bool_]:
        """A symbol is in the bad state if its draw is under the chance of that, given the state before.

        Many draws give the same state whatever came before. Each of the others repeats the state before, or
        reverses it if to_bad + to_good is over 1. So no loop over the symbols is needed.
        """
        after_good, after_bad = uniform < float(self.to_bad), uniform < float(1 - self.to_good)
        after_good[..., 0] = after_bad[..., 0] = uniform[..., 0] < float(self._steady)
        places = np.arange(uniform.shape[-1], dtype=np.int32)
        last_fresh = np.maximum.accumulate((after_good == after_bad) * places, axis=-1)
        is_bad: NDArray[np.bool_] = np.take_along_axis(after_good, last_fresh, axis=-1)
        return is_bad ^ ((places - last_fresh) % 2 == 1) if self.to_bad + self.to_good > 1 else is_bad
