"""The codec of codes for a biased source."""

from oacdist.decoding.family_codec import FamilyCodec

CODECS: tuple[type[FamilyCodec], ...] = ()
