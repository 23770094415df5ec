"""The three questions, as users ask them."""

import json
import math
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import oacdist
from oacdist import Code, InputError, OacdistWarning, Store, TooLargeError, plots
from oacdist.theory.limits import binning, converse
from tests.own import example
from tests.questions import known

CODE = Code("1/2", 24, tail=4)


def files(folder):
    return sorted(path.name for path in Path(folder, "results").iterdir())


def test_a_threshold_holds_the_truth_on_any_workers_and_asking_again_computes_nothing(folder, monkeypatch):
    keys = {"fer": [0.01, 0.2], "scheme": known.Blocks(), "max_errors": 50}
    found = oacdist.threshold("1/2", 32, **keys, store=folder)
    truth = known.threshold(32, 16, found.fer)
    assert found.crossover.dims == ("fer",) and (found.outcome == "found").all()
    assert ((found.crossover_low < truth) & (truth < found.crossover_high)).all()
    assert found.crossover.values == pytest.approx(truth.values, rel=0.25)
    for limit, formula in (("converse", converse), ("binning", binning)):
        rates = [formula(32, 16, Fraction(level)) for level in found[f"{limit}_crossover"].values]
        assert rates == pytest.approx([0.01, 0.2], rel=1e-3)
    with Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        assert oacdist.threshold("1/2", 32, **keys, client=client).identical(found)
    before = files(folder)
    monkeypatch.setattr("oacdist.execution.runner._drive", None)
    assert oacdist.threshold("1/2", 32, **keys, store=folder).identical(found) and files(folder) == before
    assert Store(folder).verify().problems == [] and len(Store(folder).table()) > 5


@pytest.mark.slow
def test_a_threshold_along_another_parameter_agrees_with_plain_points():
    Erasures, _ = example.classes()
    for keys, name, channel_at in [
        ({"along": "sigma"}, "sigma", lambda level: {"sigma": level}),
        ({"channel": Erasures(0.9)}, "erased", lambda level: {"channel": Erasures(level)}),
    ]:
        found = oacdist.threshold("1/2", 32, fer=0.05, scheme="polar", max_errors=40, **keys)
        low, high = (
            oacdist.error_rates(
                "1/2", 32, scheme="polar", seed=1, max_errors=400, **channel_at(found[end].item())
            )
            for end in (f"{name}_low", f"{name}_high")
        )
        assert 0.01 < low.fer.item() < 0.055 and 0.045 < high.fer.item() < 0.2


def test_the_least_bits_hold_the_truth():
    found = oacdist.least_bits([32, 64], crossover=0.01, fer=0.1, scheme=known.Blocks())
    for n in (32, 64):
        truth = next(bits for bits in range(n + 1) if known.rate(n, bits, 0.01) <= 0.1)
        one = found.sel(n=n)
        assert one.bits_low <= truth <= one.bits_high and one.bits_low <= one.bits <= one.bits_high
        assert known.rate(n, one.bits_low, 0.01) < 4 * known.rate(n, one.bits_high, 0.01)
        for limit, formula in (("converse", converse), ("binning", binning)):
            bits = one[f"{limit}_bits"].item()
            assert formula(n, bits, Fraction(1, 100)) <= 0.1 < formula(n, bits - 1, Fraction(1, 100))


@pytest.mark.parametrize("fer", [0.1, 0.5])
def test_no_code_has_fewer_bits_than_its_register(fer):
    found = oacdist.least_bits(32, register=16, crossover=0.03, fer=fer, max_errors=20)
    assert found.outcome == "found" and found.bits_low == 16 <= found.bits <= found.bits_high <= 20


def test_several_shapes_compete_for_the_least_bits_and_a_rival_is_sought_once(oacdist):
    line = (
        "least-bits -n 16,32 --crossover 0.03 --fer 0.03 --tail 0,6 --scheme overlapped,polar --max-errors 40"
    )
    done = oacdist(f"{line} --plot rates.png --out rates.tex")
    assert done.status == 0, done.err
    rows = json.loads(oacdist(f"{line} --json").out)
    assert [(row["n"], row["tail"]) for row in rows if row["is_best"]] == [(16, 6), (32, 6)]
    assert sum(row["scheme"] == "polar" for row in rows) == 2 and done.out.count("best") == 2
    assert Path("rates.png").stat().st_size and r"95\% interval" in Path("rates.tex").read_text()
    Path("ask.toml").write_text(
        'question = "least_bits"\nn = [16, 32]\ncrossover = 0.03\nfer = 0.03\ntail = [0, 6]\n'
        'scheme = ["overlapped", "polar"]\nmax_errors = 40'
    )
    assert json.loads(oacdist("run ask.toml --json").out)["computed"] == 0
    assert [oacdist(f"{command} ask.toml").status for command in ("show", "status", "plan")] == [0, 0, 2]
    found = sys.modules["oacdist"].sweep("ask.toml")
    assert found.bits.dims == ("n", "tail", "scheme")
    assert found.best_tail.sel(scheme="overlapped").values.tolist() == [6, 6]
    (axes,) = plots.least_rate(found).axes
    drawn = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert set(drawn) == {
        "converse",
        "random binning",
        "normal approximation",
        "polar",
        "tail = 0",
        "tail = 6",
    }
    assert drawn["polar"] == pytest.approx((found.bits / found.n).sel(scheme="polar", tail=0).values)
    assert (drawn["converse"] <= drawn["tail = 6"]).all()


