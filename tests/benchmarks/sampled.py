"""The method sampled: its errors against exact spectra, its speed, and how far TH-2 holds at long n.

    python -m tests.benchmarks.sampled [errors] [speed] [long]

With no part named, it runs `errors` and `speed`.
"""

import csv
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from oacdist import Code
from oacdist.quantities.job import Job

SHORT = [
    *(Code(r, 20) for r in ("1/10", "1/4", "0.6", "3/4", "9/10", "golden", "plastic", "x^3-x^2-x-1")),
    Code("x^4-x^3-x^2-x+1", 20),
    Code("1/2", 6),
    Code("2/3", 24, tail=8),
    Code("1/2", 24, tail=4),
    Code("1/2", 22, profile="4@1, *, 6@3/4"),
]


def computed(method, code, **options):
    job = Job.for_method(method, code, **options)
    return job.served(job.compute())


def exact_spectra():
    recorded = defaultdict(list)
    with (Path(__file__).parents[2] / "docs" / "records.csv").open() as file:
        for row in csv.DictReader(file):
            if row["psi_exact"].strip():
                recorded[Code(row["rate"].strip(), int(row["n"]))].append(float(row["psi_exact"]))
    yield from ((code, np.array(psi)) for code, psi in recorded.items())
    yield from ((code, computed("exact", code).psi_exact.values) for code in SHORT)


def errors():
    scores, spectra = defaultdict(list), list(exact_spectra())
    for code, exact in spectra:
        for words, seeds in ((100, 8), (1000, 4), (10_000, 1)):
            for seed in range(seeds):
                found = computed("sampled", code, words=words, seed=seed).isel(d=slice(1, None))
                score = abs(found.psi_sampled.values - exact[1:]) / found.psi_sampled_error.values
                scores[words] += np.where(found.sampled_converged, score, np.nan).tolist()
    print(f"Against the exact spectra of {len(spectra)} codes, in standard errors:")
    for words, found in scores.items():
        kept = np.array(found)[~np.isnan(found)]
        print(
            f"{words:6} words: {len(kept)} of {len(found)} values unmarked, {np.mean(kept <= 2):.1%} of them "
            f"within 2, and the worst {kept.max():.1f}"
        )


def timed(code, **options):
    start = time.process_time()
    return computed("sampled", code, **options), time.process_time() - start


def speed():
    computed("sampled", Code("1/2", 8), words=10)
    found, seconds = timed(Code("1/2", 256), words=8000, max_d=128)
    worst = (found.psi_sampled_error / found.psi_sampled).max().item()
    print(f"r = 1/2, n = 256, d up to 128, 8000 words: within {worst:.2%} in {seconds:.1f} s")
    for n, max_d in ((256, 32), (256, 128), (1024, 32), (1024, 128), (1024, 512)):
        seconds = timed(Code("1/2", n), words=100, max_d=max_d)[1]
        print(
            f"n = {n}, max_d = {max_d}: {seconds / 100 / n / max_d * 1e9:.0f} ns for a word, a symbol and a d"
        )


def long():
    """`soft` is TH-2, by the transfer method."""
    codes = [("1/2", 256, 0), ("1/4", 256, 0), ("3/4", 256, 0), ("17/32", 256, 16), ("golden", 256, 0)]
    for code in (Code(r, n, tail=tail) for r, n, tail in [*codes, ("1/2", 1024, 0)]):
        found, soft = (
            computed("sampled", code, words=2000 if code.n > 256 else 4000),
            computed("transfer", code),
        )
        known = np.flatnonzero(found.sampled_converged.values)[1:]
        psi, error, th_2, in_range = (
            one.values[known]
            for one in (found.psi_sampled, found.psi_sampled_error, soft.psi_transfer, soft.transfer_in_range)
        )
        gap, score = abs(th_2 / psi - 1), abs(th_2 - psi) / error
        print(
            f"{code.label}: {len(known)} values, d = {known[0]} to {known[-1]}, median error "
            f"{np.median(error / psi):.1%}. TH-2 is within 2 errors at {np.mean(score <= 2):.0%}, at worst "
            f"{score.max():.1f} errors and {gap.max():.0%} off; marked at {np.sum(in_range == 0)}"
        )
        for method in ("binomial", "fast"):
            formula = computed(method, code).isel(d=known)
            ratio, unmarked = formula[f"psi_{method}"].values / psi, formula[f"{method}_in_range"].values == 1
            is_off = (ratio > 2) | (ratio < 1 / 2)
            print(
                f"    {method}: off by over 2 at {is_off.sum()}, of which {(is_off & unmarked).sum()} "
                f"unmarked; marked though good at {(~is_off & ~unmarked).sum()}"
            )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["errors", "speed"]:
        {"errors": errors, "speed": speed, "long": long}[part]()
