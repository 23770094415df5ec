"""Codes with a register: the error of `transfer` against exact counts, and what the methods cost.

    python -m tests.benchmarks.register_spectrum [speed] [errors] [own]

With no part named, it runs `speed`. `errors` takes a few minutes. `own` is the same for weights of one's own.
"""

import random
import sys
import time

import numpy as np

from oacdist import Code, improve
from oacdist.counting.register.estimate import plan_estimate
from oacdist.counting.register.trellis import FloatTrellis
from oacdist.counting.transfer.tallies import levels_of
from oacdist.quantities.job import Job
from tests.counting.support import total

# Rate, n and register. The weights of the last few in each list repeat after 2 or 4 symbols.
BY_TRELLIS = [
    *[("1/2", 64, 19), ("3/4", 48, 20), ("1", 40, 20), ("1/4", 96, 19), ("1/8", 160, 18), ("9/10", 100, 18)],
    *[("1/2", 128, 17), ("107/128", 128, 19), ("17/32", 256, 16), ("1/2", 40, 20), ("1", 96, 17)],
    *[("1/2", 64, 17), ("41/64", 128, 19)],
]
BY_SEARCH = [
    *[("1/2", 128, 32), ("1/4", 128, 28), ("7/8", 64, 40), ("1/2", 64, 26), ("1/2", 192, 24), ("1", 100, 30)],
    *[("119/128", 128, 31), ("1/2", 128, 33), ("3/4", 128, 33)],
]


def errors():
    survey({Code(r, n, register=bits): (r, n, bits) in BY_TRELLIS for r, n, bits in BY_TRELLIS + BY_SEARCH})


def own():
    """Lists with no structure, and lists with much."""
    draw, register = random.Random(0), Code("1/2", 64, register=19)

    def growing(step, spread):
        units = [int(0.3 * i) // step * step for i in range(64)]
        sizes = [2 ** (13 + 0.3 * i - unit) * draw.uniform(1, spread) for i, unit in enumerate(units)]
        return [int(size) << unit for size, unit in zip(sizes, units, strict=True)]

    lists = {
        "a register's": register.weights,
        "improved": improve(register, quiet=True).weights,
        "period 2": improve(Code("1/2", 66, register=18), quiet=True).weights,
        "even and odd": growing(1, 1.1),
        "drops of 3": growing(3, 1.1),
        "unordered": growing(1, 8),
        "one size": [draw.randrange(2**13, 2**14) for _ in range(56)],
        "all odd": [draw.randrange(2**14) | 1 for _ in range(56)],
        "1 mod 3": [3 * draw.randrange(2**12) + 1 for _ in range(56)],
        "1 mod 4": [4 * draw.randrange(2**12) + 1 for _ in range(56)],
        "0 mod 5 but one": [1, *(5 * draw.randrange(1, 2**12) for _ in range(55))],
        "each twice": sorted([draw.randrange(1, 2**14) for _ in range(28)] * 2),
        "squares": [2**14 + i * i for i in range(56)],
        "two checks": [2**14 + (i**3 % 61 << 7) + i for i in range(56)],
        "the plain code, rounded": [round(2 ** (i / 4)) for i in range(68)],
    }
    survey({Code.from_weights(weights, name): True for name, weights in lists.items()})


def survey(has_trellis):
    """The estimate is forced, with a shallow search. A code with no trellis is checked by a deeper one."""
    shares, marked = [], 0
    for code in has_trellis:
        found = Job.for_method("transfer", code).result(total(plan_estimate(code, 0.1)))
        if has_trellis[code]:
            exact = levels_of(total(FloatTrellis(code)))[0]
        else:
            zeros = total(plan_estimate(code, 1.5).search)["active"]
            exact = np.array([count / 2**d for d, count in enumerate(zeros)])
        found = found.isel(d=np.flatnonzero(found.psi_transfer_error.values[: len(exact)]))
        share = (abs(found.psi_transfer - exact[found.d]) / found.psi_transfer_error).values
        shares, marked = [*shares, *share], marked + int((found.transfer_converged == 0).sum())
        counts = f"{len(share)} values, {int((found.transfer_converged == 0).sum())} marked"
        print(f"{code.label}: {counts}; the true error is at most {share.max():.2f} of the stated")
    print(f"{len(shares)} values, {marked} marked: at most {max(shares):.2f}, median {np.median(shares):.3f}")


def speed():
    for method in ("least_distance", "transfer", "exact"):  # compile
        Job.for_method(method, Code("1/2", 32, register=12)).compute()
    total(plan_estimate(Code("1/2", 32, register=12), 0.01))
    for method, rate, n, register in [
        ("least_distance", "17/32", 256, 32),
        ("least_distance", "17/32", 256, 48),
        ("transfer", "17/32", 256, 16),
        ("transfer", "17/32", 256, 32),
        ("transfer", "65/128", 1024, 32),
    ]:
        job, start = Job.for_method(method, Code(rate, n, register=register)), time.process_time()
        found = job.compute()
        if method == "transfer":
            exact = np.flatnonzero(np.append(found.psi_transfer_error, 1))[0] - 1
            summary = f"exact up to d = {exact}; marked at {np.flatnonzero(found.transfer_converged == 0)}"
        else:
            summary = ", ".join(f"{name} = {value.item():g}" for name, value in found.items())
        print(f"{job}: {time.process_time() - start:.1f} s; {summary}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["speed"]:
        {"errors": errors, "own": own, "speed": speed}[part]()
