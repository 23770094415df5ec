"""Importance sampling: how often its intervals hold known rates, and what it gains over plain frames.

python -m tests.benchmarks.floors survey [RUNS [WORD]]  # 14 runs of each case, or of those with that word
python -m tests.benchmarks.floors plain           # against plain simulation, from 1e-3 to 1e-6
python -m tests.benchmarks.floors unplanted       # a register's floor, with its patterns switched off
python -m tests.benchmarks.floors polar STORE     # a polar code's floor at n = 256, under 20 seeds
python -m tests.benchmarks.floors gain STORE      # at n = 256; it computes the points that the store lacks
"""

import sys
import time
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from math import comb

import numpy as np

import oacdist
from oacdist import Code
from oacdist.quantities.error_rates import experiment_of
from oacdist.simulation.pilots import pilot
from oacdist.store.job_store import JobStore
from tests.simulation.known_rates import (
    Blocks,
    Gradual,
    crossover_for,
    enumerated,
    importance_job,
    point,
    rate_of,
    stored_result,
)
from tests.simulation.support import experiment

RULES = {
    "bounded distance": (64, Blocks(6)),
    "bounded distance, short": (24, Blocks(3)),
    "blocks of 16": (128, Blocks(128, 8, 16, 5)),
    "blocks of 12, with ties": (48, Blocks(48, 4, 12, 4, ties=True)),
    "scattered blocks": (64, Blocks(64, 8, 8, 4, scattered=True)),
    "scattered blocks, with ties": (64, Blocks(12, 8, 8, 3, scattered=True, ties=True)),
    "a floor in one block": (64, Blocks(9, 1, 8, 4)),
    "a floor in one scattered block": (64, Blocks(9, 1, 8, 3, scattered=True)),
    "a rare floor in one scattered block": (64, Blocks(8, 1, 4, 3, scattered=True)),
    "a floor in half of 12 scattered symbols": (96, Blocks(10, 1, 12, 5, scattered=True)),
    "a floor beyond reach": (60, Blocks(8, 1, 5, 4, scattered=True)),
    "gradual": (64, Gradual(5, 10)),
    "gradual, with a long low side": (32, Gradual(2, 9, 4)),
    "gradual and fickle": (32, Gradual(4, 8, fickle=True)),
}
# The decisions of these decoders do not depend on the crossover, or are enumerated again for each.
CODES = {
    "tail, n = 8": (Code("3/4", 8, tail=3), {"paths": 4}),
    "register, n = 9": (Code("8/9", 9, register=8), {}),
    "polar, n = 8": (Code("3/4", 8), {"scheme": "polar", "paths": 2}),
}
REGISTER = Code("17/32", 256, register=32)
HEADLINES = (("0.02", "overlapped"), ("0.01", "overlapped"), ("0.02", "polar"))


def cases(runs):
    """Each run has its own seed, and the rates of a case are spread evenly from 1e-4 to 1e-12."""
    rates = np.geomspace(1e-4, 1e-12, runs)
    for name, (n, rule) in RULES.items():
        failing = rule.failing(n)
        for crossover in (crossover_for(failing, rate) for rate in rates):
            yield name, n, crossover, {"scheme": rule}, rate_of(failing, crossover)
    for name, (code, options) in CODES.items():
        for crossover in (crossover_for(enumerated(code, "0.001", 3, **options)[0], rate) for rate in rates):
            yield (
                name,
                code,
                crossover,
                options,
                rate_of(enumerated(code, crossover, **options)[0], crossover),
            )


def survey(runs=14, word=""):
    found = {}
    for seed, (name, code, crossover, options, truth) in enumerate(cases(int(runs))):
        if word not in name:
            continue
        one = point(code, crossover, seed=seed, max_frames=2**18, **options)
        row = one["fer_converged"], one["fer_low"] <= truth <= one["fer_high"], one["fer"] / truth
        found.setdefault(name, []).append(row)
        if row[0] and not row[1]:
            print(f"missed: {name} at {truth:.1e}, by the factor {row[2]:.3g}", flush=True)
    print("| case | runs | unmarked | of those, intervals that hold the rate | estimate over rate |")
    found["all"] = [row for rows in found.values() for row in rows]
    for name, rows in found.items():
        _, holds, ratios = np.array([row for row in rows if row[0]]).reshape(-1, 3).T
        spread = f"{ratios.min():.2g} to {ratios.max():.3g}" if len(ratios) else ""
        print(f"| {name} | {len(rows)} | {len(holds)} | {holds.sum():.0f} | {spread} |")


