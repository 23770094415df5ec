"""A choice of jobs: among the results of a store, or as one grid of a sweep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from oacdist.codes.axes import ALL, AXES, OPTIONAL_AXES, axes_of, code_at, values_of, ways_to_name
from oacdist.codes.code import Code
from oacdist.codes.profile import DoesNotFitError
from oacdist.codes.rate import Rate
from oacdist.forks import lazy_property
from oacdist.quantities.catalogue import METHODS, OPTIONS_OF, serves
from oacdist.quantities.job import Job
from oacdist.quantities.options import OPTION_AXES
from oacdist.simulation.channels import CHANNEL_KEYS, require_one_kind
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.parts import is_built_in
from oacdist.simulation.schemes import SCHEME_KEYS, fitted, scheme_settings
from oacdist.simulation.schemes.scheme import Scheme

Choices = Mapping[str, tuple[Any, ...]]  # the values that are wanted of each key, or ALL

_TAIL_AND_PROFILE = {"tail", "profile"}


@dataclass(frozen=True)
class Selection:
    """Of a key that it does not name, it takes every value that there is."""

    axes: Choices = field(default_factory=dict)
    methods: tuple[str, ...] = tuple(METHODS)
    options: Choices = field(default_factory=dict)
    dimensions: frozenset[str] = frozenset()  # the options that were given as lists
    pools_seeds: bool = False
    has_default_methods: bool = False  # then one that does not serve a code is left out, and not refused
    is_sweep: bool = False  # then a key that it does not name has its default, and no other value
    # Each has values for the settings of one channel or scheme. A point with that name must fit one of them.
    patterns: tuple[Choices, ...] = ()
    channels: tuple[Channel, ...] = ()  # those that a sweep computes; reading a store needs none
    schemes: tuple[Scheme, ...] = ()

    def __contains__(self, job: Job) -> bool:
        return (
            any(method in self.methods for method in job.methods)
            and self.has_code(job.code, job.ignored)
            and self._has_options(job)
        )

    def has_code(self, code: Code, ignored: frozenset[str] = frozenset()) -> bool:
        """`ignored` is that of a job: where it has the shape of the code, any rate with the bits will do."""
        rates, lengths = (self._sets.get(name) for name in ("r", "n"))
        if lengths is not None and code.n not in lengths:
            return False
        has_rate = rates is None or code.rate in rates
        if not (
            has_rate or (ignored & AXES.keys() and any(sends_as_many_bits(r, code) for r in rates or ()))
        ):
            return False
        if self.is_sweep:
            return self.names(code, ignored)
        named = self.axes.keys() - self._sets.keys() - ignored
        if not named:
            return True
        # A tail can be written as a part of a profile, so to name one of the two is to name both.
        free = set(OPTIONAL_AXES) - named - (_TAIL_AND_PROFILE if named & _TAIL_AND_PROFILE else set())
        choices = {name: self.axes[name] for name in named} | dict.fromkeys(free, ALL)
        return next(ways_to_name(code, choices), None) is not None

    def names(self, code: Code, ignored: frozenset[str] = frozenset()) -> bool:
        """Whether its optional axes can name the code. Without any, they name the plain codes."""
        choices = {name: values for name, values in self.axes.items() if name not in ignored}
        return next(ways_to_name(code, choices), None) is not None

    def has_exactly(self, job: Job) -> bool:
        """Whether the job itself has a wanted value of every key that is named, limits included.

        A rival serves every tail but has none, so a choice of tails does not have it exactly.
        """
        if not job.ignored.isdisjoint(self.axes):
            return False
        named = {name: values for name, values in self.options.items() if name not in CHANNEL_KEYS}
        has_channel = job.channel is not None or named.keys() == self.options.keys()
        return job in self and has_channel and all(_is_among(job, *one) for one in named.items())

    def lays_out(self, job: Job) -> bool:
        """Whether the job belongs in its dataset, where an optional axis that it does not name is plain."""
        if not (job in self and self.names(job.code, job.ignored)):
            return False
        unnamed = ((name, value) for name, value in job.variant if name not in self.options)
        # The fields of a user's class have no key to name them by, so all their values belong.
        return all(
            name in job.axes and (name not in OPTION_AXES or OPTION_AXES[name].plain in (None, value))
            for name, value in unnamed
        )

    @property
    def cells(self) -> int:
        parts = {*CHANNEL_KEYS, "scheme", *SCHEME_KEYS} if self.channels else ()
        others = (values for name, values in self.options.items() if name not in parts)
        return math.prod(
            map(len, (*self.axes.values(), *others, *filter(None, (self.channels, self.schemes))))
        )

    def codes(self, misfits: list[DoesNotFitError] | None = None) -> Iterator[Code]:
        """Each once and the shortest first, made as it is asked for. What does not fit goes to `misfits`."""
        return (code for _, code in self.named_codes(misfits))

    def named_codes(
        self, misfits: list[DoesNotFitError] | None = None
    ) -> Iterator[tuple[dict[str, Any], Code]]:
        """As `codes`, each after the values of the axes that name it."""
        names = sorted(self.axes, key=lambda name: name != "n")
        seen: set[Code] = set()
        for values in product(*(self.axes[name] for name in names)):
            try:
                code = code_at(named := dict(zip(names, values, strict=True)))
            except DoesNotFitError as error:
                if misfits is not None:
                    misfits.append(error)
                continue
            if code not in seen:
                yield named, code
                if len(self._sets) < len(self.axes):  # only optional axes can name one code twice
                    seen.add(code)

    def methods_for(self, code: Code) -> list[str]:
        served = [method for method in self.methods if serves(method, code)]
        return served if self.has_default_methods and served else list(self.methods)

    def jobs_of(self, code: Code) -> list[Job]:
        jobs = []
        for method in self.methods_for(code):
            named = self._arguments(OPTIONS_OF[method])
            for values in product(*named.values()):
                jobs.append(Job.for_method(method, code, **dict(zip(named, values, strict=True))))
        return list(dict.fromkeys(jobs))

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for method in self.methods for name in METHODS[method].gives))

    @property
    def max_d(self) -> int | None:
        return int(self.options["max_d"][0]) if "max_d" in self.options else None

    @property
    def distances(self) -> slice:
        return slice(None if self.max_d is None else self.max_d + 1)

    def _arguments(self, options: Sequence[str]) -> dict[str, tuple[Any, ...]]:
        """The values of these options, where channels and schemes take the place of their keys."""
        parts: Choices = {"channel": self.channels, "scheme": self.schemes}
        if "channel" in options:
            require_one_kind(self.channels)
        flat = (name for name in options if name not in (*CHANNEL_KEYS, "scheme", *SCHEME_KEYS))
        found = {name: values for name, values in parts.items() if values and name in options}
        return found | {name: self.options[name] for name in flat if name in self.options}

    def _has_options(self, job: Job) -> bool:
        kind = job.kind
        if not kind.options:
            return True
        other_channels = set(CHANNEL_KEYS) - set(job.channel_settings)
        names_a_channel = not self.options.keys().isdisjoint(CHANNEL_KEYS)
        if job.channel and names_a_channel and job.channel_settings[0] not in self.options:
            return False
        defaults = _defaults_for(job) if self.is_sweep else {}
        for name in {*kind.options, *job.settings} - {*kind.limits, *job.ignored, *other_channels}:
            if name in self.options:
                if not _is_among(job, name, self.options[name]):
                    return False
            elif name in defaults and job.request.get(name) not in (None, defaults[name]):
                return False
        return all(self._fits_a_pattern(job, key) for key in ("channel", "scheme"))

    def _fits_a_pattern(self, job: Job, key: str) -> bool:
        own = [pattern for pattern in self.patterns if job.request.get(key) in pattern.get(key, ())]
        return not own or any(all(_is_among(job, *wanted) for wanted in one.items()) for one in own)

    @lazy_property
    def _sets(self) -> dict[str, frozenset[Any]]:
        return {name: frozenset(values) for name, values in self.axes.items() if not AXES[name].is_optional}


EVERYTHING = Selection()


def selection_of(job: Job) -> Selection:
    """The choice of this one job, whatever its limits."""
    values = values_of(job.code, [axis.name for axis in axes_of([job.code])])
    axes, options = ({name: (value,) for name, value in one} for one in (values.items(), job.variant))
    return Selection({"tail": (0,)} | axes, job.methods, options)


def sends_as_many_bits(rate: Rate, code: Code) -> bool:
    """Whether a code of this rate, with the other's length and alphabet, has as many bits as it."""
    is_possible = rate.r <= 1 and (code.alphabet == 2 or rate.fraction is not None)
    return is_possible and Code(rate, code.n, alphabet=code.alphabet).bits == code.bits


def joint_choices(selections: Sequence[Selection]) -> dict[str, list[Any]]:
    """The values that any of them names for each key. To leave out an optional axis names plain codes."""
    choices = [{**one.axes, **one.options} for one in selections]
    named = dict.fromkeys(name for one in choices for name in one)
    unnamed = {name: [AXES[name].plain] if name in OPTIONAL_AXES else [] for name in named}
    return {name: [value for one in choices for value in one.get(name, unnamed[name])] for name in named}


def _defaults_for(job: Job) -> dict[str, Any]:
    """The value that each option has in a sweep that does not name it."""
    request, defaults = job.request, job.kind.defaults(job.code, job.settings)
    if request.channel and request.scheme and is_built_in(request.scheme):
        defaults |= scheme_settings(fitted(type(request.scheme)(), job.code, request.channel))
    return defaults | {name: axis.plain for name, axis in OPTION_AXES.items() if defaults and axis.plain}


def _is_among(job: Job, name: str, values: tuple[Any, ...]) -> bool:
    value = job.request.get(name)
    return value is not None and (values == ALL or value in values)
