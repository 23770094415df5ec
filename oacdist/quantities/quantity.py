"""What a quantity declares of itself, to be swept, stored, shown, plotted, exported and verified."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.families.binary import Binary
from oacdist.codes.families.family import Family
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.limits import MAX_SPECTRUM_N
from oacdist.quantities.methods import Mark, Method
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.parts import Part, is_built_in
from oacdist.simulation.schemes.scheme import Scheme


@dataclass(frozen=True)
class Request:
    """A code, and the options that change what is computed for it.

    A point has its channel and its scheme as values. Its `options` hold their settings too, and those alone
    tell two requests apart, so that a stored point is the same whether or not its classes are at hand.
    """

    code: Code
    options: tuple[tuple[str, Any], ...] = ()
    revision: int = 1  # of the quantity's meaning
    channel: Channel | None = field(default=None, compare=False)
    scheme: Scheme | None = field(default=None, compare=False)

    def get(self, option: str, default: Any = None) -> Any:
        return dict(self.options).get(option, default)

    @property
    def arguments(self) -> dict[str, Any]:
        """What `Quantity.request` makes this request from."""
        return dict(self.options) | {"channel": self.channel, "scheme": self.scheme}

    @property
    def users_parts(self) -> list[Part]:
        """Those of its channel and its scheme that are not built in."""
        return [part for part in (self.channel, self.scheme) if part and not is_built_in(part)]

    @property
    def last_d(self) -> int:
        return int(self.get("max_d", self.code.largest_distance))


class Quantity(ABC):
    """One kind of result. A job computes it for one code, and so gives all of its methods at once.

    Two classes may have one name and one set of methods, if they serve different families.
    """

    name: str
    methods: tuple[Method, ...]
    families: tuple[type[Family], ...] = (Binary,)  # a code of any other is refused
    why_not: ClassVar[Mapping[type[Family], str]] = {}  # where a family's `what_differs` is not the reason
    max_n: int = MAX_SPECTRUM_N
    title = "psi(d; n)"  # of its tables
    dims: tuple[str, ...] = ("d",)  # of a result; () for one number
    options: tuple[str, ...] = ()  # the keys that it reads; each that has a value enters the job's name
    limits: tuple[str, ...] = ()  # those of its options that say only how far a result goes, as max_d does
    # For an option that came after the quantity: the value that older jobs had, which no name includes.
    released_values: ClassVar[Mapping[str, Any]] = {}
    revision: int = 1  # raised when its meaning changes; an older result is served until it is superseded

    def request(self, code: Code, options: Mapping[str, Any]) -> Request:
        """With the defaults filled in, and without what makes no difference, so that a result has one name.

        Raises InputError if the options do not suit the code.
        """
        defaults = self.defaults(code, options)
        given = {
            name: defaults.get(name) if options.get(name) is None else options[name] for name in self.options
        }
        if (given.get("max_d") or 0) >= code.largest_distance:
            del given["max_d"]
        return Request(code, tuple(item for item in given.items() if item[1] is not None), self.revision)

    def defaults(self, code: Code, options: Mapping[str, Any]) -> dict[str, Any]:
        """The value of each option that has one when it is not given."""
        return {}

    def ignored(self, request: Request) -> frozenset[str]:
        """The axes and options on which this result does not depend: it serves every value of them."""
        return frozenset()

    def holds_gil(self, request: Request) -> bool:
        """Whether counting it holds Python's global interpreter lock, so that threads cannot share it."""
        return False

    @abstractmethod
    def algorithm(self, request: Request) -> Algorithm:
        """The cheapest way to count it. Raises TooLargeError if there is none."""

    @abstractmethod
    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        """The labelled result as it is stored, from the sum of all the chunks."""

    @abstractmethod
    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        """The mathematical invariants that a result breaks."""

    def what_changed(self, request: Request, result: xr.Dataset) -> str | None:
        """How the user's classes in a request now depart from its stored result, by a quick look."""
        return None

    def holds(self, request: Request, other: Request) -> bool:
        """Whether the result of a request holds that of another, whose limits are no larger."""
        return True

    def reach(self, result: xr.Dataset) -> int:
        """How far a result goes: its number of distances, or of frames."""
        return result.sizes.get("d", 0)

    def up_to(self, result: xr.Dataset, reach: int) -> xr.Dataset:
        """The part of a result that goes so far."""
        return result.isel(d=slice(reach), missing_dims="ignore")

    def shared_parts(self, first: xr.Dataset, second: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
        """Of two results that differ in their limits alone, the parts that must be equal."""
        both = min(self.reach(first), self.reach(second))
        return self.up_to(first, both), self.up_to(second, both)

    def cut(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        """The result of a request, from one that goes at least as far."""
        return self.up_to(result, request.last_d + 1)

    def served(self, request: Request, result: xr.Dataset) -> xr.Dataset:
        """The variables of its methods, from a result as it is stored."""
        return result

    def marks_on_reading(
        self, request: Request, values: Mapping[str, NDArray[Any]]
    ) -> dict[str, NDArray[np.bool_]]:
        """The marks that are not stored but set as a result is read, so that they reach old results too.

        `values` has the stored variables, but for the exact counts. This runs for every cell of a cube.
        """
        return {}

    def cross_checks(self, request: Request, result: xr.Dataset) -> Iterator[tuple[str, int]]:
        """Numbers that another quantity of the same code must give too, each under the name of its rule.

        For example, the pairs add up to the sum of the squared coset sizes. `verify` compares the two.
        """
        return iter(())

    def size(self, request: Request) -> int:
        """About how many bytes the result takes in memory."""
        return 32 * (request.last_d + 1)


class Simulated(Quantity):
    """An estimate from random draws, which has the option `seed`.

    Its `limits` are its stop rule. A stricter rule makes more of the same draws, so it extends a stored
    result.
    """

    # Whether it can end before its algorithm's last chunk. The algorithm's cost is then an upper limit.
    may_stop_early = False
    unfinished_mark: Mark | None = None  # if it has one, `so_far` serves a job that was interrupted

    @abstractmethod
    def head_start(self, request: Request, algorithm: Algorithm, earlier: xr.Dataset) -> tuple[int, Tally]:
        """How many of the first chunks a result under another stop rule holds, and their sum."""

    @abstractmethod
    def pooled(self, request: Request, results: Sequence[xr.Dataset]) -> xr.Dataset:
        """What `served` gives, but from the results of several seeds together."""

    def so_far(self, request: Request, algorithm: Algorithm, chunks: int, tally: Tally) -> xr.Dataset:
        """The result of the first `chunks` chunks, from a sum that has those and perhaps some later ones."""
        raise NotImplementedError

    def seconds(self, request: Request, algorithm: Algorithm) -> float:
        """The most core-time that it takes: less than the algorithm's if it is sure to stop early."""
        return algorithm.seconds

    def measured(self, request: Request, algorithm: Algorithm) -> Algorithm:
        """The algorithm with its cost from a brief run, if it has no formula. Its chunks stay the same."""
        return algorithm

    def prepared(self, request: Request, algorithm: Algorithm, tally: Tally) -> Algorithm | None:
        """The algorithm with what its other chunks need of the first, or None while the tally lacks that."""
        return algorithm

    def piloted_seconds(self, request: Request, algorithm: Algorithm) -> float | None:
        """The core-time that a pilot of a few seconds expects; None for a job whose `seconds` will do."""
        return None

    def seconds_before(self, request: Request, algorithm: Algorithm, chunk: int) -> float:
        """The part of the algorithm's cost that lies in the chunks before this one."""
        return algorithm.seconds * chunk / algorithm.chunks

    def chunks_needed(self, request: Request, algorithm: Algorithm, tally: Tally) -> int:
        """How many of the first chunks make the result, as far as the sum of some chunks tells."""
        return algorithm.chunks

    def chunks_likely(self, request: Request, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        """How many of the first chunks will very likely be needed, judged by the first `counted` or so."""
        return algorithm.chunks

    def chunks_at_most(self, request: Request, algorithm: Algorithm, tally: Tally, counted: int) -> int:
        """How many will very likely be enough, judged likewise. It serves only to tell the time left."""
        return algorithm.chunks

    def priority(self, request: Request) -> float:
        """Jobs with a higher one start sooner."""
        return 0


class Derived(Quantity):
    """It is worked out from the result of another method, its basis, whose variables make its tally."""

    basis_option: str  # the option that names that method

    @abstractmethod
    def default_basis(self, request: Request, seconds: Callable[[str], float]) -> str:
        """The method to take if the request names none. `seconds` says what one costs: 0 if it is stored."""


def broken(invariants: Mapping[str, Any]) -> list[str]:
    """A sentence for each claim that does not hold."""
    return [f"it is false that {claim}" for claim, holds in invariants.items() if not holds]
