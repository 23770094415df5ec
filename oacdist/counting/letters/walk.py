"""Patterns of moves followed one by one, from the heaviest symbol, while |u| < 1.

A walk takes the patterns whose first move lies in one run of symbols. Within the run a pattern is the same
wherever it starts, so it is followed once, and is called *floating*. Each floating pattern is also *pinned*
to the end of the run, and followed from there through the lighter symbols. A *level* counts the symbols left.

u is never multiplied by x, which would magnify its rounding. It is added up afresh from the pattern's moves,
with integers that wrap: the high bits of the terms must cancel, since u is small.

A pattern's *score* is -log2 of its likely share of the spectrum, in 64ths. Where that passes a threshold, the
pattern is either dealt to one of several chunks, or poured into a table of cells and followed no further.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from oacdist.codes.families.letters import Letters
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.codes.weights import Integers
from oacdist.counting.letters.moves import growth, moves_of, tilt_of, x_of
from oacdist.counting.transfer.atoms import Floats
from oacdist.kernels.compiling import kernel

SCORE_PER_BIT = 64
SECONDS_PER_PATTERN, SECONDS_PER_MOVE = 60e-9, 3e-9

_NEAR_BITS, _AROUND_BITS = 11, 5  # |u| is near 0 below 2^-11, which no cell resolves, and around 0 below 2^-5
_DEALT = -(1 << 60)  # as a score: the pattern belongs to this chunk alone
_DEPTH, _START, _IS_FLOATING, _CHANGE, _DISTANCE, _SCORE, _U = range(7)  # what is held of a pattern


class Symbols(NamedTuple):
    """A code as the walk reads it, lightest symbol first. u is a whole number of 1 / `one`."""

    kinds: Integers  # symbols of one rate are of one kind
    firsts: Integers  # [kind, change + Q - 1]: the first move with that change or a greater one
    changes: Integers  # by move, as are the next three
    distances: Integers
    weights: Floats
    scores: Integers
    first_scores: Integers  # [kind]: what is added for a pattern's first move, so that those share 1 in all
    terms: Integers  # [symbol, k]: what a change of 1 adds to u, k symbols later, modulo 2^64
    one: int


class Rules(NamedTuple):
    top: int  # the level before the run
    bottom: int  # and after it
    last_d: int
    threshold: int
    allowance: int  # a pattern that passes the threshold by no more is still pinned, and followed as such
    chunk: int
    chunks: int  # 0 to pour
    most_patterns: int  # it pours all the rest after so many; if it cannot pour, it gives up


class Outcome(NamedTuple):
    overlaps: Floats  # by d: the sum of weight (1 - |tau|) over the patterns that were followed to the end
    patterns: int
    share_near_zero: float  # of the floating patterns, less twice what the density around 0 would put there


@lru_cache(maxsize=8)
def symbols_of(code: Letters, span: int) -> Symbols:
    """Return the code as the walk reads it, for patterns of up to `span` symbols."""
    kinds, last, tilt = list(dict.fromkeys(code.symbol_bits)), code.alphabet - 1, tilt_of(code)
    firsts, scores, first_scores, before = [], [], [], 0
    for bits in kinds:
        changes, distances, weights = moves_of(code.alphabet, bits)
        firsts.append(before + np.searchsorted(changes, np.arange(-last, last + 2)))
        before += len(changes)
        lost = tilt * distances - np.log(weights / growth(code.alphabet, bits, tilt))
        scores.append(lost)
        is_first = (changes > 0) & (changes * (x_of(bits) - 1) < last)
        first_scores.append(np.logaddexp.reduce(-lost[is_first]) if is_first.any() else 0.0)
    changes, distances, weights = map(
        np.concatenate, zip(*(moves_of(code.alphabet, b) for b in kinds), strict=True)
    )
    unit_bits = 62 - 2 * code.letter_bits  # x u stays under Q
    return Symbols(
        np.array([kinds.index(bits) for bits in code.symbol_bits]),
        np.array(firsts),
        changes,
        distances,
        weights,
        _as_scores(np.concatenate(scores)),
        _as_scores(np.array(first_scores)),
        _terms(code, span, unit_bits),
        last << unit_bits,
    )


def _as_scores(logarithms: Floats) -> Integers:
    return np.asarray(np.rint(logarithms * SCORE_PER_BIT / math.log(2)), np.int64)


def _terms(code: Letters, span: int, unit_bits: int) -> Integers:
    denominator = math.lcm(*(exponent.denominator for exponent in code.exponents))
    numerators = [int(exponent * denominator) for exponent in code.exponents]

    @cache
    def power(numerator: int) -> int:
        return scaled_power_of_two(Fraction(numerator, denominator), unit_bits + 8)

    terms = np.zeros((code.n, span), np.uint64)
    for i in range(code.n):
        for k in range(min(span, i + 1)):
            lower, upper = (power(numerators[j] - numerators[i - k]) for j in (i, i + 1))
            terms[i, k] = (upper - lower + 128 >> 8) % 2**64
    return terms.view(np.int64)


@kernel
def walk(code: Symbols, rules: Rules, poured: Floats) -> Outcome:
    """Walk the patterns, and add to `poured`, which goes by [place, cell, d, weight or its square].

    A floating pattern's place is its depth less 1. A pinned one's counts back from the end: -2 for the level
    just below the run, then -3, and so on. The place -1 has a second copy of the floating patterns that were
    poured and yet pinned, which must not count twice.
    """
    kinds, firsts, changes, distances, move_weights, scores, first_scores, terms, one = code
    last, span, cells = firsts.shape[1] // 2 - 1, terms.shape[1], poured.shape[1]
    furthest = rules.last_d if rules.chunks else poured.shape[2] - 1 - last  # its moves can still be poured
    stack = np.zeros((span * (4 * last + 4) + 2, 7), np.int64)
    weights, history = np.empty(len(stack)), np.zeros(span + 1, np.int64)
    overlaps, per_cell = np.zeros(rules.last_d + 1), cells / one
    stack[0, _START], stack[0, _IS_FLOATING] = rules.top, 1
    stack[0, _SCORE] = first_scores[kinds[rules.bottom]]
    weights[0] = 2  # the first change is positive, and stands for its opposite too
    size, patterns, dealt, shares, near_zero = 1, 0, 0, 0.0, 0.0
    while size and (patterns < rules.most_patterns or not rules.chunks):
        size, patterns = size - 1, patterns + 1
        depth, start, is_floating = stack[size, _DEPTH], stack[size, _START], stack[size, _IS_FLOATING]
        d, score, u, weight = stack[size, _DISTANCE], stack[size, _SCORE], stack[size, _U], weights[size]
        history[depth] = stack[size, _CHANGE]
        level, is_counted = start - depth, rules.chunk == 0 or score < _DEALT // 2
        if is_floating and depth:
            share = 1 / (1 << min(max(score, 0) // SCORE_PER_BIT, 62))
            by_chance = (abs(u) < one >> _AROUND_BITS) * 2.0 ** (_AROUND_BITS - _NEAR_BITS)
            shares += share
            near_zero += share * ((abs(u) < one >> _NEAR_BITS) - 2 * by_chance)
            stack[size, _START], stack[size, _IS_FLOATING] = rules.bottom + depth, 0  # it stays, as pinned
            size += 1
            if level == rules.bottom:
                continue
        elif level == 0:
            overlaps[d] += is_counted * weight * (one - abs(u)) / one
            continue

        scaled = 0  # x u
        for back in range(1, depth + 1):
            scaled += history[depth + 1 - back] * terms[level - 1 + back, back]
        step, room = max(terms[level - 1, 0], 1), one - (last + 1) * (depth + 1)  # less the rounding
        least = max(-((room + scaled) // step), -last if depth else 1)
        most = min((room - scaled) // step, last)
        if least > most:
            continue
        kind, place = kinds[level - 1], depth if is_floating else len(poured) - 2 - (rules.bottom - level)
        is_last = level == 1 and not is_floating
        must_pour = not rules.chunks and (depth + 1 == span or patterns > rules.most_patterns)
        threshold = _DEALT if must_pour else rules.threshold + (0 if is_floating else rules.allowance)
        for move in range(firsts[kind, least + last], firsts[kind, most + last + 1]):
            further = d + distances[move]
            if further > rules.last_d:
                continue
            moved, lighter = scaled + changes[move] * step, weight * move_weights[move]
            if is_last:
                overlaps[further] += is_counted * lighter * (one - abs(moved)) / one
                continue
            new_score, new_start, still_floats = score + scores[move], start, is_floating
            if new_score > threshold or further > furthest:
                if not rules.chunks:
                    cell = min(int(abs(moved) * per_cell), cells - 1)
                    poured[place, cell, further, 0] += lighter
                    poured[place, cell, further, 1] += lighter * lighter
                    if not is_floating or new_score > threshold + rules.allowance or further > furthest:
                        continue
                    poured[-1, cell, further, 0] += lighter
                    poured[-1, cell, further, 1] += lighter * lighter
                    new_start, still_floats = rules.bottom + depth + 1, 0
                else:
                    dealt, new_score = dealt + 1, _DEALT
                    if dealt % rules.chunks != rules.chunk:
                        continue
            stack[size, _DEPTH], stack[size, _START], stack[size, _IS_FLOATING] = (
                depth + 1,
                new_start,
                still_floats,
            )
            stack[size, _CHANGE], stack[size, _DISTANCE] = changes[move], further
            stack[size, _SCORE], stack[size, _U], weights[size] = new_score, moved, lighter
            size += 1
    return Outcome(overlaps, patterns, max(near_zero, 0.0) / shares if shares else 0.0)
