"""Each decoder gets the frames that it got in a release, and decides the same words."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.release import decisions

RELEASES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("decoders/*.json"))]


def pins(part):
    """Each case, with what every release that has it found."""
    cases = dict.fromkeys(case for release in RELEASES for case in release[part])
    assert cases
    return [
        pytest.param(case, [one[part][case] for one in RELEASES if case in one[part]], id=case)
        for case in cases
    ]


@pytest.mark.parametrize(("point", "released"), pins("points"))
def test_a_point_keeps_its_key_and_its_wrong_frames(point, released, tmp_path, monkeypatch):
    if "ldpc" in point:
        pytest.importorskip("ldpc")
    monkeypatch.chdir(tmp_path)
    today = decisions.failed_frames(json.loads(point))
    for pinned in released:
        assert today == pinned


@pytest.mark.parametrize(("case", "released"), pins("codecs"))
def test_a_codec_keeps_its_indices_and_its_words(case, released):
    """A risk is an estimate, which a later release may improve."""
    today = decisions.searched(json.loads(case))
    for pinned in released:
        assert today | {"risk": None} == pinned | {"risk": None}
        assert np.abs(np.subtract(today["risk"], pinned["risk"])).mean() < 0.05
