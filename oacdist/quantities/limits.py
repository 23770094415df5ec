"""Limits on the error rate of any code with so many bits."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import xarray as xr

from oacdist.codes.code import Code
from oacdist.codes.families.biased import Biased
from oacdist.codes.families.binary import Binary
from oacdist.codes.families.family import Family
from oacdist.codes.families.letters import Letters
from oacdist.codes.families.whole import WholeWeights
from oacdist.errors import InputError
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.limits import MAX_N
from oacdist.quantities.formulas import NoCounting
from oacdist.quantities.methods import Line, Method
from oacdist.quantities.points import (
    SHAPE_OF_CODE,
    Point,
    at_point,
    channel_of,
    is_at_its_level,
    with_same_bits,
)
from oacdist.quantities.quantity import Request, broken
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.checked_calls import chain, information, may_give_chain
from oacdist.simulation.parts import Absent
from oacdist.theory.chain_limits import chain_limits
from oacdist.theory.limits import binning, converse, normal

_ONLY_NORMAL = "converse and binning are left out, since they count the flips of a binary symmetric channel"
_MEANINGS = {
    "converse": "least frame error rate that any code can have",
    "binning": "frame error rate when each word gets a random index",
    "normal": "normal approximation to the frame error rate of the best code",
}
_ERRORS = {  # which only a channel with a chain has
    "converse_error": "standard error of converse",
    "binning_error": "standard error of binning",
    "normal_error": "numerical error of normal",
}


class Limits(Point):
    """None of them bounds a code of variable length, so a biased code has none."""

    name = "limits"
    title = "limits of the frame error rate of any code with as many bits"
    methods = (
        Method(
            name,
            (*_MEANINGS, *_ERRORS),
            values=3,
            lines={
                "converse": Line("converse"),
                "binning": Line("random binning", (0, (9, 2.5))),
                "normal": Line("normal approximation", "-."),
            },
        ),
    )
    families = (Binary, WholeWeights, Letters)
    why_not: ClassVar[Mapping[type[Family], str]] = {Biased: "none of them bounds a code of variable length"}
    max_n = MAX_N

    def request(self, code: Code, options: Mapping[str, Any]) -> Request:
        request = super().request(with_same_bits(code), options)
        channel = channel_of(request)
        if may_give_chain(channel) and code.alphabet > 2:
            raise InputError(
                f"{channel.name} has a chain of flips, so its limits are for binary codes; try one of those"
            )
        has_method = type(channel).information is not Channel.information or may_give_chain(channel)
        if not has_method and not isinstance(channel, Absent):
            raise InputError(
                f"the method limits needs the mean and the variance of the information in {channel.name}; "
                f"try a method information(self) in {type(channel).__name__}, or leave limits out"
            )
        return request

    def what_changed(self, request: Request, result: xr.Dataset) -> str | None:
        stored, today = result["normal"].item(), self.result(request, Tally())["normal"].item()
        return None if math.isclose(stored, today, rel_tol=1e-6) else f"normal is {today:g}, not {stored:g}"

    def ignored(self, request: Request) -> frozenset[str]:
        return SHAPE_OF_CODE

    def algorithm(self, request: Request) -> Algorithm:
        return NoCounting()

    def result(self, request: Request, tally: Tally) -> xr.Dataset:
        n, bits, channel = request.code.n, request.code.bits, channel_of(request)
        if known := chain(channel):
            limits = chain_limits(n, bits, known)._asdict()
            values = {name: limit.value for name, limit in limits.items()}
            values |= {f"{name}_error": limit.error for name, limit in limits.items()}
        else:
            values = {}
            if isinstance(channel, BinarySymmetric):
                values = {
                    "converse": converse(n, bits, channel.crossover),
                    "binning": binning(n, bits, channel.crossover),
                }
            values["normal"] = normal(n, bits, *information(channel))
        meanings = _MEANINGS | _ERRORS
        result = at_point(request, **{name: (value, meanings[name]) for name, value in values.items()})
        if "converse" not in result:
            result["normal"].attrs["comment"] = _ONLY_NORMAL
        return result

    def faults(self, request: Request, result: xr.Dataset) -> list[str]:
        claims = {
            "0 <= normal <= 1": 0 <= result["normal"].item() <= 1,
            "it is at its job's level": is_at_its_level(request, result),
        }
        if "converse" in result:
            claims["0 <= converse <= binning <= 1"] = (
                0 <= result["converse"].item() <= result["binning"].item() <= 1
            )
        return broken(claims)
