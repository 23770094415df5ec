"""The decoder of codes with a register: its speed, its error rates, its risk, and its planned costs.

    python -m tests.benchmarks.two_way [speed] [lengths] [machines] [risk] [bursts] [planning] [rates]
    [--tiny]

It needs one idle core. `rates` takes about five minutes and runs only when it is named. Each other part takes
under a minute, and all of them run unless some are named.
"""

import argparse
import hashlib
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np

from oacdist import Code, Codec
from oacdist.decoding.codecs import codec_of
from oacdist.theory.entropy import binary_entropy
from tests.benchmarks.shared import scalar_two_way
from tests.benchmarks.shared.figures import rate, timed
from tests.decoding.support import noisy_frames
from tests.processors import PROCESSORS

HEADLINE = Code("17/32", 256, register=32)
TAILED = Code("17/32", 256, tail=16)
RATES = [
    (Codec(HEADLINE), 0.06),
    (Codec(HEADLINE), 0.07),
    (Codec(Code("1/2", 256, register=32)), 0.06),
    (Codec(Code("17/32", 256, register=40), paths=2**18), 0.07),
    (Codec(Code("65/128", 1024, register=32)), 0.07),
]


def searched(codec, crossover, frames, seed=0):
    """The seconds, which frames are wrong, and what was found."""
    words, bits, side = noisy_frames(codec, crossover, frames, seed)
    codec.search(bits[:1], words[:1], crossover=0.01)  # loads the kernels
    seconds, found = timed(codec.search, bits, side, crossover=crossover)
    return seconds, (found.words != words).any(axis=1), found


def speed(options):
    """The decoders take turns on the same frames, so that a change in the machine's load hits both."""
    size, rounds = (4, 1) if options.tiny else (2000, 20)
    codec, llr = Codec(HEADLINE), np.log(0.94 / 0.06)
    decoders = {
        "Codec": lambda bits, ratios: codec.decode(bits, llr=ratios),
        "plain and scalar": lambda bits, ratios: scalar_two_way.decode(HEADLINE, bits, ratios),
    }
    seconds, errors = dict.fromkeys(decoders, 0), dict.fromkeys(decoders, 0)
    for seed in range(rounds):
        words, bits, side = noisy_frames(codec, 0.06, size, seed)
        for name, decode in decoders.items():
            decode(bits[:1], np.where(words[:1], -llr, llr))
            took, found = timed(decode, bits, np.where(side, -llr, llr))
            seconds[name] += took
            errors[name] += (found != words).any(axis=1).sum()
    print(f"{HEADLINE.label}, crossover 0.06, {size * rounds:,} frames")
    for name in decoders:
        print(
            f"  {name}: {size * rounds / seconds[name]:,.0f} frames/s, "
            f"{seconds[name] / seconds['Codec']:.1f} of the time, {errors[name]} errors"
        )


def lengths(options):
    for crossover in (0.02, 0.04):
        for n in (256, 1024, 1584, 6336, 8192):
            frames = 1 if options.tiny else 2**22 // n
            seconds, wrong, _ = searched(Codec(Code("17/32", n, register=32)), crossover, frames)
            print(
                f"n = {n}, crossover {crossover}: {seconds / frames / n * 1e9:.0f} ns a symbol, "
                f"{wrong.sum()} errors"
            )


def machines(options):
    """Compile for other processors. The digests, of all words and risks, must agree."""
    for name, settings in list(PROCESSORS.items())[: 1 if options.tiny else None]:
        program = (
            f"from tests.benchmarks.two_way import one_machine; one_machine({4 if options.tiny else 10_000})"
        )
        print(
            name,
            subprocess.check_output([sys.executable, "-c", program], env=os.environ | settings, text=True),
        )


def one_machine(frames):
    for register in (32, 40):
        seconds, _, found = searched(Codec(Code("17/32", 256, register=register)), 0.06, frames)
        digest = hashlib.sha256(found.words.tobytes() + found.risk.tobytes()).hexdigest()[:12]
        print(f"\n  register {register}: {frames / seconds:,.0f} frames/s, digest {digest}", end="")


def report_risk(label, wrong, risks):
    sure = risks < 0.01
    print(
        f"{label}: {wrong.sum()} of {len(wrong):,} wrong, risks add up to {risks.sum():.0f}; "
        f"{wrong[sure].sum()} wrong of {sure.sum():,} with a risk under 0.01",
        flush=True,
    )


