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
