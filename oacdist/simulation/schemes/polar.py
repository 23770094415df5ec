"""Polar codes, as a rival."""

from dataclasses import dataclass, field, replace
from typing import Self, cast

import numpy as np

from oacdist.codes.code import Code
from oacdist.decoding.family_codec import Words
from oacdist.decoding.polar.chain_design import design_for_chain
from oacdist.decoding.polar.code import ChainPolarCode, PolarCode, usable_paths
from oacdist.decoding.polar.design import BINARY_SYMMETRIC, GAUSSIAN, design, design_for_sample
from oacdist.errors import InputError
from oacdist.forks import lazy_property
from oacdist.simulation.channels.channel import Channel, Information
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.checked_calls import chain, chain_with_memory, sample_of_llr
from oacdist.simulation.parts import FITTED
from oacdist.simulation.schemes.built_in import CHAIN, BuiltInScheme, usual_batch
from oacdist.simulation.schemes.scheme import Bits, Received

_USUAL_PATHS = 32
# For each symbol at each level of the tree. Fitted on one core, by tests/benchmarks/rivals.py.
_SECONDS_PER_STEP = 10e-9
_SECONDS_PER_PATH = 0.8e-9
_SECONDS_PER_PATH_UNDER_CHAIN = 2.6e-9


@dataclass(frozen=True)
class Polar(BuiltInScheme):
    """Send frozen bits of the word's polar transform and a CRC of the rest, and decode with a list.

    Where the channel gives a chain with memory, both the code and the decoder are made for it.
    """

    paths: int | None = None
    designed_for: Channel | None = field(default=None, repr=False, metadata=FITTED)

    name = label = "polar"
    takes_only_bits = True

    def fitted(self, code: Code, channel: Channel) -> Self:
        if (n := code.n).bit_count() != 1:
            below = 1 << n.bit_length() - 1
            raise InputError(
                f"a polar code's length is a power of 2, and n = {n} is not; try n = {below} or {2 * below}, "
                "or scheme = ldpc"
            )
        return replace(self, paths=self.paths or _USUAL_PATHS, designed_for=channel)

    def encode(self, code: Code, words: Words) -> Bits:
        return self._polar_code(code).encode(words)

    def decode(self, code: Code, bits: Bits, received: Received) -> Words:
        polar = self._polar_code(code)
        if isinstance(polar, ChainPolarCode):
            return polar.decode(bits, np.signbit(received.llr).view(np.uint8), self._paths(code))
        return polar.decode(bits, received.llr, self._paths(code))

    def seconds_per_frame(self, code: Code, information: Information) -> float:
        per_path = _SECONDS_PER_PATH_UNDER_CHAIN if self.told == CHAIN else _SECONDS_PER_PATH
        return code.n * code.n.bit_length() * (_SECONDS_PER_STEP + per_path * self._paths(code))

    def memory(self, code: Code) -> int:
        per_path, for_design = (33, 6000 * code.n) if self.told == CHAIN else (9, 0)
        return (
            self._paths(code) * (per_path * code.n + 128)
            + 100 * usual_batch(code) * code.n
            + for_design
            + 2**20
        )

    def _polar_code(self, code: Code) -> PolarCode | ChainPolarCode:
        """It is kept here, and not under the channel, since a user's class need not be hashable."""
        if (size := (code.n, code.bits)) not in self._designs:
            self._designs[size] = _design(*size, cast(Channel, self.designed_for), self.told)
        return self._designs[size]

    @lazy_property
    def _designs(self) -> dict[tuple[int, int], PolarCode | ChainPolarCode]:
        return {}

    def _paths(self, code: Code) -> int:
        return usable_paths(code.n, code.bits, cast(int, self.paths))


def _design(n: int, bits: int, channel: Channel, told: str | None) -> PolarCode | ChainPolarCode:
    if isinstance(channel, KeyedChannel):
        return design(n, bits, BINARY_SYMMETRIC if channel.has_letters else GAUSSIAN)
    if told == CHAIN and (known := chain_with_memory(channel)):
        return design_for_chain(n, bits, known)
    if chain(channel):
        return design(n, bits, BINARY_SYMMETRIC)
    return design_for_sample(n, bits, sample_of_llr(channel, n))
