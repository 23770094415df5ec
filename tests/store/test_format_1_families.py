"""A store written by release 1.2.0, with each kind of result that it added. It too is never made again."""

import io
import json
import subprocess
import sys
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest
import xarray as xr

from oacdist import Code, Store
from oacdist.store.job_store import JobStore
from tests import biased_oracle, oracle
from tests.letters import oracle as letters_oracle
from tests.register_oracle import listed_pairs
from tests.store.support import contents, jobs_of

REGISTER = Code("3/4", 12, register=8)
BIASED = Code("1/2", 10, bias="0.2")
LETTERS = Code("1/2", 4, alphabet=4)
RULE = {"max_errors": 5, "max_frames": 1000}
POINT = {"crossover": 0.05, "paths": 64, **RULE}
SWEEPS = [
    ("3/4", 12, "exact,sampled,least_distance,fer,limits", {"words": 100, "max_risk": [0, 0.02], **POINT}),
    ("3/4", 12, "fer,limits", {"sigma": 0.7, "paths": 64, **RULE}),
    ("3/4", 12, "exact,transfer,least_distance,fer,bounds", {"register": 8, **POINT}),
    ("1/2", 10, "exact,sampled,fer", {"bias": 0.2, "words": 100, **POINT}),
    ("1/2", 4, "exact,soft,transfer,sampled,cosets", {"alphabet": 4, "words": 100}),
    ("1/2", 4, "fer,limits", {"alphabet": 4, "laplace": 0.5, "paths": 64, **RULE}),
    ("1/2", 16, "fer", {"scheme": ["polar", "ldpc"], "crossover": 0.05, **RULE}),
    ("1/2", 1584, "fer,limits", POINT),
]
EARLIER_RELEASE = "66b722d"
WHAT_IT_SERVES = """
import json, sys, oacdist
store = oacdist.Store(sys.argv[1])
print(json.dumps({
    "version": oacdist.__version__,
    "jobs": [job.definition for job in store.status().jobs],
    "problems": store.verify().problems,
    "psi": store.dataset().psi_exact.values.ravel().tolist(),
    "frames": store.dataset(methods="fer").frames.values.ravel().tolist(),
}))
"""


@pytest.fixture
def frozen(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1-families.zip")) as archive:
        archive.extractall(tmp_path / "store")
    return tmp_path / "store"


@pytest.fixture
def earlier_source(tmp_path):
    command = ["git", "-C", Path(__file__).parents[2], "archive", "--format=zip", EARLIER_RELEASE, "oacdist"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs git, and a clone with its history")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path / "release")
    return tmp_path / "release"


def test_it_opens_whole_and_reading_changes_nothing(frozen):
    before, store = contents(frozen), Store(frozen)
    verdict = store.verify()
    assert (verdict.sound, verdict.problems, store.status().unknown) == (27, [], 0)
    assert contents(frozen) == before


def test_its_spectra_are_those_of_each_family(frozen):
    plain, register, biased, letters = map(Store(frozen).hds, (Code("3/4", 12), REGISTER, BIASED, LETTERS))
    assert plain.pairs.values.tolist() == oracle.pairs("3/4", 12)
    assert register.pairs.values.tolist() == listed_pairs(REGISTER)
    assert register.psi_transfer.values.tolist() == [count / 2**12 for count in listed_pairs(REGISTER)]
    by_weight = biased_oracle.pairs_by_weight(Fraction(1, 2), 10, Fraction(1, 5), 0)
    assert (biased.pairs_by_weight.values == by_weight).all()
    assert letters.pairs.values.tolist() == list(letters_oracle.pairs(LETTERS))
    assert letters.psi_soft.values == pytest.approx(letters_oracle.soft(LETTERS))
    assert (plain.least_distance, register.least_distance) == (1, 2)
    sampled = [one.psi_sampled[2].item() for one in (plain, biased, letters)]
    assert sampled == pytest.approx([0.37, 0.4527, 1.52], abs=1e-4)


@pytest.mark.parametrize(
    ("selection", "frames"),
    [
        ({"r": "3/4", "crossover": 0.05, "max_risk": [0, 0.02]}, [65, 117]),
        ({"r": "3/4", "sigma": 0.7}, [217]),
        ({"register": 8}, [65]),
        ({"bias": 0.2}, [169]),
        ({"alphabet": 4}, [13]),
        ({"n": 16, "scheme": "polar"}, [35]),
        ({"n": 16, "scheme": "ldpc"}, [93]),
        ({"n": 1584}, [23]),
    ],
)
def test_its_points_are_served(frozen, selection, frames):
    assert Store(frozen).dataset(methods="fer", **selection).frames.values.ravel().tolist() == frames


def test_its_limits_and_its_cube_are_served(frozen):
    limits = Store(frozen).dataset("3/4", methods="limits", crossover=0.05)
    assert (limits.converse.item(), limits.binning.item()) == pytest.approx((0.001353, 0.01938), rel=1e-3)
    cube = xr.open_datatree(*frozen.glob("cubes/*"), engine="zarr")
    psi = cube["register"].psi_exact.sel(r=0.75, n=12, register=8)
    assert (psi * 2**12).values.tolist() == listed_pairs(REGISTER)


def test_its_jobs_are_not_computed_again(frozen):
    jobs = [job for r, n, methods, keys in SWEEPS for job in jobs_of(r, n, methods, **keys)]
    assert len(set(jobs)) == 27
    assert JobStore(frozen).missing(jobs) == []


def test_the_release_before_serves_none_of_them_as_something_else(frozen, earlier_source):
    command = [sys.executable, "-c", WHAT_IT_SERVES, frozen]
    served = json.loads(subprocess.run(command, cwd=earlier_source, capture_output=True, check=True).stdout)
    plain = {"rate": "3/4", "n": 12}
    assert served == {
        "version": "1.1.0",
        "jobs": [
            {"quantity": "pairs", **plain},
            {"quantity": "fer", **plain, **POINT, "crossover": "0.05", "seed": 0},
        ],
        "problems": [],
        "psi": [count / 2**12 for count in oracle.pairs("3/4", 12)],
        "frames": [65],
    }
