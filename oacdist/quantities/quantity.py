"""What a quantity declares of itself, to be swept, stored, shown, plotted, exported and verified."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.kernels.algorithm import Algorithm, Tally


@dataclass(frozen=True)
class Request:
    """A code, and the options that change what is computed for it."""

    code: Code
    options: tuple[tuple[str, Any], ...] = ()
    revision: int = 1  # of the quantity's meaning

    def get(self, option: str, default: Any = None) -> Any:
        return dict(self.options).get(option, default)

    @property
    def last_d(self) -> int:
        return int(self.get("max_d", self.code.n))


class Style(NamedTuple):
    """How a method is drawn. The colour is one that `plots.style.PALETTE` names; the rest is Matplotlib's."""

    label: str
    colour: str
    marker: str
    dash: Any


class Mark(NamedTuple):
    """A flag beside a method's values, which is 0 where a value is in doubt."""

    variable: str
    doubt: str  # a few words, such as "not converged"
    reason: str  # a sentence


@dataclass(frozen=True)
class Method:
    """A name that users ask for. Its first variable is its value, and the others say more about that."""

    name: str
    variables: tuple[str, ...]
    style: Style | None = None
    marks: tuple[Mark, ...] = ()
    columns: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # a variable's heading and format
    values: int = 1  # how many of the first variables are values, to which the marks apply
    error: str | None = None  # the variable that estimates its value's absolute error
    interval: tuple[str, ...] = ()  # the two between which its true value should lie

    @property
    def gives(self) -> tuple[str, ...]:
        return (*self.variables, *(mark.variable for mark in self.marks))


class Quantity(ABC):
    """One kind of result. A job computes it for one code, and so gives all of its methods at once."""

    name: str
    methods: tuple[Method, ...]
    title = "psi(d; n)"  # of its tables
    dims: tuple[str, ...] = ("d",)  # those over d alone are spectra, and lie in cubes
    options: tuple[str, ...] = ()  # the keys that it heeds; each that is given enters the job's definition
    limits: tuple[str, ...] = ()  # those of its options that say only how far a result goes
    revision: int = 1  # raised when its meaning changes; an older result is served until it is superseded
    rests_on: str | None = None  # the option that names a method whose result stands in for its tally
    goes_on: bool = False  # whether a job starts from what a stored result with other limits holds

    def request(self, code: Code, options: Mapping[str, Any]) -> Request:
        """Options that make no difference are dropped, so that one result has one name."""
        heeded = {name: options[name] for name in self.options if options.get(name) is not None}
        if heeded.get("max_d", -1) >= code.n:
            del heeded["max_d"]
        return Request(code, tuple(heeded.items()), self.revision)

    @abstractmethod
    def algorithm(self, request: Request) -> Algorithm:
        """The cheapest way to count it. Raises TooLargeError if there is none."""

    @abstractmethod
    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        """The labelled result, from the sum of all the chunks."""

    @abstractmethod
    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        """The mathematical invariants that a result breaks."""

    def basis(self, request: Request, is_stored: Callable[[str], bool]) -> str:
        """With `rests_on`: the method to rest on, if the request names none."""
        raise NotImplementedError

    def head_start(self, request: Request, algorithm: Algorithm, earlier: xr.Dataset) -> tuple[int, Tally]:
        """With `goes_on`: how many of the first chunks an earlier result holds, and their sum."""
        raise NotImplementedError

    def seconds(self, request: Request, algorithm: Algorithm) -> float:
        """The core-time to plan for, which is less than the algorithm's if the job is sure to stop early."""
        return algorithm.seconds

    def chunks_needed(self, request: Request, algorithm: Algorithm, tally: Tally) -> int:
        """How many of the first chunks make the result, as far as the sum of some chunks tells."""
        return algorithm.chunks

    def priority(self, request: Request) -> float:
        """Jobs with a higher one start sooner."""
        return 0

    def reach(self, result: xr.Dataset) -> int:
        """How far a result goes, in the terms of its limits."""
        return result.sizes.get("d", 0)

    def up_to(self, result: xr.Dataset, reach: int) -> xr.Dataset:
        return result.isel(d=slice(reach), missing_dims="ignore")

    def cut(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        """The result of a request, from one that goes at least as far."""
        return self.up_to(result, request.last_d + 1)

    def served(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        """The variables of its methods, from a result as it is stored."""
        return result

    def judge(self, request: Request, values: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[np.bool_]]:
        """The marks that are not stored but set as a result is read, so that they reach old results too.

        `values` has the stored variables, but for the exact counts. This runs for every cell of a cube.
        """
        return {}

    def identities(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        """Its side of each identity that joins it to another quantity of the same code."""
        return iter(())

    def size(self, request: Request) -> int:
        """About how many bytes the result takes in memory."""
        return 32 * (request.last_d + 1)


def broken(invariants: Mapping[str, Any]) -> list[str]:
    return [f"it is false that {claim}" for claim, holds in invariants.items() if not holds]
