"""The transfer method: its accuracy, the honesty of its error estimate, and its time.

    python -m tests.benchmarks.transfer [accuracy] [honesty] [near_pisot] [tails] [finer] [speed] [--tiny]

The ladder is forced even where an exact count would be taken, and its walk is cut short, so that exact
counts reach the values that it estimates.
"""

import argparse
import multiprocessing
import random
import time
import warnings
from fractions import Fraction

import numpy as np

from oacdist import Code, TooLargeError
from oacdist.counting.transfer.ladder import CELLS, NODES, plan_ladder
from oacdist.counting.transfer.levels import Level
from oacdist.quantities.active import active_algorithm, psi_soft
from oacdist.quantities.job import Job
from oacdist.quantities.transfer import soft_spectrum
from oacdist.theory.ccs_constants import constants
from tests.benchmarks.shared.memory import peak_mib
from tests.counting.ladders import beside, by_ladder
from tests.counting.support import total
from tests.theory import surveyed_codes

EXACT_SECONDS = 4


def exact_within(code, last_d):
    try:
        algorithm = active_algorithm(code, last_d)
    except TooLargeError:
        return None
    return algorithm if algorithm.seconds < EXACT_SECONDS else None


def largest(low, high, fits):
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low


def longest_counted(rate):
    return Code(rate, largest(8, 62, lambda n: exact_within(Code(rate, n), n)))


def compared(code):
    """By d, as far as an exact count goes: the true relative error, and the estimate of it."""
    last_d = (
        code.n if exact_within(code, code.n) else largest(1, code.n // 2, lambda d: exact_within(code, d))
    )
    exact = psi_soft(code, total(active_algorithm(code, last_d)))[: last_d + 1]
    psi, error = (values[: last_d + 1] for values in by_ladder(code))
    scale = np.where(exact > 0, exact, 1)
    # Below this, the exact count's own rounding would count against the estimate.
    return (abs(psi - exact) / scale - 1e-10).clip(0), error / scale


def f_half(r, cells=2**20):
    """Above r = 1/2 no grid settles at one point, so f is averaged over a million points that lead there."""
    x, edges = np.longdouble(2) ** r, np.linspace(-1, 1, cells + 1)
    law, sides = (edges + 1) / 2, [float(x) * edges + sign * float(x - 1) for sign in (1, -1)]
    for _ in range(int(50 / r)):
        law = sum(np.interp(side, edges, law) for side in sides) / 2
    points, weight = np.zeros(1), cells
    while len(points) < cells:
        points = np.concatenate([x * points + x - 1, x * points - x + 1])
        points, weight = points[abs(points) < 1], weight * x / 2
    return weight * np.diff(law)[((points + 1) * cells / 2).astype(int)].sum()


def accuracy(options):
    for rate in ["1/2"] if options.tiny else ["1/4", "3/10", "1/3", "2/5", "9/20", "1/2", "3/5", "2/3"]:
        code = Code(rate, 16) if options.tiny else longest_counted(rate)
        true, _ = compared(code)
        print(
            f"{code.label}: at most {true[:-3].max():.1e} off, and {true[-3:].max():.1e} at the last three d"
        )
        code = Code(rate, 64 if options.tiny else 1024)
        found = Job.for_method("transfer", code).compute()
        psi = found.psi_transfer.values * 2 ** (code.n * code.rate.r - code.n)
        gaps = (
            abs((psi.sum() - psi[-1] / 2) / constants(code.rate).integral_f2.value - 1),
            abs(found.psi_transfer[-1].item() * 2 ** (code.n * code.rate.r) / f_half(code.rate.r) - 1),
            (found.psi_transfer_error / found.psi_transfer).max().item(),
        )
        print("  n = {}: sum {:.0e} off, d = n {:.0e} off, largest estimate {:.0e}".format(code.n, *gaps))


def honesty(options):
    rates = [rate for rate in (*surveyed_codes.RATIONAL, *surveyed_codes.ALGEBRAIC) if rate != "1"]
    rates += [code.rate for code in surveyed_codes.drawn(6, 24, 4) if not code.rate.is_pisot]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        report(pool.imap(both_lengths, ["1/2"] if options.tiny else rates))


def both_lengths(rate):
    warnings.simplefilter("ignore")
    return [(code, *compared(code)) for code in (longest_counted(rate), Code(rate, 200))]


def near_pisot(options):
    rates = ["golden"] if options.tiny else ["golden", "plastic", "x^3-x^2-1", "x^4-x^3-1", "x^3-2x^2+x-1"]
    report([beside(rate, 25, 64), beside(rate, 40, 128)] for rate in rates)


def tails(options):
    shapes = (
        [("1/2", 8)] if options.tiny else [(r, t) for r in ("2/5", "1/2", "3/5") for t in (8, 16, 32, 64)]
    )
    codes = [with_tail(body, n, tail) for body, tail in shapes for n in ([24] if options.tiny else [256])]
    report([(code, *compared(code))] for code in [*codes, *(with_tail(r, 40, 12) for r in ("2/5", "3/5"))])


def finer(options):
    """Past the reach of exact counts."""
    draw, codes = random.Random(2), []
    for tail in (8, 16, 24, 32, 48, 64) * 3:
        n = draw.choice([128, 256])
        codes.append(Code(Fraction(round(draw.uniform(0.4, 0.6) * (n - tail)) + tail, n), n, tail=tail))
    codes += [Code("1/2", 128, profile=runs) for runs in ("32@1/4, *, 16@1", "*, 40@3/4")]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        report(pool.imap(beside_finer_level, [with_tail("1/2", 24, 8)] if options.tiny else codes))


def beside_finer_level(code):
    psi, error = soft_spectrum(code, total(plan_ladder(code)))
    fine = Level(6 * CELLS, 6 * NODES, 0).count(code) * np.append(np.ones(code.n), 2)
    counted = (error > 0) & (fine > 1e-3)
    scale = np.where(counted, fine, np.inf)
    return [(code, (abs(psi - fine) / scale - 1e-10).clip(0), error / scale)]


def with_tail(body, n, tail):
    return Code((Code(body, 1).rate.fraction * (n - tail) + tail) / n, n, tail=tail)


def report(groups):
    ratios, rates = [], 0
    for group in groups:
        rates += 1
        for code, true, estimate in group:
            ratio = estimate[true > 0] / true[true > 0]
            ratios += ratio.tolist()
            least = f", least ratio {ratio.min():.2g}" if len(ratio) else ""
            print(f"{code.label}, d <= {len(true) - 1}: at most {true.max():.1e} off{least}", flush=True)
    print(f"{rates} rates, {len(ratios):,} inexact values, {sum(ratio < 1 for ratio in ratios)} understated")
    print(
        f"estimate over true error: least {min(ratios, default=1):.2g}, median {np.median(ratios or 1):.0f}"
    )


def speed(options):
    n = 64 if options.tiny else 1024
    for code in (Code("1/2", n // 4), Code("1/2", n), *(with_tail("1/2", n, t) for t in (n // 64, n // 16))):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, planned, memory = pool.apply(timed, [code])
        print(f"{code.label}: {seconds:.1f} s, planned {planned:.1f} s; {memory:.0f} MiB in all")


def timed(code):
    by_ladder(Code("1/2", 12, tail=code.tail and 2))  # loads the kernels
    job, start = Job.for_method("transfer", code), time.perf_counter()
    job.compute()
    return time.perf_counter() - start, job.algorithm().seconds, peak_mib()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (accuracy, honesty, near_pisot, tails, finer, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type=parts.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    chosen = parser.parse_args()
    for part in chosen.parts or parts.values():
        part(chosen)
