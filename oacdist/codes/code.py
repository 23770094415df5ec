"""An overlapped arithmetic code of any family, and what it does to one word."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict, TypeVar

import numpy as np

from oacdist.codes.display import html_table
from oacdist.codes.families.biased import Biased, read_bias
from oacdist.codes.families.binary import Binary
from oacdist.codes.families.family import Family, Symbols
from oacdist.codes.families.letters import Letters, read_alphabet
from oacdist.codes.families.register import read_register
from oacdist.codes.families.whole import WholeWeights
from oacdist.codes.labels import label_of
from oacdist.codes.numerals import scalar, whole_number
from oacdist.codes.profile import BODY, DoesNotFitError, body_index, canonical_text, fit, tail_alone
from oacdist.codes.rate import Rate, RateLike, SupportsArray
from oacdist.codes.weight_list import NO_WEIGHTS, WeightList, from_stored_text, read_weight_list
from oacdist.errors import InputError, shown
from oacdist.limits import MAX_N

WholeLike = int | float | str | Fraction | Decimal | SupportsArray
"""One whole number: 20, 20.0, "20", or a NumPy or xarray scalar."""
NumberLike = float | str | Fraction | Decimal | SupportsArray
"""One number: 0.1, "0.1", "1/30", or a NumPy or xarray scalar."""
WeightsLike = Iterable[WholeLike] | SupportsArray | WeightList
"""Whole numbers above 0, with the lightest first."""
Word = str | Sequence[int] | SupportsArray
SomeFamily = TypeVar("SomeFamily", bound=Family)

_UNIFORM = Fraction(1, 2)


class CodeKeys(TypedDict, total=False):
    """The keywords of `Code`. Every function that names one code takes them."""

    tail: WholeLike | None
    profile: str | None
    register: WholeLike | None
    bias: NumberLike | None
    alphabet: WholeLike | None
    weights: WeightsLike | None


@dataclass(frozen=True, init=False, repr=False)
class Code:
    """An overlapped arithmetic code. Words are written with the heaviest symbol first.

    In the plain code, with x = 2^r, the i-th lightest symbol weighs a_i = (x - 1) x^(i-1), and a word w lies
    in the coset m = ceil(sum of w_i a_i). The keywords change that.

    Args:
        rate: r, the share of the source's bits that is sent; with a bias, the mean bits for a symbol.
        n: The number of symbols in a word.
        tail: So many of the lightest symbols are not compressed. The others, the body, make up the rate.
        profile: A rate for each symbol, as runs `count@rate`, heaviest first, with one `*` for the body.
            A tail comes after it.
        register: Round the weights to so many bits, from 8 to 48, so that the code can be decoded from
            both ends. It excludes every other keyword; 0 means none.
        bias: The chance that a symbol is 1. It may have a tail.
        alphabet: The number of letters, a power of 2 up to 256. It may have a tail or a profile.
        weights: Weights of one's own, which must have this length and these bits. They exclude every other
            keyword. `Code.from_weights` needs no rate and length.

    >>> code = Code("1/2", 4)
    >>> code.coset("0011"), code.members(1)
    (1, ['0001', '0010', '0011', '0100'])
    >>> code.spectrum("0011")
    [1, 2, 0, 1, 0]
    >>> code = Code("17/32", 256, tail=16)
    >>> code.bits, code.body_rate, code.profile
    (136, Rate('1/2'), '*, 16@1')
    """

    rate: Rate = field(compare=False)  # the family has both
    n: int = field(compare=False)
    family: Family

    def __init__(
        self,
        rate: RateLike,
        n: WholeLike,
        *,
        tail: WholeLike | None = None,
        profile: str | None = None,
        register: WholeLike | None = None,
        bias: NumberLike | None = None,
        alphabet: WholeLike | None = None,
        weights: WeightsLike | None = None,
    ) -> None:
        # A rate is kept and not copied, so that its many codes work out its float and its label once.
        family = _family(
            rate if isinstance(rate, Rate) else Rate(rate),
            whole_number(n, "the length n", 1, MAX_N, 20),
            0 if tail is None else whole_number(tail, "the tail", 0, MAX_N, 16),
            BODY if profile is None else profile,
            0 if register is None else read_register(register),
            _UNIFORM if bias is None else read_bias(bias),
            2 if alphabet is None else read_alphabet(alphabet),
            NO_WEIGHTS if weights is None or _is_plain(weights) else read_weight_list(weights),
        )
        object.__setattr__(self, "rate", family.rate)
        object.__setattr__(self, "n", family.n)
        object.__setattr__(self, "family", family)

    @classmethod
    def from_weights(cls, weights: WeightsLike, name: str | None = None) -> "Code":
        """The code whose index is the sum of a word's weights. It has all that a code with a register has.

        Its `bits` are those of the weights' total, and its rate is bits / n. Any weights will do while their
        total is under 2^48. Heavier ones must be rounded, as a register's are.

        Args:
            weights: Whole numbers above 0, in the order of `Code.weights`: the first belongs to the last
                symbol of a word.
            name: It starts the code's label in tables and figures. One list is one code under any name.

        >>> code = Code.from_weights([1, 2, 3, 5, 8, 13], name="Fibonacci")
        >>> code.bits, code.coset("100001"), code.members(14)
        (6, 14, ['010111', '011001', '100001'])
        >>> code == Code.from_weights(code.weights)
        True
        """
        family = WholeWeights.with_weights(read_weight_list(weights, name))
        return cls(family.rate, family.n, weights=family.own)

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> "Code":
        if "weights" in definition:
            return cls.from_weights(from_stored_text(definition["weights"]))
        exact = {"bias": Fraction(definition["bias"])} if "bias" in definition else {}
        return cls(**{**definition, **exact})

    @property
    def definition(self) -> dict[str, Any]:
        """What names this code in a store, as flat JSON. Equal codes have equal definitions."""
        return {"rate": self.rate.label, "n": self.n} | self.family.parameters

    @property
    def keywords(self) -> dict[str, Any]:
        """The keywords that make this code again, beside its rate and length."""
        if self.own_weights:
            return {"weights": self.own_weights}
        return self.family.parameters | ({"bias": label_of(self.bias)} if self.bias != _UNIFORM else {})

    @property
    def label(self) -> str:
        """The code as messages and titles name it: "r = 1/2, n = 20"."""
        named = {"r": self.rate.label, "n": self.n} | self.keywords
        return ", ".join(f"{name} = {value}" for name, value in named.items())

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's code, which its rate and length alone name."""
        return isinstance(self.family, Binary) and not self.family.runs

    @property
    def tail(self) -> int:
        """How many of the lightest symbols are not compressed. A plain code has no tail, even at r = 1."""
        return self.family.tail

    @property
    def profile(self) -> str:
        """The one spelling of this code's profile, tail included."""
        if self.family.runs:
            return canonical_text(self.family.runs)
        return f"{BODY}, {self.tail}@1" if self.tail else BODY

    @property
    def register(self) -> int:
        """The bits of its register, or 0 if it has none."""
        return self.family.register if isinstance(self.family, WholeWeights) else 0

    @property
    def own_weights(self) -> WeightList:
        """The list that it was made from, which prints as its label. It is false if there was none."""
        return self.family.own if isinstance(self.family, WholeWeights) else NO_WEIGHTS

    @property
    def bias(self) -> Fraction:
        """The chance that a binary symbol is 1."""
        return self.family.chance_of_one

    @property
    def alphabet(self) -> int:
        """How many values a symbol can take."""
        return self.family.letters

    @property
    def body_rate(self) -> Rate:
        """The rate of the `*` in `profile`: of the longest run, the tail aside."""
        runs = self.runs
        return runs[body_index(self.family.runs)][1] if self.family.runs else self.rate

    @property
    def runs(self) -> tuple[tuple[int, Rate], ...]:
        """(count, rate) of each run of symbols with one rate, heaviest first."""
        if not isinstance(self.family, Binary | Letters):
            raise self.family.lacks("rate for each symbol")
        return tuple((count, Rate(r)) for count, r in self.family.runs) or ((self.n, self.rate),)

    @property
    def symbol_rates(self) -> tuple[Rate, ...]:
        """r_1, .., r_n: lightest first."""
        return tuple(rate for count, rate in reversed(self.runs) for _ in range(count))

    @property
    def bits(self) -> int:
        """How many bits an index takes: ceil(n r) for a binary code. With a bias, the most that any takes."""
        return self.family.bits

    @property
    def mean_bits(self) -> float:
        """The bits of an index, on average over the source. Only a bias makes that differ from `bits`."""
        return self.family.mean_bits

    @property
    def largest_distance(self) -> int:
        """Between any two words: n for a binary code, and n (alphabet - 1) in general."""
        return self.family.largest_distance

    @property
    def weights(self) -> list[Any]:
        """a_1, .., a_n, exactly, and the lightest first."""
        return self.family.weights

    @property
    def cosets(self) -> int:
        """How many coset indices there are. They run from 0."""
        return self.family.cosets

    def coset(self, word: Word) -> Any:
        """The index m of the word's coset. With a bias, it is the pair of the index's length and value."""
        return self.family.coset(self._symbols(word))

    def members(self, m: Any) -> list[Any]:
        """The words of coset m, in ascending order: text for a binary code, and else lists of letters."""
        return [self.family.written(word) for word in self.family.members(m)]

    def spectrum(self, word: Word) -> list[int]:
        """k(x, d) for each d from 0: how many words of this word's coset lie at distance d from it."""
        symbols, counts = self._symbols(word), [0] * (self.largest_distance + 1)
        for member in self.family.members(self.family.coset(symbols)):
            counts[self.family.distance(member, symbols)] += 1
        return counts

    def projections(self, word: Word) -> list[float]:
        """U_0, .., U_n: where the coset's point lies in the interval that is left after i symbols."""
        return self.family.projections(self._symbols(word))

    def family_as(self, kind: type[SomeFamily]) -> SomeFamily:
        """Its `family`, for an algorithm that suits one kind alone."""
        if not isinstance(self.family, kind):
            raise InputError(f"this serves only {kind.name}, and not {self.label}")
        return self.family

    def __repr__(self) -> str:
        keywords = "".join(f", {name}={value!r}" for name, value in self.keywords.items())
        return f"Code(rate={self.rate!r}, n={self.n}{keywords})"

    def _repr_html_(self) -> str:
        rows = {"rate r": self.rate, "length n": self.n, "bits": f"{self.mean_bits:.6g}"}
        if isinstance(self.family, Binary):
            rows["symbols, heaviest first"] = ", ".join(f"{count} at rate {r}" for count, r in self.runs)
        else:
            rows |= self.keywords
        return html_table("Overlapped arithmetic code", rows)

    def _symbols(self, word: Word) -> Symbols:
        given = np.asarray(word).tolist() if hasattr(word, "__array__") else word
        letters = range(self.alphabet)
        digits = {str(letter): letter for letter in letters[:10]}
        items = list(map(scalar, given)) if isinstance(given, Iterable) else []
        symbols: list[Any] = [digits.get(item) if isinstance(item, str) else item for item in items]
        if len(symbols) != self.n or not all(np.isscalar(one) and one in letters for one in symbols):
            allowed = "0 or 1" if self.alphabet == 2 else f"a letter from 0 to {self.alphabet - 1}"
            example = shown(self.family.written((0,) * self.n))
            raise InputError(f"a word of this code has {self.n} symbols, each {allowed}; try {example}")
        return tuple(letters.index(symbol) for symbol in symbols)


