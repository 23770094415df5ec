"""The scheme of the code itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np

from oacdist.codes.code import Code
from oacdist.decoding.beliefs.codec import BeliefsCodec
from oacdist.decoding.codecs import CODECS, can_use_chain, codec_of, with_beliefs
from oacdist.decoding.family_codec import FamilyCodec, Indices, Words
from oacdist.decoding.folding import folded, unfolded, usual_fold
from oacdist.simulation.channels.channel import Channel, Information
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.schemes.built_in import CHAIN, BuiltInScheme
from oacdist.simulation.schemes.scheme import Bits, Received
from oacdist.theory.chain import Chain

NO_BIT = 2  # it fills the row of an index that is shorter than the longest, as a biased code's may be


@dataclass(frozen=True)
class Overlapped(BuiltInScheme):
    """Send the index of the word's coset, and search the coset with the family's list decoder."""

    paths: int | None = None
    max_risk: Fraction | None = None
    fold: int | None = None

    name = label = "overlapped"
    families = tuple(CODECS)

    def fitted(self, code: Code, channel: Channel) -> Self:
        kind = CODECS[type(code.family)]
        max_risk = kind.default_max_risk if self.max_risk is None else self.max_risk
        # A channel with a key of its own treats each symbol alone, so folding would change nothing.
        usual = usual_fold(code.n) if self.told else 1
        fold = None if isinstance(channel, KeyedChannel) else self.fold or usual
        return replace(self, paths=self.paths or kind.default_paths, max_risk=max_risk, fold=fold)

    def can_use_chain(self, code: Code) -> bool:
        return can_use_chain(code)

    def encode(self, code: Code, words: Words) -> Bits:
        bits, lengths = self.codec(code).encode(folded(words, self.fold or 1))
        if lengths is not None:
            bits[np.arange(code.bits) >= lengths[:, None]] = NO_BIT
        return bits

    def decode(self, code: Code, bits: Bits, received: Received) -> Words:
        codec, fold = self.codec(code, self.known_chain(received.channel)), self.fold or 1
        indices = (
            Indices(bits % NO_BIT, (bits != NO_BIT).sum(axis=1)) if codec.varies_in_length else Indices(bits)
        )
        return unfolded(codec.decode(indices, folded(received.llr, fold)), fold)

    def codec(self, code: Code, chain: Chain | None = None) -> FamilyCodec:
        """The codec of the folded words."""
        codec = _codec(code, self.paths, self.max_risk)
        return with_beliefs(codec, self.fold or 1, chain) if self.told == CHAIN else codec

    def seconds_per_frame(self, code: Code, information: Information) -> float:
        # Rounded, so that the last digits of a logarithm do not cut the chunks otherwise on another machine.
        codec, mean = self.codec(code), round(information.mean, 6)
        if isinstance(codec, BeliefsCodec):
            return codec.seconds_with_memory(mean, round(information.variance, 6))
        return codec.seconds_per_frame(mean)

    def memory(self, code: Code) -> int:
        return self.codec(code).memory

    def batch(self, code: Code, seconds_per_frame: Callable[[], float]) -> int:
        return self.codec(code).batch


@lru_cache(maxsize=64)
def _codec(code: Code, paths: int | None, max_risk: Fraction | None) -> FamilyCodec:
    return codec_of(code, paths, max_risk)
