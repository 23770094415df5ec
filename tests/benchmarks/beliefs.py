"""The decoder that knows a chain: its speed, its error rates, its risk, and its planned costs.

    python -m tests.benchmarks.beliefs [speed] [lengths] [machines] [risk] [planning] [rates] [--tiny]

It needs one idle core. `rates` takes about two minutes and runs only when it is named. Each other part takes
under a minute once it is compiled, and all of them run unless some are named.
"""

import argparse
import hashlib
import os
import subprocess
import sys
from dataclasses import astuple

import oacdist
from oacdist import Code, Codec, GilbertElliott
from oacdist.simulation import costs
from oacdist.simulation.failures import failed_frames
from oacdist.theory.chain import Chain
from tests.benchmarks.shared import scalar_beliefs
from tests.benchmarks.shared.figures import rate, timed
from tests.decoding.support import bursty_frames
from tests.processors import PROCESSORS
from tests.simulation.support import experiment

SHORT, LONG, DENSE = THREE = (
    Chain(0.03, 1 / 3, 1 / 72, 1 / 8),
    Chain(0.03, 1 / 3, 1 / 288, 1 / 32),
    Chain(0.01, 0.4, 0.02, 0.1),
)
HEADLINE = Codec(Code("17/32", 256, register=30), fold=8)
RATES = [(1, 4096, "mean"), (1, 4096, "chain"), (8, 4096, "mean"), (8, 4096, "chain"), (8, 65536, "chain")]


def searched(codec, chain, frames, seed=0):
    """The seconds, which frames are wrong, and what was found."""
    words, bits, sides = bursty_frames(codec, chain, frames, seed)
    channel = GilbertElliott(*astuple(chain))
    codec.search(bits[:1], words[:1], channel=channel)  # loads the kernels
    seconds, found = timed(codec.search, bits, sides, channel=channel)
    return seconds, (found.words != words).any(axis=1), found


def text_of(codec, chain):
    chances = ", ".join(f"{chance:.3g}" for chance in astuple(chain))
    return f"{codec.code.label}, {codec.paths:,} paths, fold {codec.fold}, chain {chances}"


def speed(options):
    """The decoders take turns on the same frames, so that a change in the machine's load hits both."""
    size, rounds = (4, 1) if options.tiny else (1000, 6)
    channel = GilbertElliott(*astuple(SHORT))
    decoders = {
        "Codec": lambda bits, sides: HEADLINE.decode(bits, sides, channel=channel),
        "plain and scalar": lambda bits, sides: scalar_beliefs.decode(HEADLINE, bits, sides, SHORT),
    }
    seconds, errors = dict.fromkeys(decoders, 0), dict.fromkeys(decoders, 0)
    for seed in range(rounds):
        words, bits, sides = bursty_frames(HEADLINE, SHORT, size, seed)
        for name, decode in decoders.items():
            decode(bits[:1], words[:1])
            took, found = timed(decode, bits, sides)
            seconds[name] += took
            errors[name] += (found != words).any(axis=1).sum()
    print(f"{text_of(HEADLINE, SHORT)}, {size * rounds:,} frames")
    for name, took in seconds.items():
        times = took / seconds["Codec"]
        print(
            f"  {name}: {size * rounds / took:,.0f} frames/s, {times:.1f} of the time, {errors[name]} errors"
        )


def lengths(options):
    for n in (256, 1024, 4096, 8192):
        frames, codec = 1 if options.tiny else 2**21 // n, Codec(Code("17/32", n, register=30), fold=8)
        seconds, wrong, _ = searched(codec, Chain(0.01, 0.3, 0.002, 0.1), frames)
        print(f"n = {n}: {seconds / frames / n * 1e9:.0f} ns a symbol, {wrong.sum()} errors")


def machines(options):
    """Compile for other processors. The digests, of all words and risks, must agree."""
    program = f"from tests.benchmarks.beliefs import one_machine; one_machine({4 if options.tiny else 2000})"
    for name, settings in list(PROCESSORS.items())[: 1 if options.tiny else None]:
        print(name, end=": ", flush=True)
        subprocess.check_call([sys.executable, "-c", program], env=os.environ | settings)


