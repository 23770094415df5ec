"""LDPC codes, as a rival."""

from dataclasses import dataclass

from oacdist.decoding.family_codec import Indices, Likelihoods, Words
from oacdist.decoding.ldpc.code import (
    ITERATIONS,
    LONGEST_WITH_OSD,
    decode,
    parity_checks,
    require_ldpc,
    syndromes,
)
from oacdist.simulation.schemes.scheme import Scheme
from oacdist.theory.limits import normal

# Fitted on one core, by tests/benchmarks/rivals.py.
_SECONDS_PER_SYMBOL = 160e-9  # in one iteration
_SECONDS_PER_CUBE = 40e-12  # of n, for ordered statistics
_USUAL_ITERATIONS = 4  # of a frame that converges
_OVERHEAD = 1.2  # message passing fails about as often as the best code would with so much more information


@dataclass(frozen=True)
class Ldpc(Scheme):
    """Send the word's syndrome under an irregular LDPC code, and decode with PyPI's `ldpc`."""

    name = "ldpc"
    label = "LDPC"
    holds_gil = True

    def require_extra(self) -> None:
        require_ldpc()

    @property
    def seconds_per_frame(self) -> float:
        n, (mean, variance) = self.code.n, self.channel.information()
        # Rounded, so that the last digits of a logarithm do not cut the chunks otherwise on another machine.
        failing = round(normal(n, self.code.bits / _OVERHEAD, mean, variance), 4)
        iterations = _USUAL_ITERATIONS + failing * ITERATIONS
        return (
            iterations * n * _SECONDS_PER_SYMBOL
            + failing * (n <= LONGEST_WITH_OSD) * n**3 * _SECONDS_PER_CUBE
        )

    @property
    def memory(self) -> int:
        n = self.code.n
        return 100 * self.batch * n + 2**10 * n + 32 * n * n * (n <= LONGEST_WITH_OSD)

    def encode(self, words: Words) -> Indices:
        return Indices(syndromes(parity_checks(self.code.n, self.code.bits), words))

    def decode(self, indices: Indices, likelihoods: Likelihoods) -> Words:
        return decode(parity_checks(self.code.n, self.code.bits), indices.bits, likelihoods)
