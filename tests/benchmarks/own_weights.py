"""Weights of one's own: what `improve` reaches, and what its weights do to the error rate.

    python -m tests.benchmarks.own_weights [table] [floor] [rates]

With no part named, it runs them all, in about six minutes.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

from oacdist import Code, Codec, improve, read_weights
from oacdist.quantities.job import Job
from oacdist.theory.bounds import bounds
from tests.benchmarks.shared.figures import rate, timed
from tests.decoding.support import noisy_frames

REGISTER = Code("17/32", 256, register=32)
IMPROVED = read_weights(Path(__file__).parents[2] / "sweeps" / "improved.txt")
TABLE = [("1/2", 64, 20), ("1/2", 128, 24), ("1/2", 192, 26), ("17/32", 256, 32), ("33/64", 512, 32)]
TABLE += [("65/128", 1024, 32)]
BUDGET = 0.04  # core-hours for each code


def least_distance(code):
    found = Job.for_method("least_distance", code).compute()
    return f"{'' if found.least_distance_exact else 'at least '}{found.least_distance.item():g}"


def table():
    improve(Code("1/2", 64, register=16), quiet=True)  # compile
    for r, n, register in TABLE:
        code = Code(r, n, register=register)
        with warnings.catch_warnings(record=True) as notes:
            seconds, better = timed(improve, code, budget=BUDGET, quiet=True)
        move = max(abs(new / old - 1) for new, old in zip(better.weights, code.weights, strict=True))
        print(
            f"{code.label}: {least_distance(code)}, then {least_distance(better)}, in {seconds:.1f} s;",
            end=" ",
        )
        print(f"weights move by up to {move:.2%}", *(note.message for note in notes))


def floor():
    for code in (REGISTER, Code.from_weights(REGISTER.weights), IMPROVED):
        found = Job.for_method("transfer", code).compute()
        psi, error = found.psi_transfer.values, found.psi_transfer_error.values
        print(f"{code.label}: marked at {np.flatnonzero(found.transfer_converged == 0)}")
        for crossover in (0.005, 0.01, 0.02, 0.03):
            union, most = (bounds(one, crossover)[0] for one in (psi, psi + error))
            print(f"  union bound at {crossover}: {union:.3g}, to within {most / union - 1:.1%}")


def rates(batches=60, frames=1000):
    """The codes take turns at the same words and noise."""
    codecs = [Codec(code) for code in (REGISTER, Code.from_weights(REGISTER.weights), IMPROVED)]
    wrong, seconds = np.zeros((3, batches, frames), bool), np.zeros(3)
    for batch in range(-1, batches):  # the first only compiles
        for i, codec in enumerate(codecs):
            words, bits, side = noisy_frames(codec, 0.07, frames, batch + 1)
            spent, found = timed(codec.decode, bits, side, crossover=0.07)
            wrong[i, batch], seconds[i] = (found != words).any(axis=1), seconds[i] + spent * (batch >= 0)
    for codec, own, spent in zip(codecs, wrong, seconds, strict=True):
        print(f"{codec.code.label}: {own.sum()} wrong, {rate(own.sum(), own.size)};", end=" ")
        print(f"{(own != wrong[0]).sum()} frames differ; {spent / seconds[0]:.3f} of the register's time")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["table", "floor", "rates"]:
        {"table": table, "floor": floor, "rates": rates}[part]()
