"""LDPC codes, as a rival."""

from dataclasses import dataclass

from oacdist.codes.code import Code
from oacdist.decoding.family_codec import Words
from oacdist.decoding.ldpc.code import (
    ITERATIONS,
    LONGEST_WITH_OSD,
    decode,
    parity_checks,
    require_ldpc,
    syndromes,
)
from oacdist.simulation.channels.channel import Information
from oacdist.simulation.schemes.built_in import BuiltInScheme, usual_batch
from oacdist.simulation.schemes.scheme import Bits, Received
from oacdist.theory.limits import normal

# Fitted on one core, by tests/benchmarks/rivals.py.
_SECONDS_PER_SYMBOL = 160e-9  # in one iteration
_SECONDS_PER_CUBE = 40e-12  # of n, for ordered statistics
_USUAL_ITERATIONS = 4  # of a frame that converges
_OVERHEAD = 1.2  # message passing fails about as often as the best code would with so much more information


@dataclass(frozen=True)
class Ldpc(BuiltInScheme):
    """Send the word's syndrome under an irregular LDPC code, and decode with PyPI's `ldpc`."""

    name = "ldpc"
    label = "LDPC"
    takes_only_bits = True
    holds_gil = True

    def encode(self, code: Code, words: Words) -> Bits:
        return syndromes(parity_checks(code.n, code.bits), words)

    def decode(self, code: Code, bits: Bits, received: Received) -> Words:
        return decode(parity_checks(code.n, code.bits), bits, received.llr)

    def require_extra(self) -> None:
        require_ldpc()

    def seconds_per_frame(self, code: Code, information: Information) -> float:
        n = code.n
        # Rounded, so that the last digits of a logarithm do not cut the chunks otherwise on another machine.
        failing = round(normal(n, code.bits / _OVERHEAD, *information), 4)
        iterations = _USUAL_ITERATIONS + failing * ITERATIONS
        return (
            iterations * n * _SECONDS_PER_SYMBOL
            + failing * (n <= LONGEST_WITH_OSD) * n**3 * _SECONDS_PER_CUBE
        )

    def memory(self, code: Code) -> int:
        n = code.n
        return 100 * usual_batch(code) * n + 2**10 * n + 32 * n * n * (n <= LONGEST_WITH_OSD)
