import random

import pytest

from oacdist.store.chunk_set import ChunkSet


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_a_plain_set(seed):
    draw, ours, plain = random.Random(seed), ChunkSet(), set()
    for _ in range(25):
        start = draw.randrange(60)
        more = draw.choice([range(start, start + draw.randrange(6)), draw.sample(range(60), 2)])
        before, kept, ours = ours, sorted(plain), ours.union(more)
        plain.update(more)
        assert list(before) == kept
        assert (list(ours), len(ours)) == (sorted(plain), len(plain))
        assert [chunk for chunk in range(70) if chunk in ours] == sorted(plain)
        assert ours.first_missing(start) == min(set(range(start, 70)) - plain)
        assert [one.start for one in ours.ranges] == [one for one in sorted(plain) if one - 1 not in plain]
        assert ChunkSet.of_ranges(ours.ranges) == ChunkSet(ours) == plain
