"""A job: one quantity of one code, named by what defines it."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import ge
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.axes import Axis, in_order
from oacdist.codes.code import Code, CodeKeys
from oacdist.errors import TooLargeError
from oacdist.forks import lazy_property
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities import definitions
from oacdist.quantities.catalogue import (
    QUANTITIES,
    QUANTITY_OF,
    quantity_for,
    quantity_serving,
    refusal,
    serves,
)
from oacdist.quantities.options import OPTION_AXES, axis_of, option_text
from oacdist.quantities.points import Point
from oacdist.quantities.quantity import Derived, Quantity, Request, Simulated
from oacdist.simulation.channels import channel_settings, level_of
from oacdist.simulation.parts import Part, revived
from oacdist.simulation.schemes import scheme_settings

_KEYS_OF_CODE = {"rate", "n", *CodeKeys.__annotations__}
_FIRST_REVISIONS = (("channel_revision", 1), ("scheme_revision", 1))
_CANONICAL_JSON = json.JSONEncoder(sort_keys=True, separators=(",", ":"))


@dataclass(frozen=True)
class Job:
    quantity: str
    request: Request

    @classmethod
    def for_method(cls, method: str, code: Code, **options: Any) -> "Job":
        """The job that gives `method`. Options that make no difference to it are dropped."""
        if not serves(method, code):
            raise refusal(method, code)
        name = QUANTITY_OF[method].name
        return cls(name, quantity_for(name, code).request(code, options))

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> "Job":
        """Raises KeyError, TypeError or InputError for what this release does not know."""
        of_code = {key: value for key, value in definition.items() if key in _KEYS_OF_CODE}
        options = definitions.read({key: value for key, value in definition.items() if key not in of_code})
        name, revision = options.pop("quantity"), options.pop("revision", 1)
        kind = quantity_for(name, code := Code.from_definition(of_code))
        for unknown in options.keys() - kind.options:
            raise KeyError(unknown)
        if revision > kind.revision:
            raise KeyError("revision")
        request = kind.request(code, {**kind.released_values, **options})
        return cls(name, replace(request, revision=revision))

    @property
    def code(self) -> Code:
        return self.request.code

    @lazy_property
    def kind(self) -> Quantity:
        return quantity_serving(self.quantity, self.request)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(method.name for method in self.kind.methods)

    @property
    def named_options(self) -> dict[str, Any]:
        """Its options, but for those with the value that they had before there was a key for them."""
        released = {*self.kind.released_values.items(), *_FIRST_REVISIONS}
        return {name: value for name, value in self.request.options if (name, value) not in released}

    @property
    def definition(self) -> dict[str, Any]:
        """All that names it, as flat JSON. A new option renames no old job."""
        options = definitions.written(self.request, self.named_options)
        revision = {"revision": self.request.revision} if self.request.revision > 1 else {}
        return {"quantity": self.quantity, **self.code.definition, **options, **revision}

    @lazy_property
    def key(self) -> str:
        return hashlib.sha256(_CANONICAL_JSON.encode(self.definition).encode()).hexdigest()[:32]

    @lazy_property
    def variant(self) -> tuple[tuple[str, Any], ...]:
        """Its options but for the limits. Jobs that differ in these never stand in for one another."""
        return tuple(option for option in self.request.options if option[0] not in self.kind.limits)

    @lazy_property
    def ignored(self) -> frozenset[str]:
        """The axes and options on which its result does not depend."""
        return self.kind.ignored(self.request)

    @lazy_property
    def channel(self) -> str | None:
        """If it is a point: the name of the setting along which its curve runs, such as crossover."""
        return level_of(self.request.channel)[0] if self.request.channel else None

    @lazy_property
    def channel_settings(self) -> tuple[str, ...]:
        """The names of those of its settings that say what its channel is. The first is the channel's key."""
        return tuple(channel_settings(self.request.channel)) if self.request.channel else ()

    @property
    def settings(self) -> dict[str, Any]:
        """All its options under their flat names, as the columns of a table have them."""
        return dict(self.request.options)

    @lazy_property
    def axes(self) -> dict[str, Axis]:
        """How each setting that can lie along a dimension is labelled, from the scheme to the channel."""
        settings, scheme = self.settings, self.request.scheme
        others = (name for name in OPTION_AXES if name in settings and name not in self.channel_settings)
        names = (*(scheme_settings(scheme) if scheme else ()), *others, *self.channel_settings)
        return {name: axis_of(name, settings[name]) for name in names}

    @property
    def has_settings(self) -> bool:
        """Whether it is a point or an estimate, whose options label its values."""
        return isinstance(self.kind, Point | Simulated)

    @property
    def lies_in_cube(self) -> bool:
        """Whether it is a spectrum, a point or one number. A histogram's axes differ between codes."""
        return self.kind.dims in (("d",), Point.dims, ())

    @property
    def extent(self) -> tuple[float, ...]:
        """The value of each of its limits."""
        return tuple(self.request.get(limit, math.inf) for limit in self.kind.limits)

    @property
    def size(self) -> int:
        return self.kind.size(self.request)

    @property
    def holds_gil(self) -> bool:
        """Whether it needs a worker process for each core. It then never runs in the user's own process."""
        return self.kind.holds_gil(self.request)

    def is_like(self, other: "Job") -> bool:
        """Whether the two differ at most in how far they go."""
        return self.without_limits == other.without_limits

    @property
    def without_limits(self) -> tuple[Any, ...]:
        """What it shares with the jobs that differ from it at most in how far they go."""
        return self.quantity, self.code, self.variant, self.request.revision

    def covers(self, other: "Job") -> bool:
        """Whether this job's result holds all of the other's, as a whole spectrum holds a partial one."""
        goes_as_far = self.is_like(other) and all(map(ge, self.extent, other.extent))
        return goes_as_far and self.kind.holds(self.request, other.request)

    def with_options(self, **changes: Any) -> "Job":
        request = self.kind.request(self.code, self.request.arguments | changes)
        return replace(self, request=replace(request, revision=self.request.revision))

    def with_classes(self, classes: Sequence[type[Part]]) -> "Job | None":
        """This stored job, made fit to run by a user's classes. None if they lack one that it needs."""
        given = {"channel": self.request.channel, "scheme": self.request.scheme}
        parts = {key: revived(part, classes) for key, part in given.items() if part}
        job = self.with_options(**parts) if all(parts.values()) else None
        return job if job and job.key == self.key else None

    @property
    def prerequisite(self) -> "Job | None":
        """The job from whose result this one is derived."""
        if not isinstance(kind := self.kind, Derived):
            return None
        return Job.for_method(self.request.get(kind.basis_option), self.code)

    def with_prerequisite(self, is_stored: "Callable[[Job], bool]") -> list["Job"]:
        """This job, after the one that it is derived from. That is chosen now, unless the user named it."""
        if not isinstance(kind := self.kind, Derived):
            return [self]

        def seconds(method: str) -> float:
            basis = Job.for_method(method, self.code)
            try:
                return 0 if is_stored(basis) else basis.algorithm().seconds
            except TooLargeError:
                return math.inf

        method = self.request.get(kind.basis_option) or kind.default_basis(self.request, seconds)
        return [Job.for_method(method, self.code), self.with_options(**{kind.basis_option: method})]

    def revisions(self) -> list["Job"]:
        """This job, and the same under each earlier meaning of its quantity."""
        earlier = range(self.request.revision - 1, 0, -1)
        return [self, *(replace(self, request=replace(self.request, revision=number)) for number in earlier)]

    def algorithm(self) -> Algorithm:
        if self.code.n > (longest := self.kind.max_n):
            raise TooLargeError(
                f"{self} is too long: that method takes n up to {longest}; try n = {longest}, "
                "or the method fer"
            )
        return self.kind.algorithm(self.request)

    @property
    def simulated(self) -> Simulated | None:
        """Its quantity, if that is an estimate from random draws."""
        return kind if isinstance(kind := self.kind, Simulated) else None

    @property
    def may_stop_early(self) -> bool:
        return bool(self.simulated and self.simulated.may_stop_early)

    @property
    def priority(self) -> float:
        return self.simulated.priority(self.request) if self.simulated else 0

    def seconds(self, algorithm: Algorithm) -> float:
        return self.simulated.seconds(self.request, algorithm) if self.simulated else algorithm.seconds

    def measured(self, algorithm: Algorithm) -> Algorithm:
        return self.simulated.measured(self.request, algorithm) if self.simulated else algorithm

    def prepared(self, algorithm: Algorithm, tally: Tally) -> Algorithm | None:
        return self.simulated.prepared(self.request, algorithm, tally) if self.simulated else algorithm

    def piloted_seconds(self, algorithm: Algorithm) -> float | None:
        return self.simulated.piloted_seconds(self.request, algorithm) if self.simulated else None

    def seconds_before(self, algorithm: Algorithm, chunk: int) -> float:
        if self.simulated:
            return self.simulated.seconds_before(self.request, algorithm, chunk)
        return algorithm.seconds * chunk / algorithm.chunks

    def chunks_needed(self, algorithm: Algorithm, tally: Tally) -> int:
        return (
            self.simulated.chunks_needed(self.request, algorithm, tally)
            if self.simulated
            else algorithm.chunks
        )

    def chunks_likely(self, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        if self.simulated:
            return self.simulated.chunks_likely(self.request, algorithm, tally, counted)
        return algorithm.chunks

    def chunks_at_most(self, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        if self.simulated:
            return self.simulated.chunks_at_most(self.request, algorithm, tally, counted)
        return algorithm.chunks

    def result(self, tally: Tally) -> xr.Dataset:
        return self.kind.result(self.request, tally)

    def faults(self, result: xr.Dataset) -> list[str]:
        return self.kind.faults(self.request, result)

    def marks(self, values: Mapping[str, NDArray[Any]]) -> dict[str, tuple[NDArray[np.int8], dict[str, str]]]:
        """The values and attributes of each mark that is set on reading."""
        flags = self.kind.marks_on_reading(self.request, values)
        return {
            name: (
                flags[name].astype(np.int8),
                {"long_name": f"0 where {method.name} is {doubt}, 1 elsewhere"},
            )
            for method in self.kind.methods
            for name, doubt, _ in method.marks
            if name in flags
        }

    def served(self, result: xr.Dataset) -> xr.Dataset:
        """A stored result as users get it, with all its marks."""
        result = self.kind.served(self.request, result)
        marks = self.marks({str(name): one.values for name, one in result.items() if one.dtype != object})
        return result.assign({name: ("d", *mark) for name, mark in marks.items()}) if marks else result

    def compute(self) -> xr.Dataset:
        """The result, counted on this thread."""
        algorithm, tally, chunk = self.algorithm(), Tally(), 0
        while chunk < self.chunks_needed(algorithm, tally):
            tally, chunk = tally + algorithm.count(chunk), chunk + 1
        return self.result(tally)

    def order(self) -> tuple[Any, ...]:
        """For sorting: by code, by quantity, and then the shortest first."""
        return (
            in_order(self.code),
            list(QUANTITIES).index(self.quantity),
            in_sorting_order(self.variant),
            self.request.revision,
            self.extent,
        )

    def __str__(self) -> str:
        options = "".join(f", {name} = {option_text(name, one)}" for name, one in self.named_options.items())
        return f"{'/'.join(self.methods)} at {self.code.label}{options}"


def in_sorting_order(settings: Iterable[tuple[str, Any]]) -> list[tuple[str, bool, Any]]:
    """A key for sorting. One user's field may hold text, where another's of that name holds numbers."""
    return [(name, isinstance(value, str), value) for name, value in settings]
