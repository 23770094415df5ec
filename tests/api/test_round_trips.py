"""Random values of every axis and option go out through each kind of output, and name the same job again."""

import csv
import io
import json
import random
import re
from fractions import Fraction

import pytest

from oacdist import sweep
from oacdist.codes.axes import AXES
from oacdist.quantities.options import OPTION_AXES
from oacdist.sweeps.sweep import Sweep

KEYS = [*AXES, *OPTION_AXES]
LIMITS = ("max_errors", "max_frames", "words")  # labels only where they are listed
# A list of weights, and a channel with fields, are not named by one flat key each.
# The last two options come only with such a channel.
NOT_FLAT = {"weights", "channel", "told", "fold"}


def number(draw, low, high):
    """A float with all its digits, a short decimal, a fraction, or a number that no float names."""
    near = draw.uniform(low, high)
    simple = Fraction(near).limit_denominator(97)
    return draw.choice([near, f"{near:.3f}", simple, simple + Fraction(1, 10**25)])


def cases(draw):
    point = {"methods": "fer", "seed": draw.randrange(2**64), "paths": draw.randrange(1, 20)}
    point |= {"max_errors": draw.randrange(1, 10**6), "max_frames": draw.randrange(1, 4)}
    rate, crossover = Fraction(draw.randrange(50, 70), 97), number(draw, 0.01, 0.2)
    binary = {"r": rate, "n": draw.randrange(20, 30), **point}
    return [
        binary | {"r": draw.choice(["golden", "x^3-x^2-1"]), "sigma": number(draw, 0.3, 1)},
        binary | {"tail": draw.randrange(1, 5), "crossover": crossover, "max_risk": number(draw, 0.01, 0.5)},
        binary | {"profile": f"{draw.randrange(1, 4)}@{rate / 2}, *, 2@1", "crossover": crossover},
        binary | {"register": draw.randrange(8, 11), "crossover": crossover},
        binary | {"bias": number(draw, 0.25, 0.45), "tail": 2, "crossover": crossover},
        binary | {"alphabet": 2 ** draw.randrange(2, 9), "laplace": number(draw, 0.5, 3)},
        binary | {"n": 32, "scheme": "polar", "crossover": crossover},
        binary | {"n": 16, "crossover": crossover, "sampling": "importance"},
        {"r": rate, "n": 8, "methods": "bounds", "spectrum": "transfer", "crossover": crossover},
        {"r": rate, "n": 8, "methods": "sampled", "words": draw.randrange(2, 20), "seed": point["seed"]},
    ]


def from_a_row(row):
    """Of JSON or CSV, where `rate` is the exact value of r."""
    given = {name: row[name] for name in KEYS if row.get(name) not in (None, "")}
    return given | {"r": row["rate"]}


def from_a_title_and_a_table(text):
    title, heading, first = text.splitlines()[:3]
    named = dict(re.findall(r"(\w+) = (.*?)(?=, \w+ = |$)", title))
    return named | {name: value for name, value in [(heading.split()[0], first.split()[0])] if name in KEYS}


def test_the_cases_have_every_key():
    assert {name for case in cases(random.Random(0)) for name in case} == {
        "methods",
        *KEYS,
    } - NOT_FLAT


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", range(10))
def test_what_is_put_out_names_the_same_job(oacdist, seed, kind):
    case = cases(random.Random(f"{seed} {kind}"))[kind]
    listed = {name: [value] if name in OPTION_AXES else value for name, value in case.items()}
    dataset, method = sweep(**listed), case["methods"]
    flags = f"--methods {method} " + " ".join(f"--{n.replace('_', '-')} all" for n in LIMITS if n in case)
    outputs = [
        from_a_title_and_a_table(oacdist(f"show results {flags}").out),
        from_a_row(*json.loads(oacdist(f"show results {flags} --json").out)),
        from_a_row(*json.loads(oacdist(f"export results - {flags} --format json").out)["cells"]),
        from_a_row(next(csv.DictReader(io.StringIO(oacdist(f"export results - {flags}").out)))),
        {name: dataset[name] for name in KEYS if name in dataset.coords},
    ]
    expected = list(Sweep.from_values(**case).jobs())
    for output in outputs:
        assert list(Sweep.from_values(methods=method, **output).jobs()) == expected, output
