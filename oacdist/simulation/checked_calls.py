"""Calling the methods of a channel or a scheme, and checking what they return.

Each method gets copies, so it can neither change a frame nor reach a word through a view of it.
"""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.decoding.family_codec import Likelihoods, Words
from oacdist.errors import InputError, OacdistError, shown
from oacdist.simulation.channels import AbsentChannel
from oacdist.simulation.channels.channel import Channel, Information, Side
from oacdist.simulation.parts import Absent, Part, is_built_in
from oacdist.simulation.sources import Draws, Uniform
from oacdist.theory.chain import Chain
from oacdist.theory.chain_information import has_memory

if TYPE_CHECKING:  # the built-in schemes import this module
    from oacdist.simulation.schemes.scheme import Bits, Received, Scheme

_SAMPLE_SYMBOLS = 2**16
_DEVIATIONS = 6  # by which wrong signs must outnumber right ones, before the signs are taken to be reversed


class PartError(OacdistError):
    """A user's channel or scheme has failed. Any lines after the first are its own traceback."""


def transmit(channel: Channel, words: Words, draws: Draws) -> Side:
    """The side information of each word, from 64 random bits for each of the channel's draws."""
    uniform = draws if channel.raw_draws else (draws >> 11).view(np.int64) * 2.0**-53
    side = _call(channel, "transmit", words.copy(), uniform)
    if side.shape[:2] != words.shape:
        raise _wrong_shape(channel, "transmit", side, f"(frames, n) = {words.shape}")
    return side


def llr(channel: Channel, side: Side, alphabet: int) -> Likelihoods:
    found = _call(channel, "llr", side.copy())
    shape, symbols = side.shape[:2], "frames, n"
    if alphabet > 2:
        shape, symbols = (*shape, alphabet), "frames, n, alphabet"
    if found.shape != shape:
        raise _wrong_shape(channel, "llr", found, f"({symbols}) = {shape}")
    if found.dtype.kind in "bu":
        advice = "try 1 - 2 * side.astype(float), since -1 wraps round in an unsigned type"
        raise PartError(f"{_method(channel, 'llr')} returned {found.dtype}, which has no sign; {advice}")
    if alphabet > 2 and not is_built_in(channel) and not np.isfinite(found.max(axis=-1)).all():
        raise PartError(
            f"{_method(channel, 'llr')} returned +inf, or ruled out every letter; try finite values"
        )
    return np.ascontiguousarray(found, np.float64)


def encode(scheme: Scheme, code: Code, words: Words) -> Bits:
    bits = _call(scheme, "encode", code, words.copy())
    if bits.ndim != 2 or len(bits) != len(words):
        raise _wrong_shape(scheme, "encode", bits, f"(frames, code.bits) = {len(words), code.bits}")
    if bits.shape[1] > code.bits:
        raise PartError(
            f"{_method(scheme, 'encode')} sent {bits.shape[1]} bits for a word, and the code has only "
            f"{code.bits}; try code.bits of them, or a higher rate"
        )
    return bits if is_built_in(scheme) else _letters(scheme, "encode", bits, 2)


def decode(scheme: Scheme, code: Code, bits: Bits, received: Received) -> Words:
    words = _call(scheme, "decode", code, bits, received)
    if words.shape != (shape := (len(bits), code.n)):
        raise _wrong_shape(scheme, "decode", words, f"(frames, n) = {shape}")
    return _letters(scheme, "decode", words, code.alphabet)


def information(channel: Channel) -> Information:
    found = _call(channel, "information")
    if found.shape != (2,) or not (np.isfinite(found) & (found >= 0)).all():
        raise PartError(
            f"{_method(channel, 'information')} returned {shown(found.tolist())}; try (mean, variance)"
        )
    return Information(*map(float, found))


def may_give_chain(channel: Channel) -> bool:
    """Whether its class has the method. This runs none of a user's code."""
    if isinstance(channel, AbsentChannel):
        return channel.stored_gives_chain
    return callable(method := type(channel).chain) and method is not Channel.chain


