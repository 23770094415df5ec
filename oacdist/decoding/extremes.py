"""Words and risks where the evidence spans more sizes than a search can hold.

A search adds costs as short integers or as floats. Beside a ratio of 1e9 it cannot see one of 1, and it
takes an infinity for a large number. Such frames are few, so they are put right here, after the search.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.decoding.codecs import codec_of
from oacdist.decoding.family_codec import HUGE, FamilyCodec, Indices, Likelihoods, Words
from oacdist.decoding.lookahead import Floats

_LISTED_BITS = 20
_LARGEST = 1e304  # a frame's sum of these is still finite
_FINE_TOTAL = 350.0  # nats in a frame, up to which the costs of every search are good to 0.0003 of a bit
_CLOSE = 20.0  # nats, within which a rival whose cost was cut would add to a word's risk
_NEGLIGIBLE = 1e-9  # a risk that no rounding of costs has hidden


class _Listing(NamedTuple):
    """All the words of a short code, in the order of their indices."""

    words: Words
    indices: NDArray[np.int64]


def is_short(code: Code) -> bool:
    """Whether its words are few enough to be listed."""
    return code.n * math.log2(code.alphabet) <= _LISTED_BITS


def settle(
    codec: FamilyCodec, indices: Indices, likelihoods: Likelihoods, words: Words, risk: Floats | None = None
) -> None:
    """Correct the words that a search found, and their risks if those are given, in place.

    A short code's coset is weighed word by word. If the list had room for it, its likeliest word is taken.
    """
    if is_short(codec.code):
        if _largest(likelihoods) * codec.code.n > _FINE_TOTAL:
            _settle_short(codec, indices, likelihoods, words, risk)
    elif risk is not None and _largest(likelihoods) > HUGE:
        against = _evidence_against(words, likelihoods)
        risk[np.isinf(against).any(axis=1)] = 1
        for frame in np.flatnonzero((against > HUGE).any(axis=1) & codec.cuts_evidence):
            costs = _costs(likelihoods[frame])
            if len(np.unique(costs[costs > HUGE])) > 1:  # the search took them to be equal
                risk[frame] = 1


def _largest(likelihoods: Likelihoods) -> float:
    """An upper limit on the evidence against any letter."""
    high, low = float(likelihoods.max()), float(likelihoods.min())
    return max(high, -low) if likelihoods.ndim == 2 else high - low


def _settle_short(
    codec: FamilyCodec, indices: Indices, likelihoods: Likelihoods, words: Words, risk: Floats | None
) -> None:
    against = _evidence_against(words, likelihoods).clip(max=HUGE).sum(axis=1)
    may_be_misled = against > HUGE - _CLOSE
    is_coarse = np.zeros(len(words), bool)
    if likelihoods.ndim == 2 and codec.cuts_evidence:  # the two-way search has short integers for costs
        sizes = np.abs(likelihoods)
        may_be_misled |= (against > 0) & ((sizes > HUGE) & (sizes < np.inf)).any(axis=1)
        if risk is not None:
            is_coarse = (sizes.clip(max=HUGE).sum(axis=1) > _FINE_TOTAL) & (risk > _NEGLIGIBLE)
    if not len(frames := np.flatnonzero(may_be_misled | is_coarse)):
        return
    listing = _listing(codec.code)
    for frame, number in zip(frames, _numbers(indices)[frames], strict=True):
        coset = listing.words[slice(*np.searchsorted(listing.indices, [number, number + 1]))]
        may_change = bool(may_be_misled[frame]) and len(coset) <= codec.paths
        words[frame], chance = _weigh_coset(codec.code, coset, likelihoods[frame], words[frame], may_change)
        if risk is not None:
            risk[frame] = chance


def _evidence_against(words: Words, likelihoods: Likelihoods) -> Floats:
    """By how many nats each symbol of each word is less likely than the likeliest."""
    if likelihoods.ndim == 2:
        return np.maximum(np.where(words, likelihoods, -likelihoods), 0)
    own = np.take_along_axis(likelihoods, words[..., None], axis=2)[..., 0]
    with np.errstate(over="ignore"):
        return np.asarray(likelihoods.max(axis=2) - own)


def _costs(likelihoods: Floats) -> Floats:
    """The same for every letter at each symbol of one frame."""
    if likelihoods.ndim == 1:
        return np.maximum(likelihoods[:, None] * [-1, 1], 0)
    with np.errstate(over="ignore"):
        return np.asarray(likelihoods.max(axis=1, keepdims=True) - likelihoods)


def _weigh_coset(
    code: Code, coset: Words, likelihoods: Floats, word: Words, may_change: bool
) -> tuple[Words, float]:
    """The word, or the likeliest if it may change, and the chance that this is wrong."""
    places = np.arange(code.n)
    table = likelihoods if likelihoods.ndim == 2 else -_costs(likelihoods)
    coset = coset[np.isfinite(table[places, coset]).all(axis=1)]
    is_member = (coset == word).all(axis=1).any()
    if not (is_member or (may_change and len(coset))):
        return word, 1.0
    word, table = word if is_member else coset[0], table.clip(-_LARGEST, _LARGEST)
    prior = math.log(code.bias / (1 - code.bias)) * coset.sum(axis=1, dtype=np.int64)
    # The gains over a poor word hide the differences among good ones, so each better word is tried in turn.
    for _ in range(len(coset)):
        own = (coset == word).all(axis=1).argmax()
        gains = _gains(table[places, coset], table[places, word]) + (prior - prior[own])
        if not may_change or gains.max() <= 1e-15:
            break
        word = coset[gains.argmax()]
    others = float(np.exp(np.delete(gains, own).clip(max=600)).sum())
    return word, others / (1 + others)


def _gains(terms: Floats, own: Floats) -> Floats:
    """Each row's sum less that of `own`. Where huge terms cancel, it is added up without rounding."""
    differences = terms - own
    gains, error = differences.sum(axis=1), 1e-14 * np.abs(differences).sum(axis=1)
    for row in np.flatnonzero((error > 1e-10) & (np.abs(gains) < error + 800)):
        gains[row] = math.fsum([*terms[row], *-own])
    return np.asarray(gains)


def _numbers(indices: Indices) -> NDArray[np.int64]:
    """A number for each index, which is the same for equal ones.

    An index may have more bits than a number does, so it is hashed by multiplying with random odd numbers.
    """
    factors = np.random.default_rng(0).integers(2**62, size=indices.bits.shape[1] + 1) | 1
    numbers = (
        np.zeros(len(indices.bits), np.int64) if indices.lengths is None else indices.lengths * factors[-1]
    )
    for column, factor in zip(indices.bits.T, factors, strict=False):
        numbers += column * factor
    return numbers >> 1


@lru_cache(maxsize=2)
def _listing(code: Code) -> _Listing:
    words = np.ascontiguousarray(np.indices([code.alphabet] * code.n, np.uint8).reshape(code.n, -1).T)
    parts = np.array_split(words, -(-len(words) // 2**14))
    numbers = np.concatenate([_numbers(codec_of(code, 1).encode(part)) for part in parts])
    order = numbers.argsort(kind="stable")
    return _Listing(words[order], numbers[order])
