"""Noise that follows a chain of two states: plain draws of it, and its chance from the definition."""

import numpy as np

from oacdist.theory.chain import Chain

BURSTS = Chain(0.03, 1 / 3, 1 / 72, 1 / 8)
CHAINS = [
    BURSTS,
    Chain(0.01, 0.4, 0.02, 0.1),
    Chain(0, 0.5, 0.1, 0.3),  # Gilbert's own, with no flips between bursts
    Chain(0.3, 0.05, 0.9, 0.8),  # the states tend to alternate, and `good` is the noisier
    Chain(0.02, 0.9, 0.001, 0.004),
]


def draw_noise(chain, frames, n, seed=0):
    random, noise = np.random.default_rng(seed), np.empty((n, frames), np.uint8)
    is_bad = random.random(frames) < chain.to_bad / (chain.to_bad + chain.to_good)
    for symbols in noise:
        symbols[:] = random.random(frames) < np.where(is_bad, chain.bad, chain.good)
        is_bad ^= random.random(frames) < np.where(is_bad, chain.to_good, chain.to_bad)
    return np.ascontiguousarray(noise.T)


def chances(chain, noise):
    """Of the patterns along the last axis."""
    flips = np.array([chain.good, chain.bad])
    moves = np.array([[1 - chain.to_bad, chain.to_bad], [chain.to_good, 1 - chain.to_good]])
    states = np.array([chain.to_good, chain.to_bad]) / (chain.to_bad + chain.to_good)
    for symbols in np.moveaxis(noise, -1, 0):
        states = (states * np.where(symbols[..., None], flips, 1 - flips)) @ moves
    return states.sum(axis=-1)
