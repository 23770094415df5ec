"""Writes a store with each kind of result, and describes how a release reads it, by public names alone."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path

import oacdist
from tests.own import example
from tests.release.interface import attributes, command, json_keys

# It has each key that the files of interface.py and error_rates.py lack.
SWEEP_FILE = """
r = "3/4"
n = 12
methods = ["exact", "sampled", "least_distance", "fer", "bounds", "limits"]
crossover = 0.05
paths = 64
max_errors = 5
max_frames = 1000
words = 50
store = "results"
pool = false
[[also]]
tail = 2
methods = ["fer"]
max_risk = 0.02
seed = [0, 1]
[[also]]
register = 8
methods = ["exact", "transfer", "fer"]
[[also]]
r = "1/2"
bias = "0.2"
methods = ["exact", "sampled", "fer"]
[[also]]
n = 16
methods = ["fer"]
scheme = ["polar", "ldpc"]
"""
RULE = {"paths": 64, "max_errors": 5, "max_frames": 1000}
BURSTS = "gilbert-elliott good=0.02 bad=0.4 to_bad=0.02,0.04 to_good=0.1"
# The keywords of `sweep`, for the other channels and for what later releases added.
SWEEPS = [
    {"r": "3/4", "n": 12, "methods": "fer,limits", "sigma": 0.7, **RULE},
    {"r": "1/2", "n": 4, "alphabet": 4, "methods": "exact,soft,fer,limits", "laplace": 0.5, **RULE},
    {"weights": [1, 2, 3, 5, 8, 12, 19], "methods": "exact,fer", "crossover": 0.02, **RULE},
    {"r": "1/2", "n": 10, "methods": "fer,limits", "channel": BURSTS, **RULE},
    {"r": "1/2", "n": 14, "methods": "fer", "crossover": 0.001, "sampling": "importance", **RULE},
]
UNFINISHED = (
    "run -r 1/2 -n 48 --tail 12 --methods fer --crossover 0.002 --max-errors 1000000 --max-frames 1000000000"
)
# The keywords of `Store.dataset`.
READINGS = [
    {"r": "3/4", "n": 12, "methods": "exact,sampled,least_distance"},
    {"r": "3/4", "n": 12, "methods": "fer,bounds,limits", "crossover": 0.05},
    {"r": "3/4", "n": 12, "methods": "fer,limits", "sigma": 0.7},
    {"tail": 2, "methods": "fer", "max_risk": 0.02, "seed": [0, 1]},
    {"tail": 2, "methods": "fer", "max_risk": 0.02, "seed": [0, 1], "pool": True},
    {"register": 8, "methods": "exact,transfer,fer"},
    {"bias": 0.2, "methods": "exact,sampled,fer"},
    {"alphabet": 4, "methods": "exact,soft,fer,limits"},
    {"n": 16, "methods": "fer", "scheme": ["polar", "ldpc"]},
    {"n": 7, "weights": "all", "methods": "exact,fer"},
    {"n": 10, "methods": "fer,limits", "channel": "gilbert-elliott"},
    {"n": 14, "methods": "fer", "sampling": "importance"},
    {"n": 20, "methods": "fer", "channel": "erasures", "scheme": "peeling"},
]
JSON_COMMANDS = [
    "plan sweep.toml",
    "status results --all",
    "show sweep.toml",
    "show results --sigma 0.7",
    "show results --alphabet 4",
    "compare results --crossover 0.05 --timing 0",
    "compare results --sigma 0.7 --timing 0.01",
]
_MARKS = ("_converged", "_in_range")  # a later release may doubt what this one trusted


def write():
    """Makes sweep.toml and the store `results` in the current folder."""
    Path("sweep.toml").write_text(SWEEP_FILE)
    oacdist.sweep("sweep.toml")
    for keys in SWEEPS:
        oacdist.sweep(**keys, store="results")
    Erasures, Peeling = example.classes()
    own = {"channel": [Erasures(0.2), Erasures(0.3)], "scheme": [Peeling(1), Peeling(9)], "max_errors": 5}
    oacdist.error_rates("1/2", 20, **own, store="results")
    seconds = 5
    while not list(Path("results").glob("checkpoints/*")):
        with subprocess.Popen([sys.executable, "-m", "oacdist", *UNFINISHED.split()]) as run:
            time.sleep(seconds)
            assert run.poll() is None
            run.terminate()  # a run that is stopped saves what it has counted
        seconds *= 2


def served(keys):
    dataset = oacdist.Store("results").dataset(**keys)
    return {
        _title(name, one): [None if math.isnan(value) else value for value in one.values.ravel().tolist()]
        for name, one in dataset.data_vars.items()
        if one.dtype.kind in "iuf" and not name.endswith(_MARKS)
    }


def jobs():
    """Each job's definition and state, and whether the store is sound."""
    store = oacdist.Store("results")
    status, verdict = store.status(), store.verify()
    listed = sorted([json.dumps(job.definition, sort_keys=True), job.state] for job in status.jobs)
    return {"jobs": listed, "unknown": status.unknown, "sound": verdict.sound, "problems": verdict.problems}


def names():
    """Sets of names, each of which may only grow."""
    found = {f"JSON of {line}": json_keys(json.loads(command(f"{line} --json"))) for line in JSON_COMMANDS}
    found["commands"] = [line.split()[0] for line in command("--help").split("Commands:\n")[1].splitlines()
                         if line[2:3].strip() and line.startswith("  ")]  # fmt: skip
    for name in ("compare", "threshold", "least-bits", "best", "improve"):
        words = command(f"{name} --help").partition("Options:")[2].replace(",", " ").split()
        found[f"flags of {name}"] = {word for word in words if word.startswith("-") and word[-1].isalpha()}
    quick = {"tail": [0, 2], "max_errors": 20}
    datasets = {
        "threshold": oacdist.threshold("1/2", 8, fer=0.05, **quick),
        "least_bits": oacdist.least_bits(8, crossover=0.05, fer=0.05, **quick),
        "best": oacdist.best("1/2", 8, crossover=0.05, **quick),
        "compare": oacdist.compare("results", crossover=0.05, timing=0, out="rows.csv"),
        "error_limits": oacdist.error_limits("1/2", 16, crossover=[0.1, 0.2]),
        "error_limits over sigma": oacdist.error_limits("1/2", 16, sigma=0.7),
        "error_rates of schemes": oacdist.error_rates(
            "1/2", 8, sigma=[0.8, 0.9], scheme=["overlapped", "polar"], max_errors=2
        ),
        "hds with a bias": oacdist.Store("results").hds("1/2", 12, bias=0.2),
        "hds with an alphabet": oacdist.Store("results").hds("1/2", 4, alphabet=4),
        "hds with a register": oacdist.hds("3/4", 12, "exact,least_distance", register=8),
    }
    found["columns of compare"] = Path("rows.csv").read_text().partition("\n")[0].split(",")
    for name, dataset in datasets.items():
        found[f"variables of {name}"] = [_title(*pair) for pair in dataset.variables.items()]
    found["columns of table"] = list(oacdist.Store("results").table(n=16))
    codec = oacdist.Codec(oacdist.Code("1/2", 4))
    found["attributes of what search finds"] = attributes(codec.search([0, 1], llr=[1.0] * 4))
    return {title: sorted(values) for title, values in found.items()}


def _title(name, variable):
    return f"{name}{variable.dims}"
