"""The threshold: the level of a channel at which a code has a given error rate."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import Any

from oacdist.codes.code import Code
from oacdist.codes.labels import label_of
from oacdist.errors import InputError, unknown_name
from oacdist.forks import lazy_property
from oacdist.quantities.job import Job
from oacdist.questions.crossing import Crossing, Look, find_crossing
from oacdist.questions.doubts import doubt_of
from oacdist.questions.ladders import Ladder, levels_between, wholes_between
from oacdist.questions.limits import LimitsAlong
from oacdist.questions.search import Answer, Results, Search, blank_answer, on_jobs, with_stop_rule
from oacdist.simulation.channels import CHANNELS, channel_settings, level_of, require_one_kind
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.channels.keyed import KeyedChannel
from oacdist.simulation.parts import parameters, with_parameters
from oacdist.store.parameters import without
from oacdist.store.selection import Selection
from oacdist.sweeps.question import Question

_RANGES = {"crossover": ("1e-15", "0.5"), "sigma": ("0.01", "100"), "laplace": ("0.01", "10000")}
# Of any other parameter, unless the user names a range. One that starts below 1 is taken to be a chance.
_FURTHEST_DOWN, _FURTHEST_UP, _MOST_CHANCE = 10**6, 1000, Fraction("0.99")
_MOST_WHOLES = 10**6
_RUNGS_BELOW_THE_LIMIT = 5  # where a search starts, since a real code bears less noise


@dataclass(frozen=True)
class _Range:
    """A channel, and the values of one of its parameters among which the threshold is sought."""

    channel: Channel
    along: str
    ladder: Ladder

    def at(self, rung: int) -> Channel:
        return with_parameters(self.channel, {self.along: self.ladder.values[rung]})

    def limits_of(self, code: Code) -> LimitsAlong:
        return LimitsAlong(self.ladder, lambda rung: (code, self.at(rung)), self.start)

    def has(self, value: Fraction | int) -> bool:
        try:
            with_parameters(self.channel, {self.along: value})
        except Exception:  # a class may refuse a value in any way
            return False
        return True

    @lazy_property
    def start(self) -> int:
        return self.ladder.rung_near(Fraction(parameters(self.channel)[self.along]))


def threshold_searches(question: Question, grid: Selection) -> Iterator[Search]:
    ranges: dict[bool, list[_Range]] = {}
    for axes, code in grid.named_codes():
        if (is_binary := code.alphabet == 2) not in ranges:
            ranges[is_binary] = list(_ranges(grid.channels or [_usual_channel(question, code)], question))
        for span in ranges[is_binary]:
            limits, jobs = span.limits_of(code), replace(grid, channels=(span.channel,)).jobs_of(code)
            for job, target in product(jobs, question.targets):
                blank = blank_answer(job, axes, grid, target)
                blank = blank._replace(labels=without(blank.labels, span.along))
                yield Search(_steps(job, span, limits, grid, blank))


def _steps(
    job: Job, span: _Range, limits: LimitsAlong, grid: Selection, blank: Answer
) -> Generator[list[Job], Results, Answer]:
    target = float(blank.labels["fer"])

    def job_of(look: Look) -> Job:
        channel = span.at(look.rung)
        at_level = job.with_options(**channel_settings(channel) | {"channel": channel})
        return with_stop_rule(at_level, look, target, grid)

    is_keyed, normal = isinstance(span.channel, KeyedChannel), limits.last_rung_under("normal", target)
    start = span.start if normal is None else max(normal - _RUNGS_BELOW_THE_LIMIT * is_keyed, 0)
    steps = find_crossing(span.ladder, start, target, job.request.get("max_errors"), is_keyed or None)
    crossing = yield from on_jobs(steps, job_of)
    values = _values(crossing, span) | {
        f"{name}_{span.along}": limits.value_at(name, target) for name in limits.names
    }
    ends = (label_of(Fraction(span.ladder.values[end])) for end in (0, -1))
    wider = "" if is_keyed else f"; to search another range, give two values of {span.along}"
    doubt = doubt_of(crossing.outcome, job, "{} from {} to {}".format(span.along, *ends) + wider)
    return blank._replace(values=values | {"outcome": crossing.outcome}, doubt=doubt)


def _values(crossing: Crossing, span: _Range) -> dict[str, float]:
    ladder, name = span.ladder, span.along
    ends = [
        math.nan if rung is None else float(ladder.values[rung]) for rung in (crossing.under, crossing.over)
    ]
    low, high = ends if crossing.is_rising else ends[::-1]
    return {name: ladder.value_at(crossing.place), f"{name}_low": low, f"{name}_high": high}


def _usual_channel(question: Question, code: Code) -> Channel:
    name = question.along or ("crossover" if code.alphabet == 2 else "laplace")
    if name not in CHANNELS:
        raise InputError(
            f"{unknown_name('channel', name, CHANNELS)}; for a field of another channel, give channel too"
        )
    return CHANNELS[name].at(Fraction(CHANNELS[name].example))


def _ranges(channels: Sequence[Channel], question: Question) -> Iterator[_Range]:
    """Channels that differ only in the parameter that is sought name its range."""
    require_one_kind(channels)
    along = question.along or level_of(channels[0])[0]
    numbers = [name for name, value in parameters(channels[0]).items() if type(value) in (int, Fraction)]
    if along not in numbers:
        advice = f"try along = {' or '.join(numbers)}" if numbers else "try a channel that has one"
        raise InputError(f"{along} is not a number among the parameters of {channels[0].name}; {advice}")
    alike: dict[object, list[Channel]] = {}
    for channel in channels:
        others = [value for name, value in parameters(channel).items() if name != along]
        alike.setdefault(tuple(others), []).append(channel)
    for group in alike.values():
        given: list[Any] = sorted({parameters(channel)[along] for channel in group})
        span = _Range(group[0], along, _ladder(group[0], along, given))
        yield replace(span, ladder=span.ladder.valid_part(span.start, span.has))


def _ladder(channel: Channel, along: str, given: Sequence[Any]) -> Ladder:
    least, most = given[0], given[-1]
    if least == most and isinstance(channel, KeyedChannel):
        least, most = map(Fraction, _RANGES[along])
    elif least == most > 0:
        least = Fraction(least, _FURTHEST_DOWN)
        most = max(most, _MOST_CHANCE) if most < 1 else most * _FURTHEST_UP
    elif least == most:
        raise InputError(
            f"say between which values of {along} to search; try two channels, as in {along}=-5,10"
        )
    if type(given[0]) is not int:
        # A key's level 0 has no place on the logarithmic ladder that its other searches use.
        is_quiet = least == 0 and isinstance(channel, KeyedChannel)
        return levels_between(most / _FURTHEST_DOWN if is_quiet else least, most)
    if most - least > _MOST_WHOLES:
        raise InputError(f"{along} would take over {_MOST_WHOLES:,} values; try two values nearer each other")
    return wholes_between(math.ceil(least), most, max(1, abs(given[0]) / 4))
