"""Side information that can only be a mistake."""

import numpy as np
import pytest

from oacdist import Code, Codec, InputError, OacdistWarning

CODEC = Codec(Code("1/2", 16))
WORDS = np.random.default_rng(0).integers(0, 2, (4, 16), np.uint8)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.uint32, np.uint64])
@pytest.mark.parametrize("scale", [1, 2.9])
def test_ratios_that_wrapped_round_in_an_unsigned_type_are_refused(dtype, scale):
    with pytest.raises(InputError, match="unsigned"):
        CODEC.decode(CODEC.encode(WORDS), llr=scale * (1 - 2 * WORDS.astype(dtype)))


def test_hard_values_in_place_of_ratios_are_warned_of():
    with pytest.warns(OacdistWarning, match="only 0 and 1"):
        CODEC.decode(CODEC.encode(WORDS), llr=WORDS.astype(float))


def test_ratios_and_a_table_of_likelihoods_agree():
    table = np.log(np.where(WORDS[..., None] == [0, 1], 0.9, 0.1))
    assert (CODEC.decode(CODEC.encode(WORDS), log_likelihoods=table) == WORDS).all()
    assert (CODEC.decode(CODEC.encode(WORDS), llr=1 - 2 * WORDS.astype(np.int8)) == WORDS).all()
