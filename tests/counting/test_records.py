"""The published records, against checks that do not use the algorithm that counted them."""

import csv
from collections import defaultdict
from pathlib import Path

import pytest

from oacdist import Code
from oacdist.counting.walk import plan_walk
from oacdist.sweeps.sweep_file import read_sweep_file
from tests.counting.support import computed, needs_reference, reference_lines, total

ROOT = Path(__file__).parents[2]


def recorded(name):
    """The counts of each code, by d."""
    counts = defaultdict(list)
    with (ROOT / "docs" / "records.csv").open() as file:
        for row in csv.DictReader(file, skipinitialspace=True):
            if row[name]:
                counts[Code(row["rate"], int(row["n"]))].append(int(row[name]))
    return dict(counts)


@pytest.mark.parametrize("name", ["pairs", "active"])
def test_they_are_those_of_the_sweep_file(name):
    jobs = read_sweep_file(ROOT / "sweeps" / "records.toml").jobs()
    lengths = {job.code: job.code.n + 1 for job in jobs if job.quantity == name}
    assert {code: len(counts) for code, counts in recorded(name).items()} == lengths


def test_pairs_add_up_to_the_squared_coset_sizes():
    for code, pairs in recorded("pairs").items():
        sizes = computed("cosets", code.rate, code.n).coset_sizes.values.tolist()
        assert sum(pairs) == sum(size**2 for size in sizes)


def test_opposite_words_are_the_active_patterns():
    for code, pairs in recorded("pairs").items():
        assert pairs[-1] == recorded("active")[code][-1]


def test_low_distances_equal_the_walk():
    for code, active in recorded("active").items():
        assert active[:10] == total(plan_walk(code, 9))["active"].tolist()


@needs_reference
def test_n_48_equals_the_reference():
    (line,) = (line for line in reference_lines() if line["n"] == 48)
    assert recorded("active")[Code("1/2", 48)] == line["active"]