def one_machine(frames):
    seconds, _, found = searched(HEADLINE, SHORT, frames)
    digest = hashlib.sha256(found.words.tobytes() + found.risk.tobytes()).hexdigest()[:12]
    print(f"{frames / seconds:,.0f} frames/s, digest {digest}")


def risk(options):
    """On other chains and settings than those of `rates`, which gives its own risks."""
    short = Code("17/32", 256, register=24)
    for codec, chain, frames in [
        (Codec(short, fold=8, paths=2048), LONG, 4000),
        (Codec(short, fold=8, paths=2048), Chain(0.02, 0.25, 0.002, 0.004), 1000),
        (Codec(short, fold=8, paths=2048), Chain(0.02, 0.5, 0.1, 0.6), 3000),
        (Codec(short, fold=8, paths=2048), Chain(0, 0.5, 0.01, 0.06), 4000),
        (Codec(short, fold=1, paths=2048), DENSE, 1500),
        (Codec(short, fold=32, paths=2048), SHORT, 6000),
        (Codec(Code("1/2", 1024, register=24), fold=8, paths=4096), DENSE, 1500),
    ]:
        _, wrong, found = searched(codec, chain, 2 if options.tiny else frames, seed=7)
        sure = found.risk < 0.01
        print(
            f"{text_of(codec, chain)}: {wrong.sum()} of {len(wrong):,} wrong, risks add up to "
            f"{found.risk.sum():.0f}; {wrong[sure].sum()} wrong of {sure.sum():,} with a risk under 0.01",
            flush=True,
        )


def planning(options):
    """Measured time, as a share of what the planner is told."""
    for code, paths in [
        (HEADLINE.code, 65536),
        (HEADLINE.code, 1024),
        (Code("1/2", 1024, register=30), 16384),
    ]:
        for chain in THREE:
            point = experiment(code, paths=paths, channel=GilbertElliott(*astuple(chain)))
            planned = costs.seconds_per_frame(point)
            frames = 1 if options.tiny else max(int(0.5 / planned), 10)
            failed_frames(point, range(1))
            seconds = timed(failed_frames, point, range(frames))[0] / frames
            text = text_of(Codec(code, paths=paths, fold=8), chain)
            print(f"{text}: {seconds * 1e6:,.0f} us, {seconds / planned:.2f} of the plan", flush=True)


def rates(options):
    """On the frames that `error_rates` draws, so that it can check each count."""
    for chain, count in zip(THREE, (20_000, 12_000, 6000), strict=True):
        channel = GilbertElliott(*astuple(chain))
        words, sides = oacdist.frames(HEADLINE.code, range(2 if options.tiny else count), channel=channel)
        for fold, paths, told in RATES:
            codec = Codec(HEADLINE.code, fold=fold, paths=paths)
            known = {"channel": channel} if told == "chain" else {"crossover": channel.mean_crossover}
            chosen = slice(None if (fold, told) == (8, "chain") else count // 8)  # these err far more often
            bits = codec.encode(words[chosen])
            codec.search(bits[:1], words[:1], **known)
            seconds, found = timed(codec.search, bits, sides[chosen], **known)
            wrong = (found.words != words[chosen]).any(axis=1)
            print(
                f"{text_of(codec, chain)}, told the {told}: fer {rate(wrong.sum(), len(wrong))}, "
                f"{wrong.sum()} errors, risks add up to {found.risk.sum():.0f}, "
                f"{len(wrong) / seconds:,.0f} frames/s",
                flush=True,
            )


if __name__ == "__main__":
    usual = [speed, lengths, machines, risk, planning]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", type={one.__name__: one for one in [*usual, rates]}.__getitem__)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    chosen = parser.parse_args()
    for part in chosen.parts or usual:
        part(chosen)