def chain(channel: Channel) -> Chain | None:
    if not may_give_chain(channel) or (returned := _returned(channel, "chain")) is None:
        return None
    try:
        return Chain(*returned)
    except (TypeError, InputError):
        raise PartError(
            f"{_method(channel, 'chain')} returned {shown(returned)}; try the four chances "
            "(good, bad, to_bad, to_good), of which the last two are not both 0"
        ) from None


def chain_with_memory(channel: Channel) -> Chain | None:
    """None also where the channel's chain makes independent flips."""
    return found if (found := chain(channel)) and has_memory(found) else None


def sample_of_llr(channel: Channel, n: int) -> Likelihoods:
    """A fixed sample of a binary channel's LLRs, signed so that a positive one favours the true symbol."""
    draws = np.random.Philox(0).random_raw((-(-_SAMPLE_SYMBOLS // n), n, 1 + channel.draws))
    words = Uniform().words(draws[..., 0])
    ratios = llr(channel, transmit(channel, words, draws[..., 1:]), 2)
    return np.where(words, -ratios, ratios).ravel()


def check_signs(channel: Channel, code: Code) -> None:
    """Raise PartError if a user's channel has its LLRs the wrong way round, which no decoder would notice."""
    if is_built_in(channel) or code.alphabet > 2:
        return
    try:
        signed = sample_of_llr(channel, code.n)
    except PartError:
        return  # it fails on rare frames, and will say so with the number of the first
    right, wrong = np.count_nonzero(signed > 0), np.count_nonzero(signed < 0)
    if wrong - right > _DEVIATIONS * np.sqrt(wrong + right):
        raise PartError(
            f"{_method(channel, 'llr')} favours the wrong symbol more often than the right one; try the "
            "other sign, since an LLR is ln p(y | 0) / p(y | 1)"
        )


def _returned(part: Part, name: str, *arguments: object) -> Any:
    if isinstance(part, Absent):
        raise part.refusal()
    method: Callable[..., Any] = getattr(part, name)
    if is_built_in(part):
        return method(*arguments)
    try:
        return method(*arguments)
    except PartError:
        raise
    except (Exception, SystemExit) as error:
        own_frames = error.__traceback__ and error.__traceback__.tb_next
        lines = "".join(traceback.format_exception(type(error), error, own_frames)).rstrip()
        raise PartError(f"{_method(part, name)} raised {type(error).__name__}\n{lines}") from None


def _call(part: Part, name: str, *arguments: object) -> NDArray[Any]:
    """What the method returns, if that is an array of real numbers with no NaN."""
    returned = _returned(part, name, *arguments)
    if is_built_in(part):
        return np.asarray(returned)
    try:
        array = np.asarray(returned)
    except (ValueError, TypeError):  # such as rows of unequal length
        array = np.empty(0, object)
    if array.dtype.kind not in "biuf" or np.ma.is_masked(returned):
        raise PartError(f"{_method(part, name)} returned {shown(returned)}; try an array of real numbers")
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise PartError(f"{_method(part, name)} returned NaN; look for 0 / 0, 0 * inf or inf - inf")
    return array


def _letters(part: Part, name: str, array: NDArray[Any], alphabet: int) -> Words:
    if is_built_in(part):
        return array
    letters: Words = np.clip(array, 0, np.int64(alphabet - 1)).astype(np.uint8, order="C")
    if (wrong := letters != array).any():
        allowed = "0 and 1" if alphabet == 2 else f"the letters 0 to {alphabet - 1}"
        raise PartError(f"{_method(part, name)} returned the value {array[wrong][0]}; try only {allowed}")
    return letters


def _wrong_shape(part: Part, name: str, array: NDArray[Any], expected: str) -> PartError:
    return PartError(f"{_method(part, name)} returned the shape {array.shape}; try the shape {expected}")


def _method(part: Part, name: str) -> str:
    return f"{type(part).__name__}.{name}"
