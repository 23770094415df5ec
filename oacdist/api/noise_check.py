"""Telling when decoded words show that the noise is far from that of the channel which was named."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.decoding.lookahead import Floats
from oacdist.errors import warn
from oacdist.quantities.options import option_text
from oacdist.simulation.channels import channel_settings
from oacdist.simulation.channels.binary_symmetric import BinarySymmetric
from oacdist.simulation.channels.channel import Channel
from oacdist.simulation.channels.gaussian import Gaussian

_FEWEST_SYMBOLS, _SHARE = 2**13, 32  # the sample has so many symbols, or one frame in so many
_MORE, _LESS = 1.5, 0.25  # times the noise that was named
_FALSE_ALARM = 1e-9
_SURE, _MOSTLY = 0.1, 0.9  # a risk, and a share of the frames


def sample_of(frames: int, n: int) -> slice:
    """The frames that are checked. They are spread over the batch, and few enough to cost little."""
    return slice(None, None, min(max(frames * n // _FEWEST_SYMBOLS, 1), _SHARE))


def has_ordinary_flips(channel: Channel, side: NDArray[Any], words: Words) -> bool:
    """A quick first look, which clears most batches over the two usual binary channels."""
    if type(channel) is BinarySymmetric:
        chance, flips = float(channel.crossover), np.count_nonzero(words != side)
    elif type(channel) is Gaussian and channel.sigma:
        chance, flips = math.erfc(0.5**0.5 / float(channel.sigma)) / 2, np.count_nonzero(words != (side < 0))
    else:
        return False
    expected = chance * words.size
    return bool(abs(flips - expected) < max(3 * math.sqrt(expected), expected / 5))


def times_named_noise(
    code: Code, likelihoods: Likelihoods, words: Words, risk: Floats | None = None
) -> float | None:
    """The noise in the words over that of the channel, if the two are far apart and chance cannot explain it.

    Noise is measured as the evidence that the words go against. A word with a high risk says nothing, since
    the search may have failed. Without the risks, the answer is only a suspicion of more noise.
    """
    is_trusted = np.ones(len(words), bool) if risk is None else risk < 0.5
    may_be_less = risk is not None and np.mean(risk < _SURE) >= _MOSTLY
    costs = _costs(code, likelihoods[is_trusted])
    seen = float(np.take_along_axis(costs, words[is_trusted][None], axis=0).sum())
    weights = np.exp(-costs)
    total = weights.sum(axis=0)
    expected = float(((weights * costs).sum(axis=0) / total).sum())
    if seen > _MORE * expected > 0:
        tilts: tuple[float, ...] = (0.125, 0.25, 0.5)
    elif 0 < seen < _LESS * expected and may_be_less:  # side information with no noise at all is a trial
        tilts = (-1.0,)
    else:
        return None
    # Chernoff's bound on the chance of so much evidence, or of so little, from independent symbols.
    bound = min(np.log(np.exp((tilt - 1) * costs).sum(axis=0) / total).sum() - tilt * seen for tilt in tilts)
    return seen / expected if bound < math.log(_FALSE_ALARM) else None


def warn_of_noise(times: float, channel: Channel) -> None:
    named = ", ".join(f"{name} = {option_text(name, one)}" for name, one in channel_settings(channel).items())
    amount = f"{times:.2g} times as much noise as" if times < 99 else "far more noise than"
    effect = "too low, and wrong words may look right" if times > 1 else "too high"
    advice = "naming the true channel"
    if isinstance(channel, BinarySymmetric):
        advice = f"crossover={min(times * float(channel.crossover), 0.5):.2g}"
    warn(f"the decoded words show {amount} {named} gives, so their risks are {effect}; try {advice}")


def _costs(code: Code, likelihoods: Likelihoods) -> NDArray[Any]:
    """By how many nats each letter is less likely than the likeliest, by [letter, frame, symbol]."""
    if likelihoods.ndim == 3:
        costs = np.moveaxis(likelihoods.max(axis=2, keepdims=True) - likelihoods, 2, 0)
    else:
        ratios = likelihoods + math.log((1 - code.bias) / code.bias)
        costs = np.stack([-ratios, ratios])
    return np.asarray(costs.clip(0, 600))
