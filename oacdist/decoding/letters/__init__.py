"""The codec of codes with a larger alphabet."""

from oacdist.decoding.family_codec import FamilyCodec

CODECS: tuple[type[FamilyCodec], ...] = ()
