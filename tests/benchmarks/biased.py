"""Codes for a biased source, on one core: exact counts, the method sampled, and the codec.

    python -m tests.benchmarks.biased [PART ..]

With no part it runs exact, sampled, growth and codec, in about a minute. The others take minutes each.
"""

import argparse
import hashlib
import time

import numpy as np

from oacdist import Code, Codec
from oacdist.quantities.job import Job

EXAMPLE = Code("1/3", 256, bias="0.1", tail=40)
# (n, tail, frame error rate) of Y. Fang's codec with 256 paths, from github.com/fy79/nonuniform-OAC.
PUBLISHED = [(128, 20, 0.068725), (256, 40, 0.034934), (512, 40, 0.036148), (1024, 40, 0.039001)]


def computed(method, code, **options):
    """The result, its core-seconds, and those that were planned."""
    job, start = Job.for_method(method, code, **options), time.process_time()
    result = job.compute()
    seconds = time.process_time() - start
    assert not job.faults(result)
    return job.served(result), seconds, job.algorithm().seconds


def time_exact(r, n, codes):
    computed("exact", Code("1/2", 12, bias="0.4"))
    for bias, tail in codes:
        _, seconds, planned = computed("exact", code := Code(r, n, bias=bias, tail=tail))
        print(f"exact at {code.label}: {seconds:.1f} s (planned {planned:.1f})")


def exact():
    time_exact("1/2", 24, [("0.111", 0), ("0.3", 0), ("0.7", 4), ("0.499", 0)])


def exact_32():
    time_exact("1/3", 32, [("0.1", 0)])


def sampled(words=8000):
    computed("sampled", EXAMPLE, words=10, max_d=4)
    result, seconds, planned = computed("sampled", EXAMPLE, words=words, max_d=48)
    errors = (result.psi_sampled_error / result.psi_sampled).values[8:]
    print(
        f"sampled at {EXAMPLE.label}, {words} words: {seconds:.1f} s (planned {planned:.1f}). For d = 8..48 "
        f"the error is {np.median(errors):.1%} at the median and {errors.max():.1%} at most"
    )


def sampled_to_3_percent():
    sampled(200_000)


def growth():
    computed("sampled", EXAMPLE, words=10, max_d=4)
    for n, max_d in [(128, 24), (256, 24), (256, 96), (1024, 24), (1024, 96), (1024, 384)]:
        _, seconds, _ = computed("sampled", Code("1/3", n, bias="0.1", tail=40), words=40, max_d=max_d)
        print(
            f"n = {n}, max_d = {max_d}: {seconds / 40 / n / max_d * 1e9:.0f} ns a word, symbol and distance"
        )


def errors():
    """How far unmarked sampled values lie from exact ones, in standard errors."""
    scores = []
    for r, n, bias, tail in [
        ("1/3", 26, "0.1", 0),
        ("1/3", 26, "0.1", 6),
        ("1/8", 22, "0.05", 0),
        ("1/2", 24, "0.12", 2),
        ("1/2", 22, "0.3", 8),
        ("2/5", 22, "3/4", 0),
        ("3/4", 24, "1/3", 3),
        ("1/2", 20, "0.49", 0),
    ]:
        code = Code(r, n, bias=bias, tail=tail)
        truth = computed("exact", code)[0].psi_exact
        for seed, words in enumerate([1000] * 6 + [4000, 4000, 20_000]):
            result = computed("sampled", code, words=words, seed=seed)[0]
            score = abs(result.psi_sampled - truth) / result.psi_sampled_error
            scores += score.values[1:][result.sampled_converged[1:] == 1].tolist()
    print(
        f"of {len(scores)} values, {np.mean(np.array(scores) < 2):.1%} lie within 2; "
        f"the worst is {max(scores):.1f}"
    )


def decode(code, frames, **options):
    codec, draw = Codec(code, **options), np.random.default_rng(code.n)
    words = (draw.random((frames, code.n)) < 0.1).astype(np.uint8)
    side = words ^ (draw.random(words.shape) < 0.1)
    codec.search(codec.encode(words[0]), side[0], crossover=0.1)
    start = time.process_time()
    found = codec.search(codec.encode(words), side, crossover=0.1)
    seconds, wrong = time.process_time() - start, (found.words != words).any(axis=1).sum()
    digest = hashlib.sha256(found.words.tobytes() + found.risk.tobytes()).hexdigest()[:8]
    return (
        f"{code.label}, {options}: {wrong / frames:.4f} ({wrong} wrong, risks {found.risk.sum():.0f}), "
        f"{frames / seconds:.0f} frames/s, digest {digest}"
    )


def codec(frames=5000):
    """The digests must be the same on every machine."""
    for n, tail, published in PUBLISHED:
        for max_risk in (0, 0.02):
            line = decode(Code("1/3", n, bias="0.1", tail=tail), frames, paths=256, max_risk=max_risk)
            print(f"{line}; published {published:.3f}")


def many_paths():
    for r in ("1/3", "83/256"):
        print(decode(Code(r, 256, bias="0.1", tail=40), 8000, paths=16384, max_risk=0.02))


PARTS = {
    part.__name__: part
    for part in (exact, sampled, growth, codec, exact_32, sampled_to_3_percent, errors, many_paths)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    for name in parser.parse_args().parts or list(PARTS)[:4]:
        PARTS[name]()
