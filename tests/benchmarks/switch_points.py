"""The errors behind the switch points of `recommended`, against the exact spectrum.

python -m tests.benchmarks.switch_points [RATES [LENGTHS]]
"""

import sys

import numpy as np

from oacdist.cli.output import print_table
from oacdist.codes.code import Code
from oacdist.sweeps.keys import KEYS
from oacdist.sweeps.ranges import read_rates
from tests.theory.verdicts import served

HEADER = [
    "r",
    "n",
    "TH-1 over half from d/n",
    "TH-1 over 85% from d/n",
    "TH-4 beats TH-1 from d/n",
    "worst TH-2 part",
    "worst TH-1 part",
    "worst TH-4 part",
]


def row(code):
    results = {name: served(name, code) for name in ("exact", "binomial", "fast", "recommended")}
    exact = results.pop("exact").psi_exact.values
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = {name: result[f"psi_{name}"].values / exact for name, result in results.items()}
    error = {name: abs(values - 1) for name, values in ratio.items()}
    d = np.arange(code.n + 1)

    def past_the_last(where):
        return f"{(d[where].max(initial=-1) + 1) / code.n:.2f}"

    blend = results["recommended"]
    parts = [
        (blend.recommended_formula == formula) & (blend.recommended_in_range == 1) for formula in (2, 1, 4)
    ]
    return [
        code.rate,
        code.n,
        past_the_last(ratio["binomial"] < 0.5),
        past_the_last((ratio["binomial"] < 0.85) & (d < 0.7 * code.n)),
        past_the_last((error["fast"] > error["binomial"]) & (d < code.n - 1)),
        *(f"{np.nanmax(error['recommended'][part], initial=0):.1%}" for part in parts),
    ]


def main(rates="1/4,1/3,0.45,1/2,0.6,golden,3/4", lengths="20,30"):
    codes = [Code(rate, n) for rate in read_rates(rates) for n in KEYS["n"].read(lengths)]
    print_table(HEADER, map(row, codes))


if __name__ == "__main__":
    main(*sys.argv[1:])
