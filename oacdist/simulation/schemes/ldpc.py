"""LDPC codes, as a rival."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from oacdist.codes.code import Code
from oacdist.decoding.family_codec import Words
from oacdist.decoding.ldpc.chain_code import ROUNDS, decode_under_chain, spread_parity_checks
from oacdist.decoding.ldpc.code import (
    ITERATIONS,
    LONGEST_WITH_OSD,
    decode,
    parity_checks,
    require_ldpc,
    syndromes,
)
from oacdist.simulation.channels.channel import Channel, Information
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.parts import FITTED
from oacdist.simulation.schemes.built_in import CHAIN, BuiltInScheme, usual_batch
from oacdist.simulation.schemes.scheme import Bits, Received
from oacdist.theory.limits import normal

# Fitted on one core, by tests/benchmarks/rivals.py.
_SECONDS_PER_SYMBOL = 160e-9  # in one iteration
_SECONDS_PER_SYMBOL_UNDER_CHAIN = 30e-9
_SECONDS_PER_CUBE = 40e-12  # of n, for ordered statistics
_USUAL_ITERATIONS = 4  # of a frame that converges
_OVERHEAD = 1.2  # message passing fails about as often as the best code would with so much more information


@dataclass(frozen=True)
class Ldpc(BuiltInScheme):
    """Send the word's syndrome under an irregular LDPC code, and decode with PyPI's `ldpc`.

    Where the channel gives a chain with memory, a decoder of our own estimates its states too.
    """

    designed_for: Channel | None = field(default=None, repr=False, metadata=FITTED)

    name = "ldpc"
    label = "LDPC"
    takes_only_bits = True
    holds_gil = True

    def fitted(self, code: Code, channel: Channel) -> Self:
        return replace(self, designed_for=channel)

    def encode(self, code: Code, words: Words) -> Bits:
        return syndromes(self._checks(code), words)

    def decode(self, code: Code, bits: Bits, received: Received) -> Words:
        if chain := self.known_chain(received.channel):
            return decode_under_chain(
                self._checks(code), bits, np.signbit(received.llr).view(np.uint8), chain
            )
        return decode(self._checks(code), bits, received.llr)

    def require_extra(self) -> None:
        require_ldpc()

    def seconds_per_frame(self, code: Code, information: Information) -> float:
        n = code.n
        # Rounded, so that the last digits of a logarithm do not cut the chunks otherwise on another machine.
        failing = round(normal(n, code.bits / _OVERHEAD, *information), 4)
        most, seconds = ITERATIONS, _SECONDS_PER_SYMBOL
        if self.told == CHAIN:
            most, seconds = ROUNDS, _SECONDS_PER_SYMBOL_UNDER_CHAIN
        iterations = _USUAL_ITERATIONS + failing * most
        return iterations * n * seconds + failing * (n <= LONGEST_WITH_OSD) * n**3 * _SECONDS_PER_CUBE

    def memory(self, code: Code) -> int:
        n = code.n
        return 100 * usual_batch(code) * n + 2**10 * n + 32 * n * n * (n <= LONGEST_WITH_OSD)

    def _checks(self, code: Code) -> Any:
        """Any channel but those with a key of their own may have bursts, whether or not it says so."""
        may_have_bursts = self.designed_for is not None and not isinstance(self.designed_for, KeyedChannel)
        return (spread_parity_checks if may_have_bursts else parity_checks)(code.n, code.bits)
