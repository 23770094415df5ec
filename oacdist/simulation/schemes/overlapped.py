"""The scheme of the code itself."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np

from oacdist.codes.code import Code
from oacdist.decoding.codecs import CODECS, codec_of
from oacdist.decoding.family_codec import FamilyCodec, Indices, Words
from oacdist.simulation.channels.channel import Channel, Information
from oacdist.simulation.schemes.built_in import BuiltInScheme
from oacdist.simulation.schemes.scheme import Bits, Received

NO_BIT = 2  # it fills the row of an index that is shorter than the longest, as a biased code's may be


@dataclass(frozen=True)
class Overlapped(BuiltInScheme):
    """Send the index of the word's coset, and search the coset with the family's list decoder."""

    paths: int | None = None
    max_risk: Fraction | None = None

    name = label = "overlapped"
    families = tuple(CODECS)

    def fitted(self, code: Code, channel: Channel) -> Self:
        kind = CODECS[type(code.family)]
        max_risk = kind.default_max_risk if self.max_risk is None else self.max_risk
        return replace(self, paths=self.paths or kind.default_paths, max_risk=max_risk)

    def encode(self, code: Code, words: Words) -> Bits:
        bits, lengths = self.codec(code).encode(words)
        if lengths is not None:
            bits[np.arange(code.bits) >= lengths[:, None]] = NO_BIT
        return bits

    def decode(self, code: Code, bits: Bits, received: Received) -> Words:
        codec = self.codec(code)
        if codec.varies_in_length:
            return codec.decode(Indices(bits % NO_BIT, (bits != NO_BIT).sum(axis=1)), received.llr)
        return codec.decode(Indices(bits), received.llr)

    def codec(self, code: Code) -> FamilyCodec:
        return _codec(code, self.paths, self.max_risk)

    def seconds_per_frame(self, code: Code, information: Information) -> float:
        # Rounded, so that the last digits of a logarithm do not cut the chunks otherwise on another machine.
        return self.codec(code).seconds_per_frame(round(information.mean, 6))

    def memory(self, code: Code) -> int:
        return self.codec(code).memory

    def batch(self, code: Code, seconds_per_frame: float) -> int:
        return self.codec(code).batch


@lru_cache(maxsize=64)
def _codec(code: Code, paths: int | None, max_risk: Fraction | None) -> FamilyCodec:
    return codec_of(code, paths, max_risk)
