"""Simulated points and bounds as jobs: stopped, stored, extended, shared, merged and verified."""

import json
import signal
from fractions import Fraction

import numpy as np
import pytest

import oacdist as api
from oacdist import Code, Codec, InputError, Store, error_bounds, error_rates, sweep
from oacdist.simulation import chunks
from oacdist.simulation.frames import draw_frames
from oacdist.store.checkpoints import saved_checkpoints
from oacdist.store.errors import ConflictError
from oacdist.store.job_store import JobStore
from tests.clusters.support import PATIENCE, until
from tests.execution.conftest import processes  # noqa: F401
from tests.simulation.support import experiment
from tests.store.support import computed, fill, job_of, together

CODE = Code("2/3", 24, tail=4)
POINT = {"r": "2/3", "n": 24, "tail": 4, "paths": 4}
COUNTS = ["frames", "frame_errors", "bit_errors", "search_errors"]


def frame_by_frame(crossover, max_errors, max_frames, seed=0):
    """The counts from the public codec and a plain loop, with no chunk, tally or store."""
    words, side = draw_frames(experiment(CODE, Fraction(str(crossover)), seed=seed), range(max_frames))
    codec, counts = Codec(CODE, paths=4), np.zeros(4, int)
    found = codec.decode(codec.encode(words), side, crossover=crossover)
    for word, seen, guess in zip(words, side, found, strict=True):
        wrong = int((guess != word).sum())
        counts += 1, wrong > 0, wrong, (guess != seen).sum() > (word != seen).sum()
        if counts[1] == max_errors:
            break
    return counts.tolist()


def counts(dataset):
    return np.stack([dataset[name].values.ravel() for name in COUNTS], axis=1).tolist()


def job(**options):
    return job_of(methods="fer", crossover=0.05, **POINT | options)


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_FIRST_CHUNK", 1e-4)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_counts_are_those_of_a_plain_loop_on_any_workers(small_chunks, threads):
    with api.cluster("local", threads=threads) as client:
        found = error_rates(
            **POINT, crossover=[0.08, 0.002], max_errors=30, max_frames=4000, seed=7, client=client
        )
    assert counts(found) == [frame_by_frame(e, 30, 4000, seed=7) for e in (0.002, 0.08)]
    assert (found.frames[0], found.frame_errors[1], found["tail"], found.seed) == (4000, 30, 4, 7)
    assert (found.fer == found.frame_errors / found.frames).all()
    assert ((found.fer_low <= found.fer) & (found.fer < found.fer_high)).all()


@pytest.mark.parametrize("max_frames", [1, 2, 999, 10**6, 10**9])
def test_chunks_hold_every_frame_once(max_frames):
    simulation = job(max_frames=max_frames).algorithm()
    edges = [simulation.first_frame(chunk) for chunk in range(simulation.chunks + 1)]
    assert (edges[0], edges[-1], min(np.diff(edges)) > 0) == (0, max_frames, True)
    for chunk in {0, simulation.chunks // 2, simulation.chunks - 1}:
        assert simulation.chunk_of(edges[chunk]) == simulation.chunk_of(edges[chunk + 1] - 1) == chunk


def test_a_widening_search_gets_chunks_that_end_within_a_minute_at_ten_times_their_plan():
    simulation = job_of("17/32", 256, "fer", register=16, crossover=0.1).algorithm()
    edges = [simulation.first_frame(chunk) for chunk in range(simulation.chunks + 1)]
    assert 10 * simulation.seconds * max(np.diff(edges)) / edges[-1] < 60


def test_a_stricter_rule_goes_on_from_a_stored_point_and_a_looser_one_is_read(
    small_chunks, folder, monkeypatch
):
    decoded, count = [], chunks.Simulation.count
    monkeypatch.setattr(
        chunks.Simulation, "count", lambda self, i: decoded.append(self.first_frame(i + 1)) or count(self, i)
    )

    def run(max_errors, max_frames):
        decoded.clear()
        found = error_rates(
            **POINT, crossover=0.05, max_errors=max_errors, max_frames=max_frames, store=folder
        )
        assert counts(found) == [frame_by_frame(0.05, max_errors, max_frames)]
        return found.frames.item()

    first = run(40, 5000)
    further = run(90, 5000)
    assert min(decoded) >= first
    for looser in ((10, 5000), (90, 6000), (1000, first)):
        run(*looser)
        assert decoded == []
    assert Store(folder).dataset(methods="fer", tail=4).frames.item() == further
    assert Store(folder).verify().problems == []


def run_point(barrier, folder, max_errors):
    barrier.wait()
    return counts(error_rates(**POINT, crossover=0.05, max_errors=max_errors, max_frames=5000, store=folder))


@pytest.mark.slow
def test_people_who_run_one_point_at_once_count_no_frame_twice(folder):
    rules = [50, 50, 80]
    assert together(run_point, [(folder, rule) for rule in rules]) == [
        [frame_by_frame(0.05, e, 5000)] for e in rules
    ]
    assert counts(Store(folder).dataset(methods="fer", tail="all")) == [frame_by_frame(0.05, 80, 5000)]


@pytest.mark.slow
def test_the_counts_survive_kill_9(processes, folder):  # noqa: F811
    point = {"r": "1/2", "n": 128, "tail": 8, "crossover": 0.05, "max_errors": 10**6, "max_frames": 12000}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in point.items() if len(name) > 1]
    line = ("run", "-r", "1/2", "-n", 128, *flags, "-m", "fer", "-s", folder, "--workers", 1)
    process = processes.oacdist(*line, OACDIST_TEST_CHECKPOINT="0.05")
    until(lambda: saved_checkpoints(JobStore(folder).files))
    process.send_signal(signal.SIGKILL)
    assert process.wait(PATIENCE) == -signal.SIGKILL
    assert [one.state for one in Store(folder).status().jobs] == ["partly done"]
    assert error_rates(**point, store=folder).identical(error_rates(**point))


