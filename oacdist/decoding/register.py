"""The codec of codes with a register."""

from oacdist.decoding.family_codec import FamilyCodec

CODECS: tuple[type[FamilyCodec], ...] = ()
