"""The codec of each family."""

from fractions import Fraction

from oacdist.codes.code import Code
from oacdist.decoding.beliefs.codec import BeliefsCodec
from oacdist.decoding.biased.codec import BiasedCodec
from oacdist.decoding.binary import BinaryCodec
from oacdist.decoding.family_codec import FamilyCodec
from oacdist.decoding.letters.codec import LettersCodec
from oacdist.decoding.register import RegisterCodec
from oacdist.theory.chain import Chain

_ALL: tuple[type[FamilyCodec], ...] = (BinaryCodec, RegisterCodec, BiasedCodec, LettersCodec)

CODECS = {codec.family: codec for codec in _ALL}


def codec_of(code: Code, paths: int | None = None, max_risk: Fraction | None = None) -> FamilyCodec:
    """None stands for the family's default."""
    if (kind := CODECS.get(type(code.family))) is None:
        raise code.family.lacks("codec")
    return kind(code, paths or kind.default_paths, kind.default_max_risk if max_risk is None else max_risk)


def can_use_chain(code: Code) -> bool:
    """Whether its decoder can be told the chain of a channel with memory, and not only the mean."""
    return isinstance(code.family, BeliefsCodec.family)


def with_beliefs(codec: FamilyCodec, fold: int, chain: Chain | None) -> BeliefsCodec:
    """The codec with the same settings that is told a chain, for a code that can use one."""
    return BeliefsCodec(codec.code, codec.paths, codec.max_risk, fold, chain)
