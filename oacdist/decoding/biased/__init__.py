"""The codec of codes for a biased source. docs/explanations/biased.md gives the method."""

from oacdist.decoding.biased.codec import BiasedCodec
from oacdist.decoding.family_codec import FamilyCodec

CODECS: tuple[type[FamilyCodec], ...] = (BiasedCodec,)
