"""The rivals, the limits and the fit under a chain of two states.

    python -m tests.benchmarks.chain_rivals [decoders] [limits] [fits] [--tiny]

It runs every part unless some are named. Each part takes about a minute.
"""

import argparse
import warnings
from dataclasses import asdict, astuple
from fractions import Fraction
from functools import partial

import numpy as np

from oacdist.decoding.ldpc.chain_code import decode_under_chain, spread_parity_checks
from oacdist.decoding.ldpc.code import syndromes
from oacdist.decoding.polar.chain_design import design_for_chain
from oacdist.theory.chain import Chain
from oacdist.theory.chain_fit import fit
from oacdist.theory.chain_limits import chain_limits
from oacdist.theory.limits import binning, converse
from tests.benchmarks.shared.figures import rate, timed
from tests.theory.chains import draw_noise

CHAINS = [Chain(0.03, 1 / 3, 1 / 72, 1 / 8), Chain(0.03, 1 / 3, 1 / 288, 1 / 32), Chain(0.01, 0.4, 0.02, 0.1)]
N, BITS = 256, 136


def decoders(is_tiny):
    matrix = spread_parity_checks(N, BITS)
    for chain in CHAINS:
        seconds, polar = timed(design_for_chain, N, BITS, chain)
        print(f"{chain}: the polar design took {seconds:.2f} s")
        words = np.random.default_rng(0).integers(0, 2, (4 if is_tiny else 30_000, N), np.uint8)
        side = words ^ draw_noise(chain, len(words), N, seed=11)
        for name, encode, decode, frames in [
            ("polar, 32 paths", polar.encode, partial(polar.decode, paths=32), len(words)),
            ("polar, 256 paths", polar.encode, partial(polar.decode, paths=256), len(words) // 4),
            (
                "LDPC",
                partial(syndromes, matrix),
                partial(decode_under_chain, matrix, chain=chain),
                len(words) // 2,
            ),
        ]:
            sent = encode(words[:frames])
            decode(sent[:100], side[:frames][:100])  # loads the kernels
            seconds, found = timed(decode, sent, side[:frames])
            errors = int((found != words[:frames]).any(axis=1).sum())
            print(f"  {name}: {rate(errors, frames)}, {seconds / frames * 1e3:.2f} ms a frame", flush=True)


def limits(is_tiny):
    """How often two standard errors hold the answer, which is known where a chain has next to no memory."""
    misses = []
    for seed in range(1 if is_tiny else 20):
        for n, bits, crossover in [(64, 34, "0.05"), (128, 64, "0.01"), (256, 136, "0.02")]:
            found = chain_limits(n, bits, Chain(float(crossover), float(crossover) + 1e-12, 0.1, 0.1), seed)
            for (value, error), limit in zip(found[:2], (converse, binning), strict=True):
                misses.append((value - limit(n, bits, Fraction(crossover))) / error)
    held = np.mean(np.abs(misses) < 2)
    print(f"limits: {held:.0%} of {len(misses)} within two errors, mean miss {np.mean(misses):.2f}")
    for chain in CHAINS:
        seconds, found = timed(chain_limits, N, BITS, chain)
        print(astuple(chain), *(f"{value:.5f} ± {error:.1g}" for value, error in found), f"{seconds:.2f} s")


def fits(is_tiny):
    misses, alarms, runs = [], 0, 1 if is_tiny else 12
    for seed in range(runs):
        for chain in CHAINS:
            found = fit(draw_noise(chain, 100, 1000, seed))
            misses += [
                (getattr(found.chain, name) - true) / found.errors[name]
                for name, true in asdict(chain).items()
            ]
    print(f"fits: {np.mean(np.abs(misses) < 2):.0%} of {len(misses)} parameters within two errors")
    for seed in range(5 * runs):
        with warnings.catch_warnings(action="ignore"):
            found = fit(np.random.default_rng(seed).random(20_000) < (0.01, 0.07, 0.2)[seed % 3]).chain
        alarms += found.good != found.bad
    print(f"fits: memory was found in {alarms} of {5 * runs} runs of independent flips")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (decoders, limits, fits)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    chosen = parser.parse_args()
    for part in chosen.parts or parts.values():
        part(chosen.tiny)