def risk(options):
    for codec, crossover, frames in [
        (Codec(HEADLINE), 0.08, 10_000),
        (Codec(HEADLINE, paths=256), 0.07, 10_000),
        (Codec(Code("17/32", 256, register=16)), 0.06, 20_000),
        (Codec(Code("1/2", 1584, register=24), paths=4096), 0.07, 3000),
        (Codec(TAILED), 0.07, 10_000),
        (Codec(TAILED, paths=4096, max_risk=0.02), 0.07, 10_000),
        (Codec(Code("1/2", 1584, tail=24), paths=4096, max_risk=0.02), 0.06, 3000),
    ]:
        _, wrong, found = searched(codec, crossover, 2 if options.tiny else frames)
        report_risk(f"{codec}, crossover {crossover}", wrong, found.risk)


def bursty_noise(frames, n, length, random):
    """Gilbert and Elliott's channel. Bursts of this mean length cover a tenth of the symbols.

    A symbol flips with the chance 0.33 in a burst and 0.03 outside, which is 0.06 in all.
    """
    in_burst, noise = random.random(frames) < 0.1, np.empty((frames, n), bool)
    for place in range(n):
        noise[:, place] = random.random(frames) < np.where(in_burst, 0.33, 0.03)
        in_burst ^= random.random(frames) < np.where(in_burst, 1, 1 / 9) / length
    return noise


def bursts(options):
    """The decoder is told of independent flips at 0.06."""
    frames, random = 2 if options.tiny else 3000, np.random.default_rng(0)
    for codec in (Codec(HEADLINE, paths=4096), Codec(TAILED, paths=4096, max_risk=0.02)):
        words, bits, independent = noisy_frames(codec, 0.06, frames)
        sides = {f"bursts of {size}": words ^ bursty_noise(frames, 256, size, random) for size in (8, 32)}
        # Symbols that are shuffled before they are encoded have their noise shuffled too.
        sides["bursts of 32, shuffled"] = words ^ (words ^ sides["bursts of 32"])[:, random.permutation(256)]
        for name, side in {"independent": independent, **sides}.items():
            found = codec.search(bits, side, crossover=0.06)
            report_risk(f"{codec.code.label}, {name}", (found.words != words).any(axis=1), found.risk)


def planning(options):
    """Measured time, as a share of what the planner is told."""
    points = [
        (Code("1/2", 64, register=16), 65536, 0.02, (0.02, 0.08, 0.2)),
        (HEADLINE, 65536, 0.02, (0.03, 0.06, 0.08, 0.12)),
        (HEADLINE, 1024, 0.02, (0.06, 0.1)),
        (HEADLINE, 1024, 0, (0.06,)),
        (Code("17/32", 256, register=16), 65536, 0.02, (0.06, 0.1)),
        (Code("3/4", 256, register=44), 65536, 0.02, (0.1, 0.14)),
        (Code("65/128", 1024, register=32), 65536, 0.02, (0.05, 0.07, 0.09)),
        (Code("1/4", 6336, register=32), 16384, 0.02, (0.015, 0.025, 0.05)),
        (TAILED, 16384, 0.02, (0.03, 0.07, 0.12)),
        (Code("1/2", 1584, tail=24), 4096, 0.02, (0.03, 0.06, 0.09)),
    ]
    for code, paths, max_risk, crossovers in points:
        for crossover in crossovers[: 1 if options.tiny else None]:
            planned = codec_of(code, paths, Fraction(max_risk)).seconds_per_frame(binary_entropy(crossover))
            frames = 1 if options.tiny else max(int(0.7 / planned), 10)
            seconds = searched(Codec(code, paths=paths, max_risk=max_risk), crossover, frames)[0]
            print(
                f"{code.label}, {paths:,} paths, max_risk {max_risk}, crossover {crossover}: "
                f"{seconds / frames * 1e6:,.0f} us, {seconds / frames / planned:.2f} of the plan",
                flush=True,
            )


def rates(options):
    for codec, crossover in [RATES[number] for number in options.point or range(len(RATES))]:
        size = 2 if options.tiny else 2**20 // codec.code.n
        seconds = errors = frames = risks = 0
        while errors < 100 and seconds < options.seconds and not (options.tiny and frames):
            took, wrong, found = searched(codec, crossover, size, seed=frames)
            seconds, errors, frames, risks = (
                seconds + took,
                errors + wrong.sum(),
                frames + size,
                risks + found.risk.sum(),
            )
        print(
            f"{codec}, crossover {crossover}: fer {rate(errors, frames)}, "
            f"{errors} errors in {frames:,} frames, "
            f"risks add up to {risks:.0f}, {frames / seconds:,.0f} frames/s",
            flush=True,
        )


if __name__ == "__main__":
    usual = [speed, lengths, machines, risk, bursts, planning]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", type={part.__name__: part for part in [*usual, rates]}.__getitem__
    )
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    parser.add_argument("--point", type=int, action="append", help="only this one of the rates, from 0")
    parser.add_argument("--seconds", type=float, default=600, help="the most for one of the rates")
    chosen = parser.parse_args()
    for part in chosen.parts or usual:
        part(chosen)
