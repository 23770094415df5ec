"""The least bits that a code must send for a given error rate."""

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from oacdist.codes.axes import code_at
from oacdist.codes.code import Code
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, warn
from oacdist.forks import lazy_property
from oacdist.quantities.job import Job
from oacdist.quantities.points import SHAPE_OF_CODE, channel_of
from oacdist.questions.crossing import Crossing, Look, find_crossing
from oacdist.questions.doubts import doubt_of
from oacdist.questions.ladders import Ladder, wholes_between
from oacdist.questions.limits import LimitsAlong
from oacdist.questions.search import Answer, Results, Search, blank_answer, on_jobs, with_stop_rule
from oacdist.store.selection import Selection
from oacdist.sweeps.question import Question

_BITS_BEYOND_THE_LIMIT = 2


@dataclass(frozen=True)
class _Codes:
    """The codes that differ only in their bits."""

    axes: Mapping[str, Any]  # n, and any optional ones

    @property
    def most_bits(self) -> int:
        return int(self.axes["n"] * (self.axes.get("alphabet", 2).bit_length() - 1))

    def with_bits(self, bits: Fraction | int) -> Code:
        return code_at({**self.axes, "r": Rate(Fraction(bits, self.most_bits))})

    def without_shape(self) -> "_Codes":
        return _Codes({name: value for name, value in self.axes.items() if name not in SHAPE_OF_CODE})

    @lazy_property
    def ladder(self) -> Ladder:
        """The numbers of bits that such a code can have. Raises InputError if there is none."""
        whole = wholes_between(1, self.most_bits, max(2, math.sqrt(self.most_bits) / 4))
        from_the_middle = sorted(range(self.most_bits), key=lambda rung: abs(rung - 0.6 * self.most_bits))
        if (start := next((rung for rung in from_the_middle if self._exists(rung + 1)), None)) is None:
            self.with_bits(self.most_bits)  # which says why
            raise InputError(f"no code has {self.axes}; try a larger n")
        return whole.valid_part(start, self._exists)

    def _exists(self, bits: Fraction | int) -> bool:
        try:
            return self.with_bits(bits).bits == bits
        except InputError:
            return False


def least_bits_searches(question: Question, grid: Selection) -> Iterator[Search]:
    every = [_Codes(dict(zip(grid.axes, values, strict=True))) for values in product(*grid.axes.values())]
    misfits: list[InputError] = []
    limits: dict[object, LimitsAlong] = {}
    for codes in every:
        try:
            example = codes.with_bits(codes.ladder.values[len(codes.ladder.values) // 2])
        except InputError as error:
            misfits.append(error)
            continue
        for job, target in product(grid.jobs_of(example), question.targets):
            plain, key = (
                codes.without_shape(),
                (example.n, example.alphabet, *map(job.request.get, job.channel_settings)),
            )
            limits[key] = limits.get(key) or _limits_along(plain, job)
            own = plain if job.ignored >= SHAPE_OF_CODE else codes
            yield Search(_steps(job, own, limits[key], grid, blank_answer(job, codes.axes, grid, target)))
    if len(misfits) == len(every):
        raise misfits[0]
    if misfits:
        warn(f"the question leaves out {len(misfits)} of its {len(every)} kinds of code: {misfits[0]}")


def _limits_along(codes: _Codes, job: Job) -> LimitsAlong:
    ladder, channel = codes.ladder, channel_of(job.request)
    return LimitsAlong(
        ladder, lambda rung: (codes.with_bits(ladder.values[rung]), channel), len(ladder.values) // 2
    )


def _steps(
    job: Job, codes: _Codes, limits: LimitsAlong, grid: Selection, blank: Answer
) -> Generator[list[Job], Results, Answer]:
    ladder, target = codes.ladder, float(blank.labels["fer"])

    def job_of(look: Look) -> Job:
        code = codes.with_bits(ladder.values[look.rung])
        return with_stop_rule(Job.for_method("fer", code, **job.request.arguments), look, target, grid)

    rungs = {name: limits.last_rung_under(name, target) for name in limits.names}
    of_limits = {f"{name}_bits": math.nan if rung is None else rung + 1 for name, rung in rungs.items()}
    normal = of_limits.get("normal_bits", math.nan)
    start = ladder.rung_near(codes.most_bits / 2 if math.isnan(normal) else normal + _BITS_BEYOND_THE_LIMIT)
    crossing = yield from on_jobs(
        find_crossing(ladder, start, target, job.request.get("max_errors"), False), job_of
    )
    if crossing.under is not None and crossing.outcome in ("always met", "undecided"):
        # No code of this kind has fewer bits than the ladder's first, so that is the lower end.
        most = ladder.places[crossing.under]
        place = most if math.isnan(crossing.foretold) else min(max(crossing.foretold, ladder.places[0]), most)
        crossing = crossing._replace(outcome="found", over=-1, place=place)
    doubt = doubt_of(crossing.outcome, job, f"bits from {ladder.values[0]} to {ladder.values[-1]}")
    return blank._replace(
        values=_values(crossing, ladder) | of_limits | {"outcome": crossing.outcome}, doubt=doubt
    )


def _values(crossing: Crossing, ladder: Ladder) -> dict[str, float]:
    """One bit more than is shown to be too few is the least that may do."""
    fewest = int(ladder.values[0])
    low = math.nan if crossing.over is None else fewest + crossing.over + 1
    high = math.nan if crossing.under is None else fewest + crossing.under
    bits = math.nan if math.isnan(crossing.place) else min(max(math.ceil(crossing.place), low), high)
    return {"bits": bits, "bits_low": low, "bits_high": high, "fractional_bits": crossing.place}
