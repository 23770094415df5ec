"""Codes and schemes side by side."""

import csv
import json
import math
from pathlib import Path

import pytest

from oacdist import Code, InputError, Store, compare, error_limits
from tests.export.articles import compile_in_an_article, rows
from tests.store.support import fill, jobs_of

POINTS = {"crossover": [0.001, 0.08], "paths": 8, "max_errors": 30, "max_frames": 400}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    jobs = jobs_of("1/2", 16, "fer,least_distance", tail=[0, 4], scheme=["overlapped", "polar"], **POINTS)
    fill(folder, jobs, core_seconds=1e6)
    return str(folder)


def test_each_code_and_scheme_has_a_row_and_the_best_is_first(store):
    table = compare(store, crossover=0.08, timing=0.02)
    held = Store(store).dataset(methods="fer", tail="all", scheme="all", crossover=0.08).fer.squeeze()
    rates = {
        ("overlapped", 0): held[0, 0].item(),
        ("overlapped", 4): held[1, 0].item(),
        ("polar", None): held[0, 1].item(),
    }
    named = [
        (scheme, None if math.isnan(tail) else tail)
        for scheme, tail in zip(table.scheme.values, table["tail"].values, strict=True)
    ]
    assert list(zip(named, table.fer.values, strict=True)) == sorted(rates.items(), key=lambda row: row[1])
    converse = error_limits("1/2", 16, crossover=0.08).converse.item()
    assert table.ratio.values == pytest.approx(table.fer.values / converse)
    assert set(table.bits_sent.values) == {8}
    distances = dict(zip(named, table.least_distance.values, strict=True))
    psi = Store(store).hds("1/2", 16, "least_distance", tail=4).least_distance.item()
    assert distances["overlapped", 4] == psi > distances["overlapped", 0] and math.isnan(
        distances["polar", None]
    )
    # The time is measured now: the records say a million seconds.
    assert (
        (table.frames_timed > 0).all()
        and (table.seconds_per_frame > 0).all()
        and (table.seconds_per_frame < 1).all()
    )


def test_a_code_chooses_its_own_rows_and_its_rivals(store):
    table = compare(store, Code("1/2", 16, tail=4), timing=0)
    assert table.crossover.values.tolist() == [0.001] * 2 + [0.08] * 2
    assert table.seconds_per_frame.isnull().all()


def test_no_error_gives_an_upper_limit_and_no_ratio(store, oacdist):
    line = f"compare {store} --tail 4 --scheme overlapped --crossover 0.001 --timing 0"
    (row,) = json.loads(oacdist(f"{line} --json").out)
    assert (row["frame_errors"], row["ratio"]) == (0, None)
    assert f"<{1 - 0.025 ** (1 / 400):.3g}" in oacdist(line).out


def test_the_rows_go_to_a_journal_and_to_other_programs(store, oacdist, tmp_path):
    for suffix in ("tex", "csv", "json"):
        assert oacdist(f"compare {store} --crossover 0.08 --timing 0.01 --out out.{suffix}").status == 0
    expected = compare(store, crossover=0.08, timing=0).fer.values.tolist()
    assert [float(row["fer"]) for row in csv.DictReader(Path("out.csv").read_text().splitlines())] == expected
    assert [row["fer"] for row in json.loads(Path("out.json").read_text())["rows"]] == expected
    heading, *body = rows(text := Path("out.tex").read_text())
    assert heading == [
        "code",
        "bits",
        r"$d_{\min}$",
        "fer",
        r"95\% interval",
        "search share",
        "ratio",
        "time, ms",
        "",
    ]
    assert [float(row[3].strip("$")) for row in body] == pytest.approx(expected, rel=1e-3)
    compile_in_an_article([text], tmp_path)


@pytest.mark.parametrize("keys", [{"timing": -1}, {"out": "a.nc"}, {"digits": 3}, {"n": 20}])
def test_a_mistake_says_what_would_work(store, keys):
    with pytest.raises(InputError, match=r"(?i)try|Valid"):
        compare(store, **keys)
