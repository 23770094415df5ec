"""The points that a release simulated keep their names, their frames and their decisions."""

import json
import zipfile
from pathlib import Path

from tests.release import error_rates

HERE = Path(__file__).parent


def test_names_only_grow_and_values_never_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today = error_rates.described()
    releases = [json.loads(path.read_text()) for path in HERE.glob("points/*.json")]
    assert releases
    for release in releases:
        lost = {title: set(names) - set(today["names"][title]) for title, names in release["names"].items()}
        assert not {title: names for title, names in lost.items() if names}
        assert today["values"] == release["values"]


def test_counting_again_agrees_with_the_points_that_a_release_stored(oacdist, tmp_path):
    with zipfile.ZipFile(HERE.parent / "store/format-1-tails.zip") as archive:
        archive.extractall(tmp_path / "results")
    stored = sorted((tmp_path / "results/results").iterdir())
    done = oacdist(
        "run -r 2/3 -n 12 --tail 0,4 --methods fer,bounds --crossover 0.05 --paths 64 --max-errors 5 "
        "--max-frames 1000 --recompute"
    )
    assert done.status == 0, done.err
    assert sorted((tmp_path / "results/results").iterdir()) == stored
    assert oacdist("verify results").status == 0
