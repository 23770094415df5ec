"""A job: one quantity of one code, named by what defines it."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import ge
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.axes import in_order
from oacdist.codes.code import Code
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.catalogue import QUANTITIES, QUANTITY_OF
from oacdist.quantities.quantity import Quantity, Request


@dataclass(frozen=True)
class Job:
    quantity: str
    request: Request

    @classmethod
    def for_method(cls, method: str, code: Code, **options: Any) -> "Job":
        """The job that gives `method`. Options that make no difference to it are dropped."""
        return cls(QUANTITY_OF[method].name, QUANTITY_OF[method].request(code, options))

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> "Job":
        """Raises KeyError or TypeError for a quantity or an option that this release does not know."""
        rest: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in definition.items()
        }
        kind = QUANTITIES[rest.pop("quantity")]
        options = {name: rest.pop(name, None) for name in kind.options}
        if (revision := rest.pop("revision", 1)) > kind.revision:
            raise KeyError("revision")
        return cls(kind.name, replace(kind.request(Code.from_definition(rest), options), revision=revision))

    @property
    def code(self) -> Code:
        return self.request.code

    @property
    def kind(self) -> Quantity:
        return QUANTITIES[self.quantity]

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(method.name for method in self.kind.methods)

    @property
    def options(self) -> dict[str, Any]:
        return {
            name: list(value) if isinstance(value, tuple) else value for name, value in self.request.options
        }

    @property
    def definition(self) -> dict[str, Any]:
        """Flat JSON. An option that is not given is left out, so that a new option renames no old job."""
        revision = {"revision": self.request.revision} if self.request.revision > 1 else {}
        return {"quantity": self.quantity, **self.code.definition, **self.options, **revision}

    @cached_property
    def key(self) -> str:
        text = json.dumps(self.definition, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    @cached_property
    def variant(self) -> tuple[tuple[str, Any], ...]:
        """Its options but for the limits. Jobs that differ in these never stand in for one another."""
        return tuple(option for option in self.request.options if option[0] not in self.kind.limits)

    @property
    def extent(self) -> tuple[float, ...]:
        return tuple(self.request.get(limit, math.inf) for limit in self.kind.limits)

    @property
    def size(self) -> int:
        return self.kind.size(self.request)

    def is_like(self, other: "Job") -> bool:
        """Whether the two differ at most in how far they go."""
        return self._without_limits == other._without_limits

    def with_options(self, **changes: Any) -> "Job":
        request = self.kind.request(self.code, dict(self.request.options) | changes)
        return replace(self, request=replace(request, revision=self.request.revision))

    @property
    def prerequisite(self) -> "Job | None":
        """The job on whose result this one rests."""
        return Job.for_method(self.request.get(self.kind.rests_on), self.code) if self.kind.rests_on else None

    def with_prerequisite(self, is_stored: "Callable[[Job], bool]") -> list["Job"]:
        """This job, after the one that it rests on. That one is chosen now, if the user has not named it."""
        if not (option := self.kind.rests_on):
            return [self]
        method = self.request.get(option) or self.kind.basis(
            self.request, lambda method: is_stored(Job.for_method(method, self.code))
        )
        return [Job.for_method(method, self.code), self.with_options(**{option: method})]

    def revisions(self) -> list["Job"]:
        """This job, and the same under each earlier meaning of its quantity."""
        earlier = range(self.request.revision - 1, 0, -1)
        return [self, *(replace(self, request=replace(self.request, revision=number)) for number in earlier)]

    def covers(self, other: "Job") -> bool:
        """Whether this job's result holds all of the other's, as a whole spectrum holds a partial one."""
        return self.is_like(other) and all(map(ge, self.extent, other.extent))

    def algorithm(self) -> Algorithm:
        return self.kind.algorithm(self.request)

    def result(self, tally: Tally) -> xr.Dataset:
        return self.kind.result(self.request, tally)

    def faults(self, result: xr.Dataset) -> list[str]:
        return self.kind.faults(self.request, result)

    def marks(self, values: Mapping[str, NDArray[Any]]) -> dict[str, tuple[NDArray[np.int8], dict[str, str]]]:
        """The values and attributes of each mark that is set on reading."""
        flags = self.kind.judge(self.request, values)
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
        algorithm = self.algorithm()
        return self.result(sum(map(algorithm.count, range(algorithm.chunks)), Tally()))

    def order(self) -> tuple[Any, ...]:
        """For sorting: by code, by quantity, and then the shortest first."""
        return (
            in_order(self.code),
            list(QUANTITIES).index(self.quantity),
            self.variant,
            self.request.revision,
            self.extent,
        )

    @property
    def _without_limits(self) -> tuple[Any, ...]:
        return self.quantity, self.code, self.variant, self.request.revision

    def __str__(self) -> str:
        options = "".join(f", {name} = {value}" for name, value in self.options.items())
        return f"{'/'.join(self.methods)} at {self.code.label}{options}"
