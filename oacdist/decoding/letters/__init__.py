"""The codec of codes with a larger alphabet."""

from oacdist.decoding.family_codec import FamilyCodec
from oacdist.decoding.letters.codec import LettersCodec

CODECS: tuple[type[FamilyCodec], ...] = (LettersCodec,)
