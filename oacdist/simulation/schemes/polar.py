"""Polar codes, as a rival."""

from dataclasses import dataclass
from typing import Any, cast

from oacdist.codes.code import Code
from oacdist.decoding.family_codec import Indices, Likelihoods, Words
from oacdist.decoding.polar.code import PolarCode, usable_paths
from oacdist.decoding.polar.design import BINARY_SYMMETRIC, GAUSSIAN, design
from oacdist.errors import InputError
from oacdist.simulation.schemes.scheme import Scheme

# For each symbol at each level of the tree. Fitted on one core, by tests/benchmarks/rivals.py.
_SECONDS_PER_STEP = 10e-9
_SECONDS_PER_PATH = 0.8e-9


@dataclass(frozen=True)
class Polar(Scheme):
    """Send frozen bits of the word's polar transform and a CRC of the rest, and decode with a list."""

    name = label = "polar"
    options = ("paths",)

    def __post_init__(self) -> None:
        if (n := self.code.n).bit_count() != 1:
            below = 1 << n.bit_length() - 1
            raise InputError(
                f"a polar code's length is a power of 2, and n = {n} is not; try n = {below} or {2 * below}, "
                "or scheme = ldpc"
            )

    @classmethod
    def defaults(cls, code: Code) -> dict[str, Any]:
        return {"paths": 32}

    @property
    def seconds_per_frame(self) -> float:
        return self.code.n * self.code.n.bit_length() * (_SECONDS_PER_STEP + _SECONDS_PER_PATH * self._paths)

    @property
    def memory(self) -> int:
        return self._paths * (9 * self.code.n + 128) + 100 * self.batch * self.code.n + 2**20

    def encode(self, words: Words) -> Indices:
        return Indices(self._polar_code.encode(words))

    def decode(self, indices: Indices, likelihoods: Likelihoods) -> Words:
        return self._polar_code.decode(indices.bits, likelihoods, self._paths)

    @property
    def _paths(self) -> int:
        return usable_paths(self.code.n, self.code.bits, cast(int, self.paths))

    @property
    def _polar_code(self) -> PolarCode:
        return design(self.code.n, self.code.bits, BINARY_SYMMETRIC if self.channel.has_letters else GAUSSIAN)
