"""Codes for a biased binary source, whose indices vary in length."""

import decimal
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.biased_digits import Digits, ceiling
from oacdist.codes.families.biased_members import read_coset, words_near
from oacdist.codes.families.family import Family, Symbols
from oacdist.codes.labels import as_typed, key_text, label_of, read_level
from oacdist.codes.profile import DoesNotFitError
from oacdist.codes.rate import Rate
from oacdist.errors import InputError, shown
from oacdist.forks import lazy_property

_FLOAT_BITS = 512  # so many binary places give a whole float of the least number that can be typed
_FLOAT_UNIT = 1 << _FLOAT_BITS


def read_bias(value: object) -> Fraction:
    bias = read_level(value)
    if bias is None or not 0 < bias < 1:
        raise InputError(
            f"the bias is the chance of a 1, above 0 and below 1, not {as_typed(value)}; try 0.1"
        )
    return bias


@dataclass(frozen=True)
class Biased(Family):
    """A symbol is 1 with the chance p = `bias`.

    A 0 takes [0, (1 - p)^k) of the interval, and a 1 takes [1 - p^k, 1). The exponent k is 1 in the tail, and
    in the body it makes the mean of -log2 W equal to n r. A word's interval [l, l + W) gives the length
    m = ceil(-log2 W) and the index ceil(l 2^m). Its coset is that pair.
    """

    bias: Fraction
    tail_length: int

    name = "codes for a biased source"
    what_differs = "it is made for weights that add, and here each symbol's weight depends on those before it"

    @classmethod
    def fit(cls, rate: Rate, n: int, bias: Fraction, tail: int) -> "Biased":
        """The body's k must lie in (0, 1], which is to say that tail < n r / h(p) <= n."""
        code = cls(rate, n, (), bias, tail)
        symbols = ceiling(code.digits.symbols_paid_for, 1, "n r over the entropy")
        if symbols > n:
            raise DoesNotFitError(_above_entropy(code))
        if tail >= symbols:
            raise DoesNotFitError(
                f"a tail of {tail} does not fit r = {rate}, n = {n}, bias = {label_of(bias)}: it leaves the "
                f"body no bits; try a tail of at most {symbols - 1}"
            )
        return code

    @property
    def parameters(self) -> dict[str, Any]:
        return ({"tail": self.tail} if self.tail else {}) | {"bias": key_text(self.bias)}

    @property
    def tail(self) -> int:
        return self.tail_length

    @property
    def body(self) -> int:
        """How many symbols come before the tail."""
        return self.n - self.tail

    @property
    def chance_of_one(self) -> Fraction:
        return self.bias

    @property
    def digits(self) -> Digits:
        return Digits(self.rate, self.n, self.bias, self.tail)

    @lazy_property
    def exponent(self) -> float:
        """The body's k."""
        return self.digits.exponent(_FLOAT_BITS) / _FLOAT_UNIT

    @property
    def widths(self) -> NDArray[np.float64]:
        """The share of the interval that a symbol takes, by [0 in the body or 1 in the tail, symbol]."""
        return np.array([[one / _FLOAT_UNIT for one in pair] for pair in self.digits.widths(_FLOAT_BITS)])

    @property
    def costs(self) -> NDArray[np.float64]:
        """-log2 of `widths`."""
        return np.array([[one / _FLOAT_UNIT for one in pair] for pair in self.digits.costs(_FLOAT_BITS)])

    @lazy_property
    def bits(self) -> int:
        return max(self.length(0, 0), self.length(self.body, self.tail))

    @lazy_property
    def mean_bits(self) -> float:
        in_body, in_tail = (np.exp2(log_chances(count, self.bias)) for count in (self.body, self.tail))
        return float((in_body[:, None] * in_tail * self.lengths()).sum())

    def length(self, body_ones: int, tail_ones: int) -> int:
        """m for the words with so many ones."""
        if (whole := self._whole_length(body_ones, tail_ones)) is not None:
            return whole

        def scaled(places: int) -> int:
            parts = zip(
                self.digits.costs(places), (self.body, self.tail), (body_ones, tail_ones), strict=True
            )
            return sum(zero * (count - ones) + one * ones for (zero, one), count, ones in parts)

        return ceiling(scaled, self.n, "-log2 of a word's width")

    def lengths(self) -> NDArray[np.int32]:
        """m by [ones in the body, ones in the tail]. Floats decide it, but where they come close."""
        zero, one = self.digits.costs(_FLOAT_BITS)[1]
        per_one, p = (one - zero) / _FLOAT_UNIT, float(self.bias)
        whole, part = divmod(self.n * (self.rate.fraction or Fraction(self.rate.r)), 1)
        doubt = 1e-13 * (abs(per_one) * self.n + (float(part) if self.rate.fraction else self.n))
        of_body = float(part) + per_one * self.exponent * (np.arange(self.body + 1) - p * self.body)
        lengths = np.empty((self.body + 1, self.tail + 1), np.int32)
        for tail_ones, column in enumerate(lengths.T):
            excess = of_body + per_one * (tail_ones - p * self.tail)
            column[:] = whole + np.ceil(excess)
            for body_ones in np.flatnonzero(abs(excess - np.rint(excess)) <= doubt).tolist():
                column[body_ones] = self.length(body_ones, tail_ones)
        return lengths

    def coset(self, word: Symbols) -> tuple[int, int]:
        m = self.length(sum(word[: self.body]), sum(word[self.body :]))
        if not any(word):
            return m, 0
        return m, ceiling(lambda places: self._start(word, m + places), 4 * self.n, "a word's l 2^m")

    def members(self, coset: object) -> Iterator[Symbols]:
        m, index = read_coset(coset, lengths := self.lengths())
        fitting = np.argwhere(lengths == m).tolist()
        self.check_listable(
            math.log2(sum(math.comb(self.body, a) * math.comb(self.tail, b) for a, b in fitting)) - m
        )
        is_empty = True
        for word, is_sure in words_near(self.digits, lengths == m, m, index):
            if is_sure or self.coset(word) == (m, index):
                is_empty = False
                yield word
        if is_empty:
            raise InputError(
                f"no word has the index {shown(index)} of length {m}, since not every index is used; "
                "try the pair that coset gave"
            )

    def projections(self, word: Symbols) -> list[float]:
        """Each U_i comes from U_(i+1), since rounding errors shrink that way."""
        widths, windows = self.widths.tolist(), self.windows()
        last = self.rise(word) * float(windows[sum(word[: self.body]), sum(word[self.body :])])

        def earlier(u: float, i: int) -> float:
            width = widths[i >= self.body][word[i]]
            return float(word[i] * (1 - width) + width * u)

        return list(accumulate(reversed(range(self.n)), earlier, initial=last))[::-1]

    def rise(self, word: Symbols) -> float:
        """The word's index less its l 2^m, which is from 0 to 1."""
        m = self.length(sum(word[: self.body]), sum(word[self.body :]))
        start = self._start(word, m + 96)
        is_clear = 2**32 < start % 2**96 < 2**96 - 2**32
        index = (start >> 96) + 1 if is_clear else self.coset(word)[1]
        return max((index << 96) - start, 0) / 2**96

    def windows(self) -> NDArray[np.float64]:
        """2^-m / W by [ones in the body, ones in the tail]. A word is in a coset if its U_n is below that."""
        (body, body_twos), (tail, tail_twos) = map(
            _widths_by_ones, self.widths.tolist(), (self.body, self.tail)
        )
        return np.ldexp(1 / np.outer(body, tail), -self.lengths() - np.add.outer(body_twos, tail_twos))

    def _start(self, word: Symbols, places: int) -> int:
        """An integer within 4 n of l 2^places."""
        working = -(-places // 64) * 64  # so that words of like lengths share their widths
        widths, start = self.digits.widths(working), 0
        for i in reversed(range(self.n)):
            width = widths[i >= self.body][word[i]]
            start = (start * width >> working) + ((1 << working) - width if word[i] else 0)
        return start >> working - places

    def _whole_length(self, body_ones: int, tail_ones: int) -> int | None:
        """-log2 W, if it is a whole number, which no count of digits could show.

        It is n r + (k (body_ones - p body) + tail_ones - p tail) log2((1 - p) / p).
        """
        if body_ones != self.bias * self.body or self.rate.fraction is None:
            return None
        odds, excess = (1 - self.bias) / self.bias, tail_ones - self.bias * self.tail
        if excess and (odds.numerator * odds.denominator).bit_count() > 1:  # the logarithm is irrational
            return None
        m = self.n * self.rate.fraction + excess * (
            odds.numerator.bit_length() - odds.denominator.bit_length()
        )
        return int(m) if m.denominator == 1 else None


def _widths_by_ones(widths: list[float], count: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Of so many symbols, for each count of ones: a factor and a power of 2, since floats would underflow."""

    def times(power: tuple[float, int], width: float) -> tuple[float, int]:
        factor, twos = math.frexp(power[0] * width)
        return factor, power[1] + twos

    zeros, ones = (np.array(list(accumulate([width] * count, times, initial=(1.0, 0)))) for width in widths)
    return zeros[::-1, 0] * ones[:, 0], (zeros[::-1, 1] + ones[:, 1]).astype(np.int64)


def log_chances(count: int, p: Fraction) -> NDArray[np.float64]:
    """log2 of the chance of each number of ones among so many symbols."""
    ones = np.arange(count)
    logarithms = np.cumsum(np.append(0, np.log2((count - ones) / (ones + 1)) + math.log2(p / (1 - p))))
    logarithms -= logarithms.max()
    return np.asarray(logarithms - np.log2(np.exp2(logarithms).sum()))


def _above_entropy(code: Biased) -> str:
    def entropy(bias: Fraction) -> float:
        return Digits(code.rate, code.n, bias, 0).entropy(_FLOAT_BITS) / _FLOAT_UNIT

    h = entropy(code.bias)
    most = decimal.Context(3, decimal.ROUND_DOWN).create_decimal_from_float(h * (1 - 1e-15))
    biases = (Fraction(hundredths, 100) for hundredths in range(1, 50))
    least = next((bias for bias in biases if entropy(bias) > code.rate.r), None)
    other = f"a bias from {label_of(least)} to {label_of(1 - least)}" if least else "no bias"
    return (
        f"r = {code.rate} is above the entropy of a source with the bias {label_of(code.bias)}, which is "
        f"{h:.6g} bits a symbol; try r at most {most:g}, or {other}"
    )