def test_points_merge_and_one_that_differs_is_caught(tmp_path):
    short, long = job(max_errors=5), job(max_errors=9, max_frames=3000)
    ours, theirs = fill(tmp_path / "ours", []), fill(tmp_path / "theirs", [long])
    sweep(**POINT, methods="fer", crossover=0.05, max_errors=5, store=ours.location)
    altered = ours.read(short)
    assert Store(ours.location).merge(theirs.location).copied == 1
    altered.wrong_bits.values[2] += 1
    fill(tmp_path / "wrong", []).publish(short, altered, 1.0)
    with pytest.raises(ConflictError, match="wrong_bits"):
        Store(theirs.location).merge(tmp_path / "wrong")
    sound = computed(long)
    assert long.faults(sound) == []
    for broken in (
        sound.isel(failure=[0, 0]),
        sound.isel(failure=slice(8)),
        sound.assign(frames=sound.frames + 1),
    ):
        assert long.faults(broken)


def test_a_noisy_point_needs_no_budget_for_frames_that_it_will_never_reach():
    found = error_rates(**POINT, crossover=0.1, max_errors=10, max_frames=10**14)
    assert counts(found) == [frame_by_frame(0.1, 10, 1000)]


def test_a_dataset_never_mixes_decoders_or_seeds(folder):
    fill(folder, [job(max_frames=50), job(max_frames=50, seed=1)])
    with pytest.raises(InputError, match="seed=0 or seed=1"):
        Store(folder).dataset(methods="fer", tail=4)
    assert counts(Store(folder).dataset(methods="fer", tail=4, seed=1)) == [
        frame_by_frame(0.05, 100, 50, seed=1)
    ]


def test_bounds_rest_on_the_exact_spectrum_where_it_is_cheap():
    found = error_bounds("2/3", 12, tail=4, crossover=0.05)  # the figures are from a separate brute force
    assert (found.poltyrev.round(6), found.union.round(6)) == (0.036329, 0.040809)
    assert (found.bounds_exact, found.union_error, found.spectrum) == (1, 0, "exact")


def test_bounds_from_transfer_are_labelled_and_give_way_to_a_stored_exact_spectrum(folder, monkeypatch):
    monkeypatch.setattr("oacdist.quantities.bounds._CHEAP_SECONDS", 0)
    keys = {"r": "1/2", "n": 16, "crossover": [0.02, 0.05], "store": folder}
    estimated = error_bounds(**keys)
    assert (estimated.spectrum, estimated.bounds_exact.any()) == ("transfer", False)
    sweep(r="1/2", n=16, methods="exact", store=folder)
    exact = error_bounds(**keys)
    assert (exact.spectrum, exact.bounds_exact.all()) == ("exact", True)
    assert estimated.union.values == pytest.approx(exact.union.values, rel=1e-3)
    assert (
        Store(folder).dataset(methods="bounds").union.values.ravel().tolist() == exact.union.values.tolist()
    )
    assert error_bounds(**keys, spectrum="transfer").identical(estimated)


def test_one_sweep_gives_spectra_bounds_and_error_rates(oacdist):
    flags = "-r 2/3 -n 24 --tail 0,4 -m exact,bounds,fer --json"
    flags += " --crossover 0.04:0.05:0.01 --paths 4 --max-frames 300"
    assert (
        len(json.loads(oacdist(f"plan {flags}").out))
        == json.loads(oacdist(f"run {flags}").out)["computed"]
        == 10
    )
    cube = sweep(
        **POINT | {"tail": [0, 4]}, crossover="0.04,0.05", max_frames=300, methods="exact,bounds,fer"
    )
    assert (cube.psi_exact.dims, cube.union.dims) == (
        ("r", "n", "tail", "d"),
        ("r", "n", "tail", "crossover"),
    )
    assert counts(cube.sel(tail=4, crossover=0.05)) == [frame_by_frame(0.05, 100, 300)]
    assert Store("results").dataset().psi_exact.dims == ("r", "n", "d")
    assert oacdist("verify results").status == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-m fer", "needs a crossover"),
        ("-m fer --crossover 0.7", "from 0 to 1/2"),
        ("-m fer --crossover 0,05", "decimal point"),
        ("-m fer --crossover low", "must be a number"),
        ("-m exact --crossover 0.1", "add fer"),
        ("-m fer --crossover 0.1 --paths 0", "paths must be"),
        ("-m fer --crossover 0 --max-frames 1e14", "budget"),
        ("-m bounds --crossover 0.1 --spectrum soft", "exact, transfer"),
    ],
)
def test_bad_input(oacdist, flags, cause):
    refused = oacdist(f"run -r 1/2 -n 8 {flags}")
    assert (refused.status, cause in refused.err) == (2, True), refused.err


def test_a_plan_says_that_a_simulation_may_stop_sooner(oacdist):
    assert "may be far sooner" in oacdist("plan -r 1/2 -n 12 --crossover 0.05 --methods fer").out
    assert "sooner" not in oacdist("plan -r 1/2 -n 12 --crossover 0.05 --methods bounds").out
