"""The scheme of the code itself."""

from dataclasses import dataclass
from typing import Any

from oacdist.codes.code import Code
from oacdist.decoding.codecs import CODECS, codec_of
from oacdist.decoding.family_codec import FamilyCodec, Indices, Likelihoods, Words
from oacdist.forks import lazy_property
from oacdist.simulation.schemes.scheme import Scheme


@dataclass(frozen=True)
class Overlapped(Scheme):
    """Send the index of the word's coset, and search the coset with the family's list decoder."""

    name = label = "overlapped"
    families = tuple(CODECS)
    options = ("paths", "max_risk")
    is_rival = False

    @classmethod
    def defaults(cls, code: Code) -> dict[str, Any]:
        kind = CODECS[type(code.family)]
        return {"paths": kind.default_paths, "max_risk": kind.default_max_risk}

    @lazy_property
    def codec(self) -> FamilyCodec:
        return codec_of(self.code, self.paths, self.max_risk)

    @property
    def seconds_per_frame(self) -> float:
        # Rounded, so that the last digits of a logarithm do not cut the chunks otherwise on another machine.
        return self.codec.seconds_per_frame(round(self.channel.information().mean, 6))

    @property
    def memory(self) -> int:
        return self.codec.memory

    @property
    def batch(self) -> int:
        return self.codec.batch

    def encode(self, words: Words) -> Indices:
        return self.codec.encode(words)

    def decode(self, indices: Indices, likelihoods: Likelihoods) -> Words:
        return self.codec.decode(indices, likelihoods)
