"""The marks, held to exact spectra: how many bad values they miss, and how many good ones they mark.

    python -m tests.benchmarks.marks [--tiny]

The marks were fitted to the listed codes and to the draws with seeds 1 to 3, so other seeds are a fair test.
"""

import sys
import warnings
from collections import Counter

import numpy as np

from tests.theory import surveyed_codes
from tests.theory.verdicts import JUDGED, verdicts


def is_usual(code):
    return code.is_plain and code.n >= 16 and 1 / 4 <= code.rate.r <= 2 / 3 and not code.rate.is_pisot


def survey(title, codes):
    counts = Counter()
    for code in codes:
        for name, good, marked in verdicts(code):
            for d in np.flatnonzero(~good & ~marked) + 1:
                print(f"  missed: {name} at {code.label}, d = {d}")
            kinds = {"bad": ~good, "missed": ~good & ~marked, "good": good, "marked": good & marked}
            kinds |= {"usual": good, "usual, marked": good & marked} if is_usual(code) else {}
            counts.update({(name, kind): int(flags.sum()) for kind, flags in kinds.items()})
    print(f"{title}: {len(codes):,} codes at {len({code.rate for code in codes})} rates")
    for name in JUDGED:
        bad, missed, good, marked = (counts[name, kind] for kind in ("bad", "missed", "good", "marked"))
        usual = counts[name, "usual, marked"] / max(1, counts[name, "usual"])
        shares = f"{marked / good:.0%} of {good:,} good ones, and {usual:.0%} at usual codes"
        print(f"  {name}: missed {missed} of {bad:,} bad values; marked {shares}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tiny = "--tiny" in sys.argv
    survey("listed", surveyed_codes.listed(5 if tiny else 28))
    survey("drawn", surveyed_codes.drawn(11, 6 if tiny else 150, 6 if tiny else 24))
    survey("tails and profiles", surveyed_codes.shaped(11, 5 if tiny else 1000, 8 if tiny else 22))
