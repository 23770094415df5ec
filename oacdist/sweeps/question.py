"""A question, which a sweep answers by choosing its own points."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from oacdist.codes.numerals import plain
from oacdist.errors import InputError, shown, unknown_name
from oacdist.sweeps import keys
from oacdist.sweeps.ranges import is_list, read_numbers

QUESTIONS = ("threshold", "least_bits", "best")
LEAST_TARGET = Fraction(1, 10**30)


@dataclass(frozen=True)
class Question:
    name: str
    targets: tuple[Fraction, ...]  # the error rates that are asked for; `best` has none
    along: str | None  # the parameter of the channel whose threshold is sought, if it was named
    listed: frozenset[str]  # the axes of codes, and `fer`, where they were given as lists


def read_question(table: Mapping[str, object]) -> Question | None:
    """The question that a table of keys asks, if it asks one."""
    name, targets, along = (keys.read(key, table.get(key)) for key in ("question", "fer", "along"))
    if name is None and (targets or along):
        raise InputError(f'{"fer" if targets else "along"} belongs to a question; try question = "threshold"')
    if name is None:
        return None
    if name == "best" and targets:
        raise InputError("best compares codes at a level of noise, and has no target; try it without fer")
    if name != "best" and not targets:
        raise InputError(f"{name} needs the error rate that is wanted; try fer = 1e-3")
    if name != "threshold" and along:
        raise InputError(f"only a threshold is sought along a parameter; try {name} without along")
    listed = (
        key for key in (*keys.names("axis"), "fer") if table.get(key) is not None and is_list(table[key])
    )
    return Question(name, targets or (), along, frozenset(listed) - {"profile", "weights"})


def with_its_method(table: Mapping[str, object], question: Question) -> dict[str, Any]:
    """A question's table, which simulates. Raises InputError for a key that a question cannot take."""
    if table.get("methods") is not None and keys.read("methods", table["methods"]) != ("fer",):
        raise InputError(f"{question.name} only simulates; try it without methods")
    if keys.read("pool", table.get("pool")):
        raise InputError(
            "each seed gets its own answer; for a sharper one, try a larger max_errors, and no pool"
        )
    for key in ("r", "weights", "bias") if question.name == "least_bits" else ():
        if table.get(key) is not None:
            raise InputError(
                f"least_bits chooses how many bits a code sends, so it takes no {key}; try n alone"
            )
    return {**table, "methods": "fer"}


def read_name(value: object) -> str:
    name = plain(value).replace("-", "_").replace(" ", "_") if isinstance(value, str) else value
    if name not in QUESTIONS:
        raise unknown_name("question", value, QUESTIONS)
    return str(name)


def read_targets(value: object) -> tuple[Fraction, ...]:
    targets = read_numbers(value, "fer", "1e-3")
    for target in targets:
        if not LEAST_TARGET <= target < 1:
            raise InputError(f"fer is an error rate from 1e-30 to below 1, not {float(target):g}; try 1e-3")
    return tuple(targets)


def read_along(value: object) -> str:
    if not isinstance(value, str) or not value.strip().isidentifier():
        raise InputError(f'along names one parameter of the channel, not {shown(value)}; try "sigma"')
    return value.strip()
