"""Describes the frames that a release draws and the words that its decoders decide, by public names alone.

Each case is pinned under its own JSON text, and is run again from that text. So cases may be added here.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import xarray as xr
from zarr.storage import ZipStore

import oacdist

TAIL = {"r": "1/2", "n": 96, "tail": 12}
REGISTER = {"r": "17/32", "n": 128, "register": 28}
WIDE_REGISTER = {"r": "1/2", "n": 160, "register": 40}
BIASED = {"r": "0.45", "n": 96, "bias": "0.2", "tail": 8}
LETTERS = {"r": "1/2", "n": 40, "alphabet": 4, "tail": 4}
BYTES = {"r": "1/2", "n": 16, "alphabet": 256, "tail": 1}
POLAR = {"r": "1/2", "n": 128, "scheme": "polar"}
LDPC = {"r": "1/2", "n": 96, "scheme": "ldpc"}
OWN_WEIGHTS = {"r": "3/4", "n": 12, "weights": [1, 2, 3, 5, 8, 12, 19, 27, 41, 66, 104, 163]}
BURSTS = {"channel": "gilbert-elliott good=0.02 bad=0.4 to_bad=0.02 to_good=0.1"}

# The keywords of `error_rates`.
POINTS = [
    TAIL | {"crossover": "0.07", "paths": 64, "max_risk": ["0", "0.02"]},
    TAIL | {"sigma": "0.8", "paths": 64, "seed": 5},
    REGISTER | {"crossover": "0.08"},
    REGISTER | {"sigma": "0.85", "paths": 256, "max_risk": ["0", "0.02"]},
    WIDE_REGISTER | {"crossover": "0.07", "paths": 512, "seed": 2**63},
    BIASED | {"crossover": "0.07", "paths": 32, "max_risk": ["0", "0.02"]},
    BIASED | {"sigma": "0.8", "paths": 32},
    LETTERS | {"laplace": "0.35", "paths": 32, "max_risk": ["0", "0.02"]},
    BYTES | {"laplace": "1.5", "paths": 32},
    POLAR | {"crossover": "0.07", "paths": [1, 32]},
    POLAR | {"sigma": "0.8", "paths": 8},
    LDPC | {"crossover": "0.06"},
    LDPC | {"sigma": "0.8"},
    OWN_WEIGHTS | {"crossover": "0.05"},
    REGISTER | BURSTS | {"paths": 256, "told": ["chain", "mean"]},
    POLAR | BURSTS | {"paths": 8},
    LDPC | BURSTS,
    {"r": "1/2", "n": 24, "register": 10, "crossover": "0.002", "sampling": "importance"},
]
# A code, the keywords of `Codec`, and the form of the side information with its level.
CODECS = [
    *(
        [code, options, form, level]
        for code, options in [
            (TAIL, {"paths": 32}),
            (TAIL, {"paths": 256, "max_risk": 0.02}),
            (REGISTER, {"paths": 1000}),
            (WIDE_REGISTER, {"paths": 128, "max_risk": 0}),
            (BIASED, {"paths": 32}),
        ]
        for form, level in [("crossover", 0.08), ("sigma", 0.85), ("llr", 0.85)]
    ),
    [LETTERS, {"paths": 32}, "laplace", 0.4],
    [LETTERS, {"paths": 128, "max_risk": 0.02}, "log_likelihoods", 0.4],
    [BYTES, {"paths": 32}, "laplace", 2],
]
FRAMES = 60


def failed_frames(point):
    """The wrong frames of each job of a point, as its stored file lists them, by the file's name."""
    oacdist.error_rates(**point, max_errors=25, max_frames=2000, store="points")
    found = {}
    for path in sorted(Path("points/results").iterdir()):
        with ZipStore(path, mode="r") as file:
            result = xr.open_zarr(file, consolidated=False, chunks=None)
            columns = ("frames", "failed_frame", "wrong_bits", "is_search_error")
            found[path.name] = {name: result[name].values.astype(int).tolist() for name in columns}
    return found


def searched(case):
    """What a codec makes of frames that are drawn here. Only `risk` may differ between releases."""
    keywords, options, form, level = case
    code = oacdist.Code(keywords["r"], **{name: value for name, value in keywords.items() if name != "r"})
    codec = oacdist.Codec(code, **options)
    words, side = _frames(code, form, level)
    bits = codec.encode(words)
    found = codec.search(bits, **side)
    return {
        "indices": _digest(bits),
        "words": _digest(found.words),
        "words of decode": _digest(codec.decode(bits, **side)),
        "failed": np.flatnonzero((found.words != words).any(axis=1)).tolist(),
        "risk": found.risk.tolist(),
    }


def _frames(code, form, level):
    """Words and the keywords that give their side information. No generator or maths library has a part."""
    stream = hashlib.shake_128(form.encode()).digest(FRAMES * code.n * 4 * 2)
    source, first, second, third = np.frombuffer(stream, "<u2").reshape(4, FRAMES, code.n) / 2**16
    noise = 2 * level * (first + second + third - 1.5)  # bell-shaped, with the deviation `level`
    if code.alphabet > 2:
        words = (source * code.alphabet).astype(int)
        side = np.clip(words + np.rint(noise * 1.25).astype(int), 0, code.alphabet - 1)
        if form == "laplace":
            return words, {"side": side, "laplace": level}
        return words, {"log_likelihoods": -abs(side[..., None] - np.arange(code.alphabet)) / level}
    words = (source < float(code.bias)).astype(int)
    if form == "crossover":
        return words, {"side": words ^ (first < level), "crossover": level}
    side = 1 - 2 * words + noise
    return words, {"side": side, "sigma": level} if form == "sigma" else {"llr": 2 * side / level / level}


def _digest(rows):
    return hashlib.sha256(json.dumps([row.tolist() for row in rows]).encode()).hexdigest()[:16]
