"""Lists of weights of every awkward kind, and what brute force says of them."""

import random
from collections import defaultdict
from itertools import combinations

import numpy as np

KINDS = ("small", "even", "repeated", "unordered", "dropping", "gaps", "wide")


def random_weights(kind, seed, n=11):
    """The lightest first. Every kind has cosets of several words."""
    draw = random.Random(f"{kind} {seed}")
    if kind == "small":
        return sorted(draw.randint(1, 60) for _ in range(n))
    if kind == "even":
        return [draw.randint(1, 40) * draw.choice([4, 4, 8]) * 3 for _ in range(n)]
    if kind == "repeated":
        return draw.choices([draw.randint(1, 300) for _ in range(4)], k=n)
    if kind == "unordered":
        return [draw.randint(1, 2 ** draw.randint(1, 9)) for _ in range(n)]
    weights, unit = [], draw.randint(0, 2)
    steps, bits = {"dropping": ([0, 0, 1, 2, 3], 7), "gaps": ([0, 0, 0, 9, 70], 4), "wide": ([0, 8, 33], 44)}[
        kind
    ]
    while len(weights) < n:
        pair = [draw.randint(1, 2**bits) << unit for _ in range(2)]
        weights += [*pair, sum(pair)] if draw.random() < 0.6 else pair
        unit += draw.choice(steps)
    return weights[:n]


def sums_of(weights):
    """The index of each word, where bit i of a word's number is its symbol with weights[i]."""
    sums = [0]
    for weight in weights:
        sums += [total + weight for total in sums]
    return sums


def cosets_of(weights):
    cosets = defaultdict(list)
    for word, total in enumerate(sums_of(weights)):
        cosets[total].append(word)
    return cosets


def pairs_of(weights):
    """By distance, the ordered pairs of words with one index."""
    pairs = np.zeros(len(weights) + 1, np.int64)
    for words in map(np.array, cosets_of(weights).values()):
        pairs += np.bincount(np.bitwise_count(words[:, None] ^ words).ravel(), minlength=len(pairs))
    return pairs.tolist()


def patterns_of(weights):
    """Every zero pattern that starts with 1, with the heaviest symbol first."""
    places, patterns = range(len(weights))[::-1], set()
    for words in cosets_of(weights).values():
        for low, high in combinations(words, 2):
            patterns.add(tuple((high >> i & 1) - (low >> i & 1) for i in places))
    return patterns


def count_zero_patterns(weights, last_d):
    """For d = 1..last_d, the zero patterns that start with 1. It suits long codes, and shares no code.

    Unlike the product's search it cuts a pattern before its k-th digit from the light end, and keeps signs.
    """
    n, k = len(weights), (last_d + 1) // 2
    units = [min((w & -w).bit_length() - 1 for w in weights[i:]) for i in range(n)]
    steps = [w >> unit for w, unit in zip(weights, units, strict=True)]
    rises = [*np.diff(units).tolist(), 0]
    counts, none = np.zeros(last_d + 1, np.int64), np.zeros(0, np.int64)

    def taken(rows, d, i):
        fewer = rows[d - 1] if d else none
        return np.concatenate([fewer + steps[i], fewer - steps[i]])

    # Heavy parts with up to last_d - k digits, above each symbol and in its unit.
    rows, above = [np.zeros(1, np.int64), *[none] * (last_d - k)], {}
    for i in reversed(range(n)):
        rows = [row << rises[i] for row in rows]
        above[i] = [np.sort(row[row >= 0]) for row in rows]
        rows = [np.concatenate([row, taken(rows, d, i)]) for d, row in enumerate(rows)]
        rows = [row[abs(row) <= sum(weights[:i]) >> units[i]] for row in rows]
    rows = [np.zeros(1, np.int64), *[none] * (k - 1)]
    for i in range(n):
        sums = taken(rows, k, i)
        sums = np.sort(-sums[(sums <= 0) & (sums % 2 ** rises[i] == 0)])
        for d, heavy in enumerate(above.pop(i)):
            equal = np.searchsorted(sums, heavy, "right") - np.searchsorted(sums, heavy)
            counts[k + d] += (equal * np.where(heavy, 2, 1)).sum()
        rows = [np.concatenate([row, taken(rows, d, i)]) for d, row in enumerate(rows)]
        rows = [row[row % 2 ** rises[i] == 0] >> rises[i] for row in rows]
    counts[:k] += [np.count_nonzero(row == 0) for row in rows]
    return (counts[1:] // 2).tolist()
