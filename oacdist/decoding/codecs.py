"""The codec of each family."""

from fractions import Fraction

from oacdist.codes.code import Code
from oacdist.decoding.biased.codec import BiasedCodec
from oacdist.decoding.binary import BinaryCodec
from oacdist.decoding.family_codec import FamilyCodec
from oacdist.decoding.letters.codec import LettersCodec
from oacdist.decoding.register import RegisterCodec

_ALL: tuple[type[FamilyCodec], ...] = (BinaryCodec, RegisterCodec, BiasedCodec, LettersCodec)

CODECS = {codec.family: codec for codec in _ALL}


def codec_of(code: Code, paths: int | None = None, max_risk: Fraction | None = None) -> FamilyCodec:
    """None stands for the family's default."""
    if (kind := CODECS.get(type(code.family))) is None:
        raise code.family.lacks("codec")
    return kind(code, paths or kind.default_paths, kind.default_max_risk if max_risk is None else max_risk)