def test_best_drops_losers_early_and_keeps_equals(folder):
    schemes = [known.Blocks(spare) for spare in (16, 0, 4)]
    found = oacdist.best("1/2", 32, crossover=0.002, scheme=schemes, store=folder)
    assert found.spare.values.tolist() == [0, 4, 16] and found.tied.values.tolist() == [True, False, False]
    assert found.frame_errors.max() <= 100 and found.frame_errors[2] <= 50
    # Their intervals overlap, and only the frames on which they differ tell the first two apart.
    assert found.fer_high[0] > found.fer_low[1]
    same = oacdist.best(CODE, crossover=0.05, paths=[512, 1024], max_errors=20)
    assert same.tied.all() and same.frame_errors.values.tolist() == [20, 20]


def test_compare_shows_ties_and_the_share_of_the_search(oacdist):
    oacdist("run -r 1/2 -n 32 --tail 8 -m fer --crossover 0.04 --paths 1,256,512")
    table = sys.modules["oacdist"].compare(timing=0)
    assert dict(zip(table.paths.values.tolist(), table.tied.values.tolist(), strict=True)) == {
        1: False,
        256: True,
        512: True,
    }
    assert table.search_share.values == pytest.approx((table.search_errors / table.frame_errors).values)
    assert table.search_share[-1] > 0.5 > 0.1 > table.search_share[0]
    lines = oacdist("compare --timing 0").out.splitlines()
    assert "search_share" in lines[1] and [line.split()[-1] for line in lines[2:5]] == ["best", "tied", "-"]


def test_a_target_under_a_floor_is_said_to_be_unreachable():
    with pytest.warns(OacdistWarning, match="stays over the target for all bits from 1 to 16") as caught:
        found = oacdist.least_bits(16, crossover=0.05, fer=1e-12, scheme=known.Blocks(4))
    assert [one.filename for one in caught] == [__file__]
    assert found.outcome == "unreachable" and math.isnan(found.bits) and math.isnan(found.bits_high)


def test_the_budget_ends_a_search(folder):
    with pytest.raises(TooLargeError, match='or sampling = "importance"'):
        oacdist.threshold(CODE, fer=1e-12, budget=1e-9)
    with pytest.warns(OacdistWarning, match='would pass the budget.*or sampling = "importance"'):
        assert math.isnan(oacdist.threshold(CODE, fer=1e-12).crossover)
    (job,) = oacdist.plan(
        CODE, methods="fer", crossover=0.016, max_frames=20_000, max_errors=10**6
    ).core_seconds.values
    answers = []
    for _ in range(2):
        with pytest.warns(OacdistWarning, match="would pass the budget"):
            answers.append(oacdist.threshold(CODE, fer=1e-3, budget=job / 3600, store=folder))
    assert answers[0].outcome == "over budget" and answers[0].identical(answers[1])


@pytest.mark.parametrize(
    ("question", "keys", "message"),
    [
        ("threshold", {"fer": 2}, "from 1e-30 to below 1"),
        ("threshold", {"fer": 0.1, "along": "sigmas"}, "did you mean 'sigma'"),
        ("threshold", {"fer": 0.1, "along": "sigma", "crossover": 0.1}, "try along = crossover"),
        ("threshold", {"fer": 0.1, "seed": [1, 2], "pool": True}, "its own answer"),
        ("threshold", {}, "try fer = 1e-3"),
        ("least_bits", {"fer": 0.1, "crossover": 0.1}, "takes no r"),
        ("best", {"fer": 0.1, "crossover": 0.1}, "has no target"),
        ("best", {}, "needs a crossover"),
        (None, {"fer": 0.1}, "belongs to a question"),
    ],
)
def test_a_question_that_cannot_be_asked_says_why(folder, question, keys, message):
    with pytest.raises(InputError, match=message):
        oacdist.sweep(r="1/2", n=16, question=question, store=folder, **keys)


@pytest.mark.slow
def test_a_low_target_is_reached_by_importance_sampling():
    found = oacdist.threshold(
        "1/2", 16, fer=1e-9, scheme=known.Blocks(), sampling="importance", crossover=[1e-11, 1e-9]
    )
    assert found.outcome == "found"
    assert found.crossover_low < known.threshold(16, 8, 1e-9) < found.crossover_high < 3 * found.crossover_low


LINE = "threshold -r 1/2 -n 32 --tail 6 --fer 0.01,0.1 --json"


@pytest.mark.slow
def test_the_answer_does_not_depend_on_a_kill_or_on_being_detached(oacdist, tmp_path):
    expected = oacdist(f"{LINE} --store whole").out
    with subprocess.Popen([sys.executable, "-m", "oacdist", *LINE.split()], stdout=subprocess.DEVNULL) as run:
        while len(list(tmp_path.glob("results/results/*"))) < 4:
            assert run.poll() is None
            time.sleep(0.01)
        run.kill()
    assert len(files("results")) < len(files("whole")) and oacdist(LINE).out == expected
    with LocalCluster(n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1") as cluster:
        flags = f"--store far --cluster {cluster.scheduler_address}"
        assert json.loads(oacdist(f"{LINE} {flags} --detach").out)["run"]
        deadline = time.monotonic() + 200
        while "finished" not in oacdist("status far").out:
            assert time.monotonic() < deadline
            time.sleep(0.3)
    before = files("far")
    assert oacdist(f"{LINE} --store far").out == expected and files("far") == before
    assert np.isfinite([row["crossover"] for row in json.loads(expected)]).all()