def plain():
    """Short codes, so that plain frames reach 1e-6."""
    codes = {
        "tail": (Code("1/2", 32, tail=6), {"paths": 8}, ("0.007", "0.0013", "0.00025")),
        "register": (Code("3/4", 32, register=16), {}, ("0.07", "0.028", "0.009")),
        "polar": (Code("1/2", 32), {"scheme": "polar", "paths": 2}, ("0.007", "0.0013", "0.00025")),
    }
    for name, (code, options, levels) in codes.items():
        rates = oacdist.error_rates(code, crossover=levels, max_errors=50, max_frames=5 * 10**6, **options)
        for level in levels:
            ours, theirs = point(code, level, **options), rates.sel(crossover=float(level))
            print(name, level, "importance", _text(ours), "plain", _text(theirs), flush=True)


def unplanted():
    job = importance_job(REGISTER, "0.01", max_frames=2**16)
    algorithm = job.algorithm()
    blind = replace(algorithm, known_mixture=algorithm.piloted(algorithm.patterns().switched_off()))
    found = job.served(stored_result(job, blind)).squeeze()
    print(_text(found), f"fer_converged = {found['fer_converged'].item()}")


def polar(store, seeds=20):
    """Its floor is the union term of its words of weight 16, which are flats of dimension 4."""
    code = Code("17/32", 256)
    checks = experiment(code, "0.01", scheme="polar").scheme.encode(code, np.eye(256, dtype=np.uint8))
    packed = np.packbits(checks, axis=1)
    words = sum(int((~np.bitwise_xor.reduce(packed[some], axis=1).any(axis=1)).sum()) for some in _flats())
    print(f"{words} words of weight 16")
    failing = [0] * 8 + [comb(16, 8) / 2] + [comb(16, k) for k in range(9, 17)]  # a tie counts half
    for p in (0.01, 0.02):
        rate = words * rate_of(failing, p)
        keys = {"scheme": "polar", "sampling": "importance", "seed": range(int(seeds)), "store": store}
        found = oacdist.error_rates(code, crossover=p, **keys).squeeze("crossover").to_dataframe()
        sure = found[found.fer_converged == 1]
        held = ((sure.fer_low <= rate) & (rate <= sure.fer_high)).sum()
        print(f"{p}: {rate:.3g}, and pooled {np.average(found.fer, weights=found.frames):.3g}")
        print(
            f"  {held} of {len(sure)} unmarked intervals hold it; median {sure.fer.median() / rate:.2f} of it"
        )


def _flats():
    """Yield arrays whose rows are the 16 points of each flat of dimension 4 among the 8-bit numbers."""
    for pivots in combinations(range(8), 4):
        rests = [number for number in range(256) if not any(number >> pivot & 1 for pivot in pivots)]
        bases = product(*([1 << pivot | rest for rest in rests if rest < 1 << pivot] for pivot in pivots))
        spaces = np.zeros((1, 1), int)
        for vectors in np.array(list(bases)).T[..., None]:
            spaces = np.hstack(np.broadcast_arrays(spaces, spaces ^ vectors))
        yield from (spaces ^ rest for rest in rests)


def gain(store):
    """Plain frames would need as many errors, and their time is that of a short run."""
    for crossover, scheme in HEADLINES:
        keys = {"scheme": scheme, "max_errors": 400, "max_frames": 4 * 10**6}
        found = oacdist.error_rates(REGISTER, crossover=crossover, sampling="importance", store=store, **keys)
        job, found = importance_job(REGISTER, Fraction(crossover), **keys), found.squeeze()
        # A point that went on from a looser rule records only its further time.
        inventory = JobStore(store).inventory()
        seconds = sum(inventory.entries[one.key].record.core_seconds for one in inventory.like(job))
        frames = found["effective_errors"].item() / found["fer"].item()
        plain_seconds = frames * pilot(experiment_of(job.request)).seconds_per_frame
        print(f"{job}: {_text(found)}, fer_converged = {found['fer_converged'].item()}")
        print(
            f"  {seconds:.0f} core-seconds; plain, {plain_seconds:.1e}; gain {plain_seconds / seconds:,.0f}"
        )


def _text(found):
    return "{:.2e} ({:.2e} to {:.2e})".format(
        *(float(found[name]) for name in ("fer", "fer_low", "fer_high"))
    )


if __name__ == "__main__":
    start = time.process_time()
    {part.__name__: part for part in (survey, plain, unplanted, polar, gain)}[sys.argv[1]](*sys.argv[2:])
    print(f"{time.process_time() - start:.0f} core-seconds")