def _is_plain(weights: WeightsLike) -> bool:
    """Whether it is what the axis `weights` has for a code without any."""
    return not weights if isinstance(weights, WeightList) else isinstance(weights, str) and weights == "none"


def _family(
    rate: Rate, n: int, tail: int, profile: str, register: int, bias: Fraction, alphabet: int, own: WeightList
) -> Family:
    asked = {"a register": register > 0, "a bias": bias != _UNIFORM, "a larger alphabet": alphabet > 2}
    if own:
        if any(asked.values()) or tail or tail_alone(profile) != 0:
            raise DoesNotFitError(
                "weights of one's own exclude a register, a tail, a profile, a bias and an alphabet; try the "
                "weights alone, or in a sweep add the weights none, which stand for the other codes"
            )
        family = WholeWeights.with_weights(own)
        family.check_fits(rate, n)
        return family
    if rate.r > 1:
        raise DoesNotFitError(f"only weights of one's own can have the rate {rate}, which is above 1; try 1")
    if len(chosen := [name for name, is_asked in asked.items() if is_asked]) > 1:
        raise DoesNotFitError(f"{chosen[0]} and {chosen[1]} exclude one another; try one of them alone")
    if register:
        if tail or tail_alone(profile) != 0:
            raise DoesNotFitError("a register excludes a tail and a profile; try one or the other")
        return WholeWeights.with_register(rate, n, register)
    if bias != _UNIFORM:
        if (own_tail := tail_alone(profile)) is None:
            raise DoesNotFitError("a bias excludes a profile; try a tail, or no bias")
        return Biased.fit(rate, n, bias, own_tail + tail)
    if alphabet > 2:
        return Letters.fit(rate, n, alphabet, tail, profile)
    return Binary(rate, n, tuple(fit(rate, n, tail, profile)))
