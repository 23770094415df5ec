"""Weights of one's own through every command, with no file left for the colleague."""

import csv
import json
from pathlib import Path

import pytest
import xarray as xr

import oacdist as package
from oacdist import Code, Store, plots, read_weights
from oacdist.counting.register import choosing
from oacdist.execution import improvement
from tests.store.support import fill, jobs_of
from tests.weights_oracle import pairs_of

REGISTER = Code("3/4", 12, register=8)
FIRST = Code.from_weights([*REGISTER.weights[:-1], 56], "my_$1 & 50%")
SECOND = Code.from_weights([*REGISTER.weights[:-1], 54], "my_$1 & 50%")
LONG_INDEX = Code.from_weights([1, 3, 5, 11, 21], "toy")
CODES = (FIRST, SECOND, LONG_INDEX)
LABELS = [str(code.own_weights) for code in CODES]
POINTS = {"methods": ["fer", "bounds"], "crossover": [0.05, 0.1], "max_errors": 5}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weights")
    codes = {"register": 8, "weights": ["none", *CODES]}
    fill(folder, jobs_of("3/4", 12, methods=["exact", "least_distance"], **codes))
    package.sweep(r="3/4", n=12, store=folder, quiet=True, **codes, **POINTS)
    package.sweep(FIRST, methods=["fer", "limits"], scheme="ldpc", crossover=0.1, store=folder, quiet=True)
    return str(folder)


def test_tables_tell_the_lists_apart(store, oacdist):
    rows = list(csv.DictReader(oacdist(f"export {store} - -m exact").out.splitlines(), skipinitialspace=True))
    for code, label in zip(CODES, LABELS, strict=True):
        assert [int(row["pairs"]) for row in rows if row["weights"] == label] == pairs_of(code.weights)
    for command in ("show", "show --json", "compare --crossover 0.1", "status"):
        done = oacdist(f"{command} {store}")
        assert done.status == 0, done.err
        assert command == "status" or all(label in done.out for label in LABELS), done.out


def test_a_label_or_a_file_under_any_name_chooses_a_list(store, oacdist):
    Path("other.txt").write_text("1 3 5 11 21")
    for choice in (LABELS[2], "other.txt"):
        (cell,) = json.loads(oacdist(f"show {store} --weights {choice} -m exact --json").out)
        assert (cell["weights"], cell["rate"], cell["pairs"]) == (LABELS[2], "6/5", [32, 0, 0, 0, 0, 0])


def test_the_flags_of_a_run_choose_its_results(store, oacdist):
    done = oacdist(f"show {store} --register 8 --weights none,{LABELS[2]} -m least_distance --json")
    assert {(cell["register"], cell["weights"]) for cell in json.loads(done.out)} == {
        (8, "none"),
        (0, LABELS[2]),
    }


def test_a_colleague_needs_no_file(store, oacdist):
    assert oacdist(f"merge {store} theirs").status == 0
    assert read_weights(LABELS[0], store="theirs").weights == FIRST.weights
    done = oacdist(f"run --weights {LABELS[2]} -m transfer --store theirs")
    assert done.status == 0, done.err
    assert Store("theirs").hds(LONG_INDEX).psi_transfer.values.tolist() == [1, 0, 0, 0, 0, 0]
    assert oacdist("verify theirs").status == 0
    assert oacdist(f"remove theirs --weights {LABELS[2]}").status == 0
    assert Store("theirs").dataset(weights="all").weights.values.tolist() == sorted(LABELS[:2])


def test_a_list_keeps_its_first_name(folder):
    package.sweep(Code.from_weights([1, 2, 3]), methods="exact", store=folder)
    package.sweep(Code.from_weights([1, 2, 3], "named"), methods=["exact", "transfer"], store=folder)
    table = Store(folder).table()
    assert len(list(Path(folder, "results").iterdir())) == 2
    assert {label.partition("-")[0] for label in table.weights} == {"named"}


@pytest.mark.parametrize("target", ["a.nc", "a.zarr", "a.json", "a.mat", "a.tex", "a.tex --format journal"])
@pytest.mark.parametrize("method", ["exact", "fer"])
def test_exports(store, oacdist, target, method):
    done = oacdist(f"export {store} {target} -m {method}")
    assert done.status == 0, done.err
    if target == "a.nc":
        with xr.open_dataset(target) as arrays:
            assert set(LABELS) < set(arrays.weights.values)
    if ".tex" in target:
        text = Path("a.tex").read_text()
        assert FIRST.own_weights.digest in text
        assert "my_$1 & 50%" not in text


def test_figures_name_each_list(store, oacdist):
    for figure in ("spectra -n 12", "fer"):
        done = oacdist(f"plot {figure} {store} -o figure.png --force")
        assert done.status == 0, done.err
    dataset = Store(store).dataset(n=12, methods="fer", weights="all", register="all")
    figure = plots.fer(dataset)
    texts = " ".join(text.get_text() for text in figure.findobj(lambda one: hasattr(one, "get_text")))
    assert all(code.own_weights.digest in texts for code in (FIRST, SECOND))


def test_improve_writes_a_file_that_can_be_run_and_improved(oacdist):
    done = oacdist("improve -r 1/2 -n 64 --register 20 --least-distance 7 --seed 3 -o better.txt")
    assert "at least 7, where it was 6" in done.out
    assert read_weights("better.txt") == package.improve(Code("1/2", 64, register=20), 7, 3)
    assert "exists" in oacdist("improve --weights better.txt -o better.txt").err

    done = oacdist("improve --weights better.txt --least-distance 20 -o best.txt")
    assert (done.status, "at least 8, and not 20" in done.err) == (1, True)
    assert oacdist("run --weights best.txt -m least_distance").status == 0
    assert Store("results").hds(read_weights("best.txt")).least_distance == 8


def test_an_interrupt_keeps_the_best_weights(oacdist, monkeypatch):
    def choose(code, least_distance, *more):
        if least_distance > 7:
            raise KeyboardInterrupt
        return choosing.choose_weights(code, least_distance, *more)

    monkeypatch.setattr(improvement, "choose_weights", choose)
    assert oacdist("improve -r 1/2 -n 64 --register 20 -o better.txt").status == 130
    assert read_weights("better.txt") == package.improve(Code("1/2", 64, register=20), 7)


@pytest.mark.parametrize(
    ("flags", "message"), [("-r 1/2 -n 64", "with a register"), ("-r 1/2 -n 64 --register 16,20", "name 2")]
)
def test_improve_takes_one_code_with_whole_weights(oacdist, flags, message):
    done = oacdist(f"improve {flags} -o better.txt")
    assert (done.status, message in done.err, Path("better.txt").exists()) == (2, True, False)
