"""Codes with a larger alphabet: the reach of the counts, the error of transfer, the marks, and the decoder.

    python -m tests.benchmarks.letters [exact] [transfer] [decoder] [survey] [marks]

It needs one idle core. With no part named it runs exact and decoder. Each part takes about a minute or less.
"""

import resource
import sys
import time
from fractions import Fraction

import numpy as np

from oacdist import Code, Codec
from oacdist.counting.letters.soft import plan_soft
from oacdist.counting.letters.transfer import estimate, plan_ladder
from oacdist.quantities.job import Job
from oacdist.simulation.frames import draw_frames
from oacdist.theory.intervals import clopper_pearson
from tests.counting.support import total
from tests.letters.oracle import AUTHORS, short_codes
from tests.letters.support import computed
from tests.simulation.support import experiment

LAPLACE = Fraction("2.561")
PUBLISHED_RATE, PUBLISHED_SPEED = 0.107, 110  # of Y. Fang's program, github.com/fy79/Qary-DAC, with 64 paths


def timed(function, *arguments, **options):
    start = time.thread_time()
    result = function(*arguments, **options)
    return time.thread_time() - start, result


def exact():
    computed("exact", Code("1/2", 4, alphabet=4))  # to compile
    for code in [
        Code("1/2", 14, alphabet=4),
        Code("1/2", 7, alphabet=16),
        Code("13/25", 14, alphabet=4),
        Code("13/25", 7, alphabet=16),
    ]:
        seconds, result = timed(computed, "exact", code)
        assert sum(result.pairs.values) == sum(
            computed("cosets", code).coset_sizes.values.astype(object) ** 2
        )
        print(
            f"{code.label}: {seconds:.1f} s, planned {Job.for_method('exact', code).algorithm().seconds:.1f}"
        )


def transfer():
    soft = computed("soft", AUTHORS, max_d=86).psi_soft.values
    seconds, found = timed(computed, "transfer", AUTHORS, max_d=1000)
    psi, error = found.psi_transfer.values, found.psi_transfer_error.values
    print(f"to d = 1000: {seconds:.0f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MiB")
    print(f"largest estimated error where psi > 1: {(error[psi > 1] / psi[psi > 1]).max():.2%}")
    gap, large, inexact = abs(psi[: len(soft)] - soft), soft > 1, error[: len(soft)] > 0
    assert (gap <= error[: len(soft)] + 1e-10 * soft).all()
    print(f"against soft to d = 86: gap {(gap[large] / soft[large]).max():.2%} where psi > 1; ", end="")
    print(f"at most {(gap[inexact] / error[: len(soft)][inexact]).max():.2f} of the estimate")
    seconds, drawn = timed(computed, "sampled", AUTHORS, max_d=600, words=1000)
    for d in (64, 100, 200, 300, 400, 600):
        ratio, spread = drawn.psi_sampled.values[d] / psi[d], drawn.psi_sampled_error.values[d] / psi[d]
        print(f"d = {d}: psi {psi[d]:.4g}, sampled / transfer {ratio:.2f} +- {spread:.2f}")
    print(f"1,000 sampled words: {seconds:.0f} s")


def survey():
    """The error of a short walk, which leaves much to the density, against the exact walk."""
    worst = 0.0
    for rate, n, alphabet, shape in [
        ("3/7", 64, 4, {}),
        ("5/9", 64, 4, {"tail": 4}),
        ("1/4", 48, 4, {}),  # with returns to u = 0
        ("0.5001", 40, 4, {}),  # near a lattice
        ("1/2", 40, 8, {}),
        ("1/10", 30, 8, {}),
        ("3/8", 32, 16, {}),
        ("0.501", 32, 16, {"tail": 0}),
        ("17/32", 32, 16, {"tail": 1, "profile": "2@1/3, *"}),
        ("4/5", 40, 16, {}),
        ("3/5", 7, 16, {}),
        ("2/5", 24, 64, {"tail": 2}),
        ("7/10", 30, 256, {"tail": 1}),
        ("3/5", 4, 256, {}),
    ]:
        code, last_d = Code(rate, n, alphabet=alphabet, **shape), 2
        while last_d < code.largest_distance and plan_soft(code.family, last_d + 1 + last_d // 8, 0.3):
            last_d = min(last_d + 1 + last_d // 8, code.largest_distance)
        soft = computed("soft", code, max_d=last_d).psi_soft.values
        psi, error = estimate(total(plan_ladder(code.family, last_d, moves=1_000_000)))
        share = (abs(psi - soft) / (error + 1e-10 * soft + 1e-300)).max()
        worst = max(worst, share)
        print(f"{code.label}, d <= {last_d}: gap / estimate {share:.2f}; ", end="")
        print(
            f"at the last d, error {error[-1] / (psi[-1] or 1):.1e}, "
            f"gap {abs(psi - soft)[-1] / (psi[-1] or 1):.1e}"
        )
    print(f"worst gap / estimate: {worst:.2f}")


def marks():
    counts = np.zeros((2, 2), int)  # [within a factor of 2, unmarked]
    for code in set(short_codes(200, seed=3, most_bits=18)):
        psi, soft = computed("exact", code).psi_exact.values, computed("soft", code)
        is_close = (soft.psi_soft.values <= 2 * psi) & (psi <= 2 * soft.psi_soft.values)
        np.add.at(counts, (is_close.astype(int), soft.soft_in_range.values), soft.psi_soft.values > 0)
        if len(missed := np.flatnonzero(~is_close & (soft.soft_in_range.values == 1))):
            print(code.label, missed[:5], psi[missed[:5]] / soft.psi_soft.values[missed[:5]])
    print(f"far: {counts[0, 0]} marked, {counts[0, 1]} not; close: {counts[1, 0]} marked, {counts[1, 1]} not")


def decoder():
    for tail, paths, max_risk, frames in [
        (2, 64, 0, 10_000),
        (4, 16_384, 0.02, 4000),
    ]:
        code = Code(AUTHORS.rate, AUTHORS.n, alphabet=256, tail=tail)
        codec = Codec(code, paths=paths, max_risk=max_risk)
        words, side = draw_frames(experiment(code, laplace=LAPLACE), range(frames))
        codec.search(codec.encode(words[0]), side[0], laplace=LAPLACE)  # to compile
        encoding, bits = timed(codec.encode, words)
        searching, found = timed(codec.search, bits, side, laplace=LAPLACE)
        errors, speed = int((found.words != words).any(axis=1).sum()), frames / (encoding + searching)
        low, high = clopper_pearson(errors, frames)
        print(
            f"tail {tail}, {paths} paths, max_risk {max_risk}: {errors / frames:.4f} ({low:.4f} to "
            f"{high:.4f})"
        )
        print(f"  {errors} errors, risks add up to {found.risk.sum():.0f}; {speed:.0f} frames a second")
    print(f"published, with 64 paths: {PUBLISHED_RATE} at {PUBLISHED_SPEED} frames a second")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (exact, transfer, decoder, survey, marks)}
    for name in sys.argv[1:] or ["exact", "decoder"]:
        parts[name]()
