"""Describes a release's tails, codecs, error rates and bounds, through public names alone.

python -m tests.release.error_rates > tests/release/points/VERSION.json
"""

import contextlib
import json
import os
import tempfile
from pathlib import Path

import oacdist
from tests.release.interface import attributes, command, json_keys

SWEEP_FILE = """
r = "2/3"
n = 12
tail = [0, 4]
methods = ["exact", "transfer", "recommended", "fer", "bounds"]
crossover = [0.05, "1/30"]
paths = 64
max_errors = 5
max_frames = 1000
seed = 3
spectrum = "exact"
store = "results"
recompute = false
[[also]]
tail = 0
profile = "2@1/4, *, 1@1"
"""
JSON_COMMANDS = [
    "plan sweep.toml",
    "run sweep.toml",
    "run -r 1/2 -n 8 --methods fer --crossover 0.1 --max-errors 2",
    "show results",
    "status results",
    "remove results -n 8 --dry-run",
]
POINTS = [
    {"r": "1/2", "n": 12, "crossover": "0.01", "paths": 16, "seed": 7},
    {"r": "golden", "n": 40, "crossover": "1/30", "paths": 4},
    {"r": "1/2", "n": 64, "profile": "4@1/8, *, 8@1", "crossover": "0.06", "paths": 64, "seed": 2**63},
    {"r": "17/32", "n": 256, "tail": 16, "crossover": "0.07"},
    {"r": "1/2", "n": 1024, "tail": 24, "crossover": "0.08", "paths": 256},
]


def failed_frames(point):
    """The number and the wrong symbols of each of the first frames that fail."""
    found = [oacdist.error_rates(**point, max_errors=errors, store="points") for errors in range(6, 0, -1)]
    return [[one.frames.item() - 1, one.bit_errors.item(), one.search_errors.item()] for one in found[::-1]]


def shape(dataset):
    return {str(name): list(one.dims) for name, one in dataset.variables.items()}


def described():
    """`names` may only grow, and `values` may never change. It writes into the current folder."""
    Path("sweep.toml").write_text(SWEEP_FILE)
    names = {f"JSON of {line}": json_keys(json.loads(command(f"{line} --json"))) for line in JSON_COMMANDS}
    store, codec = oacdist.Store("results"), oacdist.Codec(oacdist.Code("1/2", 8))
    names["JSON of export"] = json_keys(
        json.loads(store.export("all.json", methods="fer,bounds").read_text())
    )
    heading = store.export("fer.csv", methods="fer").read_text().partition("\n")[0]
    names["columns of export"] = heading.split(",")
    names["attributes of Codec"] = attributes(codec)
    for name in ("remove", "plot fer"):
        words = command(f"{name} --help").partition("Options:")[2].split()
        names[f"flags of {name}"] = {word for word in words if word.startswith("--") and word[-1].isalpha()}
    datasets = {
        "error_rates": oacdist.error_rates("1/2", 8, crossover=0.1, tail=2, max_errors=2),
        "error_bounds": oacdist.error_bounds("1/2", 8, crossover=[0.1, 0.2]),
        "sweep": oacdist.sweep("sweep.toml"),
        "Store.dataset": store.dataset(n=12, methods="fer,bounds", tail="all"),
    }
    for name, dataset in datasets.items():
        names[f"variables of {name}"] = [f"{label}{dims}" for label, dims in shape(dataset).items()]
        names[f"attributes of {name}"] = [f"{key} = {value!r}" for key, value in dataset.attrs.items()]
    values = {
        "job keys": sorted(os.listdir("results/results")),  # noqa: PTH208
        "dimensions": {name: dict(dataset.sizes) for name, dataset in datasets.items()},
        "a codec": [repr(codec), codec.memory > 0],
        **{json.dumps(point): failed_frames(point) for point in POINTS},
    }
    return {"names": {title: sorted(found) for title, found in names.items()}, "values": values}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        parts = described()
    lines = {
        part: ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}")
