"""The types of what the public functions read. The package exports each."""

import os
from collections.abc import Iterable, Mapping
from fractions import Fraction

from oacdist.codes.code import Code, NumberLike, WeightsLike, WholeLike
from oacdist.codes.rate import RateLike, SupportsArray

__all__ = [
    "CrossoversLike",
    "MethodsLike",
    "NumberLike",
    "NumbersLike",
    "PathLike",
    "ProfilesLike",
    "RateLike",
    "RatesLike",
    "WeightListsLike",
    "WeightsLike",
    "WholeLike",
    "WholesLike",
]

WholesLike = WholeLike | str | Iterable[WholeLike | str]
"""Whole numbers: 20, [16, 20], range(8, 25, 4) or "8:24:4"."""
RatesLike = RateLike | Iterable[RateLike]
"""Rates: "1/2", ["1/2", "golden"] or "0.1:0.9:0.1"."""
ProfilesLike = str | SupportsArray | Iterable[str]
"""Profiles: "4@1/8, *, 2@1", or a list of such. To read a store, "all" will do, as it does for tails."""
NumbersLike = float | str | Fraction | SupportsArray | Iterable[float | str | Fraction]
"""Numbers, such as the levels of a channel: 0.05, [0.06, 0.07] or "0.02:0.08:0.01"."""
CrossoversLike = NumbersLike
"""Crossover probabilities."""
MethodsLike = str | Iterable[str]
"""Names of methods: "exact", ["exact", "soft"] or "exact,soft"."""
PathLike = str | os.PathLike[str]
"""A file or a folder; for a store, s3://bucket/prefix too."""
_OneList = WeightsLike | PathLike | Code
WeightListsLike = _OneList | Iterable[_OneList] | Mapping[str, _OneList]
"""Weights of one's own: [1, 3, 5], "mine.txt", a `Code`, a stored label, or several of these."""
