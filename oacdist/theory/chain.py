"""Noise with memory, as the decoders are told of it. This is plain Python, which no kernel imports."""

from dataclasses import dataclass, fields
from numbers import Real

from oacdist.errors import InputError, shown


@dataclass(frozen=True)
class Chain:
    """Flips that follow a hidden Markov chain with two states, which starts in its steady law.

    Attributes:
        good: The chance that a symbol flips in the good state.
        bad: The chance that a symbol flips in the bad state.
        to_bad: The chance that the good state turns bad after a symbol.
        to_good: The chance that the bad state turns good after a symbol.

    >>> chain = Chain(good=0.0, bad=0.5, to_bad=0.125, to_good=0.375)
    >>> chain.steady, chain.crossover
    ((0.75, 0.25), 0.125)
    """

    good: float
    bad: float
    to_bad: float
    to_good: float

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
                raise InputError(
                    f"{field.name} is a chance, so give a number from 0 to 1, not {shown(value)}"
                )
            object.__setattr__(self, field.name, float(value))
        if not self.to_bad and not self.to_good:
            raise InputError("with to_bad and to_good both 0 the chain has no steady law; raise one of them")

    @property
    def steady(self) -> tuple[float, float]:
        """The shares of the symbols that are in the good state and in the bad state."""
        changes = self.to_bad + self.to_good
        return self.to_good / changes, self.to_bad / changes

    @property
    def crossover(self) -> float:
        """The mean chance of a flip."""
        return self.good + self.steady[1] * (self.bad - self.good)
